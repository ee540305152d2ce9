import { type DuckDBConnection, DuckDBInstance, type DuckDBValue, ResultReturnType } from '@duckdb/node-api';

export type Row = readonly DuckDBValue[];
export type Parameters = Record<string, DuckDBValue>;

export interface DatabaseOptions {
  readonly file: string;
  /** Where DuckDB spills what exceeds its memory. */
  readonly scratch: string;
  readonly memoryMegabytes: number;
}

const MAX_IDLE_CONNECTIONS = 8;

export function openInstance({ file, scratch, memoryMegabytes }: DatabaseOptions): Promise<DuckDBInstance> {
  return DuckDBInstance.create(file, {
    memory_limit: `${memoryMegabytes}MB`,
    temp_directory: scratch,
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
}

export async function* streamRows(
  connection: DuckDBConnection,
  sql: string,
  parameters?: Parameters,
): AsyncIterable<Row[]> {
  const result = await connection.stream(sql, parameters);
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) yield chunk.getRows();
  // A stream that fails after its first rows just ends, as if it were complete.
  if (result.returnType === ResultReturnType.INVALID) throw new Error('DuckDB stopped in the middle of a result.');
}

async function appliedIn(connection: DuckDBConnection): Promise<number> {
  return Number((await connection.runAndReadAll('SELECT applied FROM progress')).getRows()[0]?.[0]);
}

export interface Queryable {
  stream(sql: string, parameters?: Parameters): AsyncIterable<Row[]>;
  rows(sql: string, parameters?: Parameters): Promise<Row[]>;
}

/** A DuckDB file that follows the change log: one writer, any number of readers. */
export class Database implements Queryable {
  applied: number;
  readonly #options: DatabaseOptions;
  #instance: DuckDBInstance;
  #writer: DuckDBConnection;
  readonly #idle: DuckDBConnection[] = [];

  private constructor(options: DatabaseOptions, instance: DuckDBInstance, writer: DuckDBConnection, applied: number) {
    this.#options = options;
    this.#instance = instance;
    this.#writer = writer;
    this.applied = applied;
  }

  static async open(options: DatabaseOptions, schema: string): Promise<Database> {
    const instance = await openInstance(options);
    const writer = await instance.connect();
    await writer.run(`BEGIN; CREATE TABLE IF NOT EXISTS progress AS SELECT 0::BIGINT AS applied; ${schema}; COMMIT`);
    return new Database(options, instance, writer, await appliedIn(writer));
  }

  async *stream(sql: string, parameters?: Parameters): AsyncIterable<Row[]> {
    const connection = await this.#borrow();
    try {
      yield* streamRows(connection, sql, parameters);
    } finally {
      // A result that was left unread would hold its transaction open.
      connection.closeSync();
    }
  }

  async rows(sql: string, parameters?: Parameters): Promise<Row[]> {
    const [instance, connection] = [this.#instance, await this.#borrow()];
    try {
      return (await connection.runAndReadAll(sql, parameters)).getRows();
    } finally {
      if (instance === this.#instance && this.#idle.length < MAX_IDLE_CONNECTIONS) this.#idle.push(connection);
      else connection.closeSync();
    }
  }

  /** Opens a transaction that sees the database as it is now. */
  async snapshot(signal: AbortSignal): Promise<Queryable & { close(): void }> {
    const connection = await this.#borrow();
    // DuckDB takes its snapshot at the first read.
    await connection.run('BEGIN; FROM progress');
    const interrupt = (): void => connection.interrupt();
    signal.addEventListener('abort', interrupt);
    return {
      async *stream(sql, parameters) {
        signal.throwIfAborted();
        yield* streamRows(connection, sql, parameters);
        // An interrupted stream just ends.
        signal.throwIfAborted();
      },
      async rows(sql, parameters) {
        signal.throwIfAborted();
        return (await connection.runAndReadAll(sql, parameters)).getRows();
      },
      close() {
        signal.removeEventListener('abort', interrupt);
        connection.closeSync();
      },
    };
  }

  /** Runs `write` in a transaction that also records `sequence` as applied. */
  async transact<T>(sequence: number, write: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    let written: { result: T } | undefined;
    try {
      await this.#writer.run('BEGIN');
      written = { result: await write(this.#writer) };
      await this.#writer.run(`UPDATE progress SET applied = ${sequence}; COMMIT`);
    } catch (error) {
      // A failed COMMIT has already ended the transaction.
      await this.#writer.run('ROLLBACK').catch(() => {});
      // What failed may be only the checkpoint after it.
      const applied = await appliedIn(this.#writer).catch(() => this.#reopen());
      if (!written || applied !== sequence || sequence === this.applied) throw error;
    }
    this.applied = sequence;
    return written.result;
  }

  /** After a checkpoint has failed, as on a full disk, DuckDB answers nothing more until it is opened again. */
  async #reopen(): Promise<number> {
    const instance = await openInstance(this.#options);
    const writer = await instance.connect();
    this.close();
    [this.#instance, this.#writer] = [instance, writer];
    return appliedIn(writer);
  }

  close(): void {
    for (const connection of [this.#writer, ...this.#idle.splice(0)]) connection.closeSync();
    this.#instance.closeSync();
  }

  async #borrow(): Promise<DuckDBConnection> {
    return this.#idle.pop() ?? this.#instance.connect();
  }
}

/** Gathers the values of one statement, so that no user's text becomes SQL. */
export class Bindings {
  readonly values: Parameters = {};
  #count = 0;

  text(value: string): string {
    const name = `p${this.#count++}`;
    this.values[name] = value;
    return `$${name}`;
  }

  /** Through its digits, because the driver would bind a whole number as an integer, which may overflow. */
  double(value: number): string {
    return `${this.text(String(value))}::DOUBLE`;
  }

  /** A column for a SELECT list. JSON reaches DuckDB far faster than a bound list. */
  column(type: 'VARCHAR' | 'BIGINT' | 'INTEGER' | 'DOUBLE', values: readonly (string | number)[]): string {
    return `unnest(from_json(${this.text(JSON.stringify(values))}, '["${type}"]'))`;
  }
}
