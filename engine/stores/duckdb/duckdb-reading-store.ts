import type { DuckDBConnection } from '@duckdb/node-api';
import { groupBy } from '../../model/collections.js';
import type { Box } from '../../model/geo/geometry.js';
import { type Commit, changesReadings, writtenBatches } from '../../model/log/commit.js';
import { Extents } from '../../model/log/extents.js';
import type { Term } from '../../model/rdf/term.js';
import type { Reading, ReadingIdentityKey } from '../../model/readings/reading.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import type { Rollup } from '../../model/readings/rollups.js';
import type { ReadingSelection, SeriesPosition } from '../../model/readings/selection.js';
import type { Range } from '../../model/time/ranges.js';
import type { TimeSpan } from '../../model/time/time.js';
import type { ReadingSnapshot, ReadingStore } from '../ports/reading-store.js';
import { Database, type DatabaseOptions } from './database.js';
import { DuckDbReadingReader } from './duckdb-reading-reader.js';
import { EXTENTS_SCHEMA, extentsQuery, savedExtents, saveExtents, toExtent } from './extent-table.js';
import { allNodes, NodePrefixes } from './node-prefixes.js';
import { IDENTITY, integerIn, keyCondition, rangesCondition, selectionCondition } from './reading-sql.js';
import { appendRollups, READINGS_SCHEMA, rollupTable, TABLES, tiersOfTables } from './reading-table.js';
import { ReadingWriter } from './reading-writer.js';
import { allRows, Bindings, withPrologue } from './statements.js';
import { widened } from './table-spans.js';

/** Adds writing to the reader, and the shortcuts that each series' extent allows. */
export class DuckDbReadingStore extends DuckDbReadingReader implements ReadingStore {
  readonly writer: ReadingWriter;
  readonly #database: Database;
  readonly #extents: Extents;
  readonly #tiers: Set<number>;
  readonly #prefixes: NodePrefixes;
  /** The commit whose extents the file has. */
  #savedAt = 0;

  private constructor(
    database: Database,
    writer: ReadingWriter,
    extents: Extents,
    tiers: Set<number>,
    prefixes: NodePrefixes,
  ) {
    super(writer.caughtUp, { tiers, prefixes, extents: () => extents });
    this.writer = writer;
    this.#database = database;
    this.#extents = extents;
    this.#tiers = tiers;
    this.#prefixes = prefixes;
  }

  static async open(options: DatabaseOptions): Promise<DuckDbReadingStore> {
    const database = await Database.open(options, `${READINGS_SCHEMA}; ${EXTENTS_SCHEMA}`);
    return DuckDbReadingStore.#summarise(database).catch((error: unknown) => {
      database.close();
      throw error;
    });
  }

  /** Reads what the store keeps in memory. */
  static async #summarise(database: Database): Promise<DuckDbReadingStore> {
    const tables = await database.rows('SHOW TABLES');
    const tiers = tiersOfTables(tables.map(([name]) => String(name)));
    const extents = new Extents();
    const prefixes = await NodePrefixes.open(database);
    const saved = await savedExtents(database);
    extents.replace([], saved ?? (await database.rows(extentsQuery('true'))).map(toExtent));
    const writer = await ReadingWriter.open(database, prefixes);
    const store = new DuckDbReadingStore(database, writer, extents, new Set(tiers), prefixes);
    if (saved) store.#savedAt = writer.applied;
    return store;
  }

  get applied(): number {
    return this.writer.applied;
  }

  async apply(commit: Commit): Promise<void> {
    if (commit.sequence <= this.applied) return;
    if (!changesReadings(commit)) return this.writer.pass(commit.sequence);
    const { sequence, dropSelections, dropRows, put } = commit;
    const batches = writtenBatches(commit);
    const { keys, rivals } = this.#extents.replacedBy(put);
    for (const batch of batches) this.#prefixes.include(batch);
    if (dropSelections.length + dropRows.length + keys.length === 0) {
      await this.writer.append(sequence, batches);
    } else {
      const shrunk = this.#extents.shrunkBy(commit, rivals);
      const bindings = new Bindings();
      const query = extentsQuery(integerIn('series', shrunk, bindings));
      const extents = await this.writer.write(sequence, async (connection, append) => {
        await deleteRows(connection, commit, keys);
        await append(batches);
        return shrunk.length > 0 ? allRows(connection, query, bindings.values) : [];
      });
      this.#extents.replace(shrunk, extents.map(toExtent));
    }
    for (const batch of batches) this.#extents.include(batch);
  }

  compact(): Promise<void> {
    return this.writer.compact();
  }

  keysThatMayBeStored(batch: ReadingBatch): ReadingIdentityKey[] {
    return this.#extents.replacedBy(batch).keys;
  }

  mayHoldNode(node: Term): boolean {
    return this.#prefixes.mayHold(node);
  }

  hasReadings(series: number): boolean {
    return this.#extents.get(series) !== undefined;
  }

  async hasSeriesBeyond(count: number): Promise<boolean> {
    return this.#extents.all().some(({ series }) => series >= count);
  }

  allNodes(): AsyncIterable<Term[]> {
    return allNodes(this.writer.caughtUp);
  }

  async snapshot(signal: AbortSignal): Promise<ReadingSnapshot> {
    const prologue = await this.writer.prologue();
    const spansBefore = this.writer.spans;
    const transaction = await this.#database.snapshot(signal);
    const spans = prologue ? undefined : widened(spansBefore, this.writer.spans);
    const { shrinkings } = this.#extents;
    const extents = (): Extents | undefined => (this.#extents.shrinkings === shrinkings ? this.#extents : undefined);
    const summaries = { tiers: new Set(this.#tiers), prefixes: this.#prefixes, extents, spans };
    const seen = prologue ? withPrologue(transaction, async () => prologue) : transaction;
    return Object.assign(new DuckDbReadingReader(seen, summaries), { close: transaction.close });
  }

  async latest(series: readonly number[]): Promise<Reading[]> {
    const occupied = this.#extents.touching(series, {});
    if (occupied.length === 0) return [];
    const applied = this.applied;
    const times = occupied.map((id) => this.#extents.get(id)?.last ?? 0);
    const readings = await this.readingsWhere(
      (bindings) => `${integerIn('series', occupied, bindings)} AND ${integerIn('time', times, bindings)} AND EXISTS (
        FROM (SELECT ${bindings.column('INTEGER', occupied)} AS member, ${bindings.column('BIGINT', times)} AS last_time)
        WHERE member = series AND last_time = time)`,
    );
    if (new Set(readings.map((reading) => reading.series)).size === occupied.length && applied === this.applied)
      return readings;
    // A write came between the extents and the scan, so search instead.
    return this.readingsWhere(
      (bindings) => `${integerIn('series', series, bindings)} QUALIFY time = max(time) OVER (PARTITION BY series)`,
    );
  }

  override withIdentity(keys: readonly ReadingIdentityKey[]): Promise<Reading[]> {
    return super.withIdentity(keys.filter(({ channel, time }) => this.#extents.mayHold(channel, time)));
  }

  override async positions(selection: ReadingSelection, boxes: readonly Box[]): Promise<SeriesPosition[]> {
    const { fixed, moving } = this.#extents.locate(selection, boxes);
    return moving.length === 0 ? fixed : fixed.concat(await super.positions({ ...selection, series: moving }, boxes));
  }

  async spans(selection: ReadingSelection, { exact } = { exact: false }): Promise<Map<number, TimeSpan>> {
    if (!exact && !selection.value && !selection.positions) return this.#extents.spans(selection);
    const bindings = new Bindings();
    const rows = await this.writer.caughtUp.rows(
      extentsQuery(selectionCondition(selection, bindings)),
      bindings.values,
    );
    return new Map(rows.map(toExtent).map(({ series, first, last }) => [series, { first, last }]));
  }

  async putRollups(series: readonly number[], range: Range, rollups: readonly Rollup[]): Promise<void> {
    const byTier = groupBy(rollups, ({ tier }) => tier);
    await this.writer.write(undefined, async (connection) => {
      for (const tier of this.#tiers) {
        const bindings = new Bindings();
        const where = `${integerIn('series', series, bindings)} AND ${rangesCondition('start', [range])}`;
        await connection.run(`DELETE FROM ${rollupTable(tier)} WHERE ${where}`, bindings.values);
      }
      for (const [tier, rows] of byTier) await appendRollups(connection, tier, rows);
    });
    for (const tier of byTier.keys()) this.#tiers.add(tier);
  }

  async close(): Promise<void> {
    if (this.applied !== this.#savedAt)
      await this.writer.close((connection, applied) => saveExtents(connection, applied, this.#extents));
    this.#database.close();
  }
}

async function deleteRows(
  connection: DuckDBConnection,
  { dropSelections, dropRows }: Commit,
  replaced: readonly ReadingIdentityKey[],
): Promise<void> {
  const deleteWhere = async (condition: (bindings: Bindings) => string): Promise<void> => {
    const bindings = new Bindings();
    const where = condition(bindings);
    for (const table of TABLES) await connection.run(`DELETE FROM ${table} WHERE ${where}`, bindings.values);
  };
  for (const selection of dropSelections) await deleteWhere((bindings) => selectionCondition(selection, bindings));
  if (dropRows.length > 0) await deleteWhere((bindings) => keyCondition(dropRows, [...IDENTITY, 'ordinal'], bindings));
  if (replaced.length > 0) await deleteWhere((bindings) => keyCondition(replaced, IDENTITY, bindings));
}
