import { existsSync } from 'node:fs';
import { copyFile, link, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { Damage, DamageError } from '../../model/log/damage.js';
import { type Range, subtract, unite } from '../../model/time/ranges.js';
import { damageErrorOf, lostTransactions, walOf } from './damage-errors.js';
import { progressIn } from './progress-table.js';
import { allRows, type InstanceOptions, openInstance, type Row, streamRows } from './statements.js';

/** DuckDB reads this many rows at a time, so no smaller range can avoid a bad block. */
const VECTOR_ROWS = 2048;

export interface DamagedDatabaseOptions extends InstanceOptions {
  /** How many transactions the file is known to have had. */
  readonly notedTransactions: number;
}

interface TableScan {
  /** Ranges of row ids. */
  readonly readable: readonly Range[];
  /** Ranges of row ids. Undefined if not even the table's length can be read. */
  readonly unreadable: readonly Range[] | undefined;
}

export const inRowIds = ([from, to]: Range): string => `rowid >= ${from} AND rowid < ${to}`;

/** A second name for the file, beside only the first bytes of its write-ahead log. */
async function withShorterWal({ file, scratch }: InstanceOptions, walBytes: number): Promise<string> {
  const alias = join(scratch, basename(file));
  await mkdir(scratch, { recursive: true });
  if (!existsSync(alias)) await link(file, alias).catch(() => copyFile(file, alias));
  await rm(walOf(alias), { force: true });
  if (walBytes > 0) await writeFile(walOf(alias), (await readFile(walOf(file))).subarray(0, walBytes));
  return alias;
}

/** A DuckDB file that is opened for reading alone, with the ranges of each table that can be read. */
export class DamagedDatabase {
  readonly file: string;
  /** One for each damaged file. */
  readonly damage: Damage[] = [];
  /** The last commit that it has. Undefined if that cannot be read. */
  applied: number | undefined = 0;
  /** Whether it lacks its last transactions, or cannot be opened and so lacks them all. */
  isCutShort = false;
  readonly #tables = new Map<string, TableScan>();
  #instance: DuckDBInstance | undefined;
  #connection: DuckDBConnection | undefined;

  private constructor(file: string) {
    this.file = file;
  }

  /** Reads every row, which makes DuckDB verify the checksum of each block that is in use. */
  static async open(options: DamagedDatabaseOptions): Promise<DamagedDatabase> {
    const database = new DamagedDatabase(options.file);
    try {
      if (existsSync(options.file)) await database.#connect(options);
      if (database.#connection) await database.#scan(database.#connection, options.notedTransactions);
      else database.isCutShort = true;
      return database;
    } catch (error) {
      database.close();
      throw error;
    }
  }

  get tables(): string[] {
    return [...this.#tables.keys()];
  }

  /** Ranges of row ids. Undefined if the whole table is unreadable. */
  unreadableRanges(table: string): readonly Range[] | undefined {
    return this.#tables.has(table) ? this.#tables.get(table)?.unreadable : [];
  }

  /** Runs a SELECT list on each readable range of the table. `condition` narrows the rows. */
  async *select(columns: string, table: string, condition = 'true'): AsyncIterable<Row[]> {
    const connection = this.#connection;
    if (!connection) return;
    for (const range of this.#tables.get(table)?.readable ?? [])
      yield* streamRows(connection, `SELECT ${columns} FROM "${table}" WHERE ${inRowIds(range)} AND ${condition}`);
  }

  /** Undefined if the statement meets damage. */
  async tryRows(sql: string): Promise<Row[] | undefined> {
    const connection = this.#connection;
    return connection && this.#unlessDamaged(allRows(connection, sql));
  }

  close(): void {
    this.#connection?.closeSync();
    this.#instance?.closeSync();
  }

  /** A damaged write-ahead log is used up to the bad entry if DuckDB says where that is, and else not at all. */
  async #connect(options: InstanceOptions): Promise<void> {
    const open = (file: string) => this.#unlessDamaged(openInstance({ ...options, file, isReadOnly: true }));
    this.#instance = await open(this.file);
    const walDamage = this.damage.find(({ file }) => file === walOf(this.file));
    if (walDamage) {
      this.isCutShort = true;
      const wholeBytes = Number(/byte position (\d+)/.exec(walDamage.message)?.[1] ?? 0);
      this.#instance = await open(await withShorterWal(options, wholeBytes));
      this.#instance ??= await open(await withShorterWal(options, 0));
    }
    this.#connection = await this.#instance?.connect();
  }

  async #scan(connection: DuckDBConnection, notedTransactions: number): Promise<void> {
    const progress = await this.#unlessDamaged(progressIn(connection));
    this.applied = progress?.applied;
    if (progress && progress.transactions < notedTransactions && !this.isCutShort) {
      this.isCutShort = true;
      this.#note(lostTransactions(this.file, progress.transactions, notedTransactions));
    }
    // Listing the tables with their sizes would read blocks of each.
    for (const [name] of await allRows(connection, 'SELECT table_name FROM duckdb_tables()')) {
      const table = String(name);
      this.#tables.set(table, await this.#scanTable(table));
    }
  }

  async #scanTable(table: string): Promise<TableScan> {
    const length = (await this.tryRows(`SELECT coalesce(max(rowid) + 1, 0) FROM "${table}"`))?.[0]?.[0];
    if (length === undefined) return { readable: [], unreadable: undefined };
    const whole: Range = [0, Number(length)];
    const unreadable = unite(await this.#findUnreadable(table, whole));
    return { readable: subtract(unite([whole]), unreadable), unreadable };
  }

  /** Halves a range until each bad block is closed in. */
  async #findUnreadable(table: string, range: Range): Promise<Range[]> {
    if (await this.tryRows(`SELECT max(hash(COLUMNS(*))) FROM "${table}" WHERE ${inRowIds(range)}`)) return [];
    const [from, to] = range;
    if (to - from <= VECTOR_ROWS) return [range];
    const middle = from + Math.ceil((to - from) / 2 / VECTOR_ROWS) * VECTOR_ROWS;
    const before = await this.#findUnreadable(table, [from, middle]);
    const after = await this.#findUnreadable(table, [middle, to]);
    return [...before, ...after];
  }

  async #unlessDamaged<Result>(work: Promise<Result>): Promise<Result | undefined> {
    try {
      return await work;
    } catch (error) {
      const damageError = damageErrorOf(this.file, error);
      if (!damageError) throw error;
      this.#note(damageError);
      return undefined;
    }
  }

  #note({ damage }: DamageError): void {
    if (!this.damage.some(({ file }) => file === damage.file)) this.damage.push(damage);
  }
}
