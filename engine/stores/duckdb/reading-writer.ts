import type { DuckDBConnection } from '@duckdb/node-api';
import { itemAt } from '../../model/collections.js';
import { Mutex } from '../../model/mutex.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import { hullIn } from '../../model/readings/reading-batch.js';
import { hullOf } from '../../model/time/time.js';
import type { LaggingFollower } from '../ports/change-log.js';
import type { Database } from './database.js';
import type { NodePrefixes } from './node-prefixes.js';
import { appendRecent, appendRun, COMPACT_RECENT, holdInMemory, tableOfRun } from './reading-table.js';
import type { Queryable } from './statements.js';
import { withPrologue } from './statements.js';
import type { TableSpans } from './table-spans.js';
import { readTableSpans, widened } from './table-spans.js';

/** A sorted run of fewer rows spans too few row groups for a scan to skip any. */
const ROWS_WORTH_SORTING = 500_000;
/** A stream of writes does not wait for the compaction job, whose sort would then outgrow memory. */
const MAX_RECENT_ROWS = 2_000_000;
/** A smaller append is no part of a bulk load, and is stored at once. */
const ROWS_WORTH_HOLDING = 2000;
const RUN_BYTES = 48 * 1024 * 1024;
const BYTES_IN_TEXT = 64;
const IDLE_MILLISECONDS = 1000;

type Append = (batches: readonly ReadingBatch[]) => Promise<void>;

interface Held {
  readonly sequence: number;
  readonly batches: readonly ReadingBatch[];
  readonly bytes: number;
}

const rowsIn = (batches: readonly ReadingBatch[]): number => batches.reduce((sum, { length }) => sum + length, 0);
const bytesIn = ({ length, numbers, texts }: ReadingBatch): number =>
  length * (8 * Object.keys(numbers).length + BYTES_IN_TEXT * Object.keys(texts).length);

/**
 * The one writer of the readings' file. Where the log can repeat them, it holds large appends in memory, and stores
 * them together as one sorted run. Any read, and any other write, waits for that first.
 */
export class ReadingWriter implements LaggingFollower {
  /** The last commit that it has taken, stored or not. */
  applied: number;
  /** The database, with all that was taken before each call. */
  readonly caughtUp: Queryable;
  /** They widen before a write, and narrow only after it. */
  spans: TableSpans;
  readonly #database: Database;
  readonly #prefixes: NodePrefixes;
  readonly #mutex = new Mutex();
  readonly #held: Held[] = [];
  #heldBytes = 0;
  #recentRows: number;
  #mayLag = false;
  /** Set while what is held cannot be stored, with the start of a query that sees it all the same. */
  #stuck: { prologue?: string } | undefined;
  #background: Promise<void> | undefined;
  #idle: NodeJS.Timeout | undefined;

  private constructor(database: Database, prefixes: NodePrefixes, recentRows: number, spans: TableSpans) {
    this.spans = spans;
    this.#database = database;
    this.#prefixes = prefixes;
    this.#recentRows = recentRows;
    this.applied = database.applied;
    this.caughtUp = withPrologue(database, () => this.prologue());
  }

  static async open(database: Database, prefixes: NodePrefixes): Promise<ReadingWriter> {
    const recentRows = Number((await database.rows('SELECT count(*) FROM recent'))[0]?.[0]);
    return new ReadingWriter(database, prefixes, recentRows, await readTableSpans(database));
  }

  get firstUnstored(): number | undefined {
    return this.#held[0]?.sequence;
  }

  allowLag(): void {
    this.#mayLag = true;
  }

  /** Takes a commit that changes no reading. */
  pass(sequence: number): void {
    this.applied = sequence;
  }

  /** Takes readings that replace none. */
  async append(sequence: number, batches: readonly ReadingBatch[]): Promise<void> {
    if (!this.#mayLag || (this.#held.length === 0 && rowsIn(batches) < ROWS_WORTH_HOLDING))
      return this.write(sequence, (_, append) => append(batches));
    if (this.#heldBytes >= 2 * RUN_BYTES) await this.#background;
    if (this.#heldBytes >= 2 * RUN_BYTES || this.#stuck) await this.#catchUp();
    const bytes = batches.reduce((sum, batch) => sum + bytesIn(batch), 0);
    this.#held.push({ sequence, batches, bytes });
    this.#heldBytes += bytes;
    this.applied = sequence;
    clearTimeout(this.#idle);
    this.#idle = setTimeout(() => this.#storeInBackground(), IDLE_MILLISECONDS).unref();
    if (this.#heldBytes >= RUN_BYTES) this.#storeInBackground();
  }

  /** Runs `task` in a transaction. With a sequence number, that transaction is the commit. */
  async write<T>(
    sequence: number | undefined,
    task: (connection: DuckDBConnection, append: Append) => Promise<T>,
  ): Promise<T> {
    return this.#mutex.runExclusive(async () => {
      await this.#storeHeld();
      const result = await this.#transact(sequence ?? this.#database.applied, task);
      this.applied = sequence ?? this.applied;
      return result;
    });
  }

  /** Comes before a read, and is to stand before its statement. It is empty unless the file can take no more. */
  async prologue(): Promise<string> {
    if (!this.#stuck) await this.#catchUp().catch(() => {});
    if (!this.#stuck) return '';
    return this.#mutex.runExclusive(async () => {
      const stuck = this.#stuck;
      const held = [...this.#held];
      if (!stuck) return '';
      const batches = held.flatMap((one) => one.batches);
      const sequence = itemAt(held, held.length - 1).sequence;
      stuck.prologue ??= await this.#database.inMemory((connection) => holdInMemory(connection, batches, sequence));
      return stuck.prologue;
    });
  }

  async #catchUp(): Promise<void> {
    const last = this.#held.at(-1);
    if (last) await this.#mutex.runExclusive(async () => (this.#held.includes(last) ? this.#storeHeld() : undefined));
  }

  compact(): Promise<void> {
    return this.#mutex.runExclusive(async () => {
      await this.#storeHeld();
      if (this.#recentRows >= ROWS_WORTH_SORTING) await this.#compactRecent();
    });
  }

  /** Notes how far it got, and lets `save` spare the next start other work. If that fails, the log still has it all. */
  async close(save: (connection: DuckDBConnection, applied: number) => Promise<void>): Promise<void> {
    clearTimeout(this.#idle);
    await this.#mutex
      .runExclusive(async () => {
        await this.#storeHeld();
        const applied = this.#mayLag ? this.applied : this.#database.applied;
        await this.#database.transact(applied, (connection) => save(connection, applied));
      })
      .catch(() => {});
  }

  /** A failure is left to the next write, which has someone to tell. */
  #storeInBackground(): void {
    this.#background ??= this.#catchUp()
      .catch(() => {})
      .finally(() => {
        this.#background = undefined;
      });
  }

  async #storeHeld(): Promise<void> {
    const held = [...this.#held];
    const last = held.at(-1);
    if (!last) return;
    try {
      await this.#transact(last.sequence, (_, append) => append(held.flatMap(({ batches }) => batches)));
    } catch (error) {
      this.#stuck = {};
      throw error;
    }
    this.#stuck = undefined;
    for (const { bytes } of this.#held.splice(0, held.length)) this.#heldBytes -= bytes;
  }

  async #transact<T>(sequence: number, task: (connection: DuckDBConnection, append: Append) => Promise<T>): Promise<T> {
    if (this.#recentRows >= MAX_RECENT_ROWS) await this.#compactRecent();
    let recentRows = 0;
    let onCommitted = (): void => {};
    const result = await this.#database.transact(sequence, (connection) =>
      task(connection, async (batches) => {
        onCommitted = await this.#prefixes.save(connection);
        const table = rowsIn(batches) >= ROWS_WORTH_SORTING ? tableOfRun(batches) : 'recent';
        this.spans = widened(this.spans, { [table]: hullOf(batches.map(hullIn)) });
        if (table !== 'recent') return appendRun(connection, batches);
        await appendRecent(connection, batches);
        recentRows += rowsIn(batches);
      }),
    );
    onCommitted();
    this.#recentRows += recentRows;
    return result;
  }

  async #compactRecent(): Promise<void> {
    this.spans = widened(this.spans, { settled: this.spans.recent });
    await this.#database.transact(this.#database.applied, (connection) => connection.run(COMPACT_RECENT));
    this.spans = { ...this.spans, recent: undefined };
    this.#recentRows = 0;
  }
}
