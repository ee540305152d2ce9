import { type DuckDBConnection, DuckDBInstance, type DuckDBValue, ResultReturnType } from '@duckdb/node-api';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import type { Row } from './read-chunk.js';
import { rowsOfChunk } from './read-chunk.js';

export type { Row };
export type Parameters = Record<string, DuckDBValue>;

export interface InstanceOptions {
  readonly file: string;
  /** Where DuckDB spills what exceeds its memory. */
  readonly scratch: string;
  readonly memoryMegabytes: number;
  readonly isReadOnly?: boolean;
}

const MAX_INLINE_NUMBERS = 5000;
const MAX_SHORT_ROWS = 50_000;

/** Opens a DuckDB file with bounded memory, and without extensions from the network. */
export function openInstance({ file, scratch, memoryMegabytes, isReadOnly }: InstanceOptions): Promise<DuckDBInstance> {
  return DuckDBInstance.create(file, {
    access_mode: isReadOnly ? 'READ_ONLY' : 'READ_WRITE',
    memory_limit: `${memoryMegabytes}MB`,
    temp_directory: scratch,
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
}

/** A statement with parameters is planned twice, and takes more trips to DuckDB's threads. */
const given = (parameters: Parameters = {}): Parameters | undefined =>
  Object.keys(parameters).length > 0 ? parameters : undefined;

/** Runs a statement, and reads its whole answer. */
export async function allRows(connection: DuckDBConnection, sql: string, parameters?: Parameters): Promise<Row[]> {
  const result = await connection.run(sql, given(parameters));
  const rows: Row[] = [];
  for (let index = 0; index < result.chunkCount; index++) {
    if (index > 0 && isPauseDue()) await pause();
    rows.push(...rowsOfChunk(result.getChunk(index)));
  }
  return rows;
}

export interface StreamOptions {
  /** It first tries for the whole answer at once. The statement must then have no LIMIT. */
  readonly mayBeShort?: boolean;
}

/** Runs a statement, and reads its answer chunk by chunk. */
export async function* streamRows(
  connection: DuckDBConnection,
  sql: string,
  parameters?: Parameters,
  { mayBeShort }: StreamOptions = {},
): AsyncIterable<Row[]> {
  // A stream takes several trips to DuckDB's threads, which for a short answer is most of its time. A long answer
  // pays for that try with its first rows, which are read twice: without an order, a stream cannot go on from them.
  const whole = mayBeShort ? await connection.run(`${sql} LIMIT ${MAX_SHORT_ROWS}`, given(parameters)) : undefined;
  if (whole && whole.rowCount < MAX_SHORT_ROWS) {
    for (let index = 0; index < whole.chunkCount; index++) yield rowsOfChunk(whole.getChunk(index));
    return;
  }
  const result = await connection.stream(sql, given(parameters));
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk())
    yield rowsOfChunk(chunk);
  // A stream that fails after its first rows just ends, as if it were complete.
  if (result.returnType !== ResultReturnType.INVALID) return;
  throw new BrokenStreamError(sql, parameters);
}

/** The driver does not give the cause. `probe` reads what the statement read, and so fails with it. */
export class BrokenStreamError extends Error {
  readonly probe: (database: Pick<Queryable, 'rows'>) => Promise<unknown>;

  constructor(sql: string, parameters: Parameters | undefined) {
    super('DuckDB stopped in the middle of a result.');
    this.probe = (database) => database.rows(`SELECT max(hash(COLUMNS(*))) FROM (${sql})`, parameters);
  }
}

export interface Queryable {
  stream(sql: string, parameters?: Parameters, options?: StreamOptions): AsyncIterable<Row[]>;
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
