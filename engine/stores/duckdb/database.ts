import { type DuckDBConnection, DuckDBInstance, type DuckDBValue, ResultReturnType } from '@duckdb/node-api';
import type { Row } from './read-chunk.js';
import { rowsOfChunk } from './read-chunk.js';

export type { Row };
export type Parameters = Record<string, DuckDBValue>;

export interface DatabaseOptions {
  readonly file: string;
  /** Where DuckDB spills what exceeds its memory. */
  readonly scratch: string;
  readonly memoryMegabytes: number;
}

const MAX_IDLE_CONNECTIONS = 8;
const MAX_INLINE_NUMBERS = 5000;
const MAX_SHORT_ROWS = 50_000;

export function openInstance({ file, scratch, memoryMegabytes }: DatabaseOptions): Promise<DuckDBInstance> {
  return DuckDBInstance.create(file, {
    memory_limit: `${memoryMegabytes}MB`,
    temp_directory: scratch,
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
}

/** A statement with parameters is planned twice, and takes more trips to DuckDB's threads. */
const given = (parameters: Parameters = {}): Parameters | undefined =>
  Object.keys(parameters).length > 0 ? parameters : undefined;

export async function allRows(connection: DuckDBConnection, sql: string, parameters?: Parameters): Promise<Row[]> {
  const result = await connection.run(sql, given(parameters));
  return ([] as Row[]).concat(
    ...Array.from({ length: result.chunkCount }, (_, index) => rowsOfChunk(result.getChunk(index))),
  );
}

export async function* streamRows(
  connection: DuckDBConnection,
  sql: string,
  parameters?: Parameters,
  mayBeShort = false,
): AsyncIterable<Row[]> {
  // A stream takes several trips to DuckDB's threads, which for a short answer is most of its time.
  const whole = mayBeShort ? await connection.run(`${sql} LIMIT ${MAX_SHORT_ROWS}`, given(parameters)) : undefined;
  if (whole && whole.rowCount < MAX_SHORT_ROWS) {
    for (let index = 0; index < whole.chunkCount; index++) yield rowsOfChunk(whole.getChunk(index));
    return;
  }
  const result = await connection.stream(sql, given(parameters));
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk())
    yield rowsOfChunk(chunk);
  // A stream that fails after its first rows just ends, as if it were complete.
  if (result.returnType === ResultReturnType.INVALID) throw new Error('DuckDB stopped in the middle of a result.');
}

async function appliedIn(connection: DuckDBConnection): Promise<number> {
  return Number((await allRows(connection, 'SELECT applied FROM progress'))[0]?.[0]);
}

export interface Queryable {
  /** With `mayBeShort`, it first tries for the whole answer at once. The statement must then have no LIMIT. */
  stream(sql: string, parameters?: Parameters, mayBeShort?: boolean): AsyncIterable<Row[]>;
  rows(sql: string, parameters?: Parameters): Promise<Row[]>;
}

/** Puts a text before each statement. */
export function withPrologue(database: Queryable, prologue: () => Promise<string>): Queryable {
  return {
    rows: async (sql, parameters) => database.rows((await prologue()) + sql, parameters),
    async *stream(sql, ...rest) {
      yield* database.stream((await prologue()) + sql, ...rest);
    },
  };
}

/** A DuckDB file that follows the change log: one writer, any number of readers. */
export class Database implements Queryable {
  applied: number;
  readonly #options: DatabaseOptions;
  #instance: DuckDBInstance;
  #writer: DuckDBConnection;
  readonly #idle: DuckDBConnection[] = [];
  /** Connections whose open transaction sees all that is written. Undefined from a write until its commit. */
  #snapshots: DuckDBConnection[] | undefined = [];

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

  async *stream(sql: string, parameters?: Parameters, mayBeShort?: boolean): AsyncIterable<Row[]> {
    const [instance, connection] = [this.#instance, await this.#borrow()];
    let isRead = false;
    try {
      yield* streamRows(connection, sql, parameters, mayBeShort);
      isRead = true;
    } finally {
      // A result that was left unread would hold its transaction open.
      if (isRead) this.#giveBack(instance, connection);
      else connection.closeSync();
    }
  }

  async rows(sql: string, parameters?: Parameters): Promise<Row[]> {
    const [instance, connection] = [this.#instance, await this.#borrow()];
    try {
      return await allRows(connection, sql, parameters);
    } finally {
      this.#giveBack(instance, connection);
    }
  }

  /** Opens a transaction that sees the database as it is now. */
  async snapshot(signal: AbortSignal): Promise<Queryable & { close(): void }> {
    const peers = this.#snapshots;
    const spare = peers?.pop();
    const connection = spare ?? (await this.#borrow());
    // DuckDB takes its snapshot at the first read.
    if (!spare) await connection.run('BEGIN; FROM progress');
    const interrupt = (): void => connection.interrupt();
    signal.addEventListener('abort', interrupt);
    let [unfinished, isClosed] = [0, false];
    const begin = (): void => {
      signal.throwIfAborted();
      if (isClosed) throw new Error('The snapshot is closed.');
      unfinished++;
    };
    return {
      async *stream(sql, parameters, mayBeShort) {
        begin();
        yield* streamRows(connection, sql, parameters, mayBeShort);
        // An interrupted stream just ends.
        signal.throwIfAborted();
        unfinished--;
      },
      async rows(sql, parameters) {
        begin();
        const rows = await allRows(connection, sql, parameters);
        unfinished--;
        return rows;
      },
      close: () => {
        if (isClosed) return;
        isClosed = true;
        signal.removeEventListener('abort', interrupt);
        const isFit = unfinished === 0 && !signal.aborted && peers === this.#snapshots;
        if (isFit && peers && peers.length < MAX_IDLE_CONNECTIONS) peers.push(connection);
        else connection.closeSync();
      },
    };
  }

  /** Runs `write` in a transaction that also records `sequence` as applied. */
  async transact<T>(sequence: number, write: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    let written: { result: T } | undefined;
    this.#endSnapshots();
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
    } finally {
      this.#snapshots = [];
    }
    this.applied = sequence;
    return written.result;
  }

  /** For work that leaves the file alone. It must not overlap a transaction. */
  inMemory<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    this.#endSnapshots();
    return work(this.#writer);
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
    this.#endSnapshots();
    for (const connection of [this.#writer, ...this.#idle.splice(0)]) connection.closeSync();
    this.#instance.closeSync();
  }

  #endSnapshots(): void {
    for (const connection of this.#snapshots?.splice(0) ?? []) connection.closeSync();
    this.#snapshots = undefined;
  }

  #giveBack(instance: DuckDBInstance, connection: DuckDBConnection): void {
    if (instance === this.#instance && this.#idle.length < MAX_IDLE_CONNECTIONS) this.#idle.push(connection);
    else connection.closeSync();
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

  /** As text, because DuckDB would read bare digits as a decimal. */
  double(value: number): string {
    return `'${Number(value)}'::DOUBLE`;
  }

  /** A column for a SELECT list. JSON reaches DuckDB far faster than a bound list. */
  column(type: 'VARCHAR' | 'BIGINT' | 'INTEGER' | 'DOUBLE', values: readonly (string | number)[]): string {
    const isShort = type !== 'VARCHAR' && values.length <= MAX_INLINE_NUMBERS;
    const json = isShort ? `'${JSON.stringify(values.map(Number))}'` : this.text(JSON.stringify(values));
    return `unnest(from_json(${json}, '["${type}"]'))`;
  }
}
