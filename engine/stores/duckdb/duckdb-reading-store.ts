import type { DuckDBConnection } from '@duckdb/node-api';
import { groupBy } from '../../model/collections.js';
import { type Commit, changesReadings, writtenBatches } from '../../model/commit.js';
import { Extents } from '../../model/extents.js';
import type { Box } from '../../model/geometry.js';
import type { Range } from '../../model/ranges.js';
import type { Reading, ReadingIdentityKey } from '../../model/reading.js';
import type { Rollup } from '../../model/rollups.js';
import type { ReadingSelection, SeriesPosition } from '../../model/selection.js';
import type { TimeSpan } from '../../model/time.js';
import type { ReadingSnapshot, ReadingStore } from '../ports/reading-store.js';
import { Bindings, Database, type DatabaseOptions } from './database.js';
import { DuckDbReadingReader } from './duckdb-reading-reader.js';
import { IDENTITY, integerIn, keyCondition, rangesCondition, selectionCondition } from './reading-sql.js';
import {
  appendReadings,
  appendRollups,
  extentsQuery,
  READINGS_SCHEMA,
  rollupTable,
  TABLES,
  toExtent,
} from './reading-table.js';

/** A sorted run of fewer rows spans too few row groups for a scan to skip any. */
const ROWS_WORTH_SETTLING = 500_000;
/** A bulk load does not wait for the compaction job, whose sort would then outgrow memory. */
const MAX_RECENT_ROWS = 2_000_000;

/** Adds writing to the reader, and the shortcuts that each series' extent allows. */
export class DuckDbReadingStore extends DuckDbReadingReader implements ReadingStore {
  readonly #database: Database;
  readonly #extents: Extents;
  readonly #tiers: Set<number>;
  #recentRows = 0;

  private constructor(database: Database, extents: Extents, tiers: Set<number>) {
    super(database, { tiers, extents: () => extents });
    this.#database = database;
    this.#extents = extents;
    this.#tiers = tiers;
  }

  static async open(options: DatabaseOptions): Promise<DuckDbReadingStore> {
    const database = await Database.open(options, READINGS_SCHEMA);
    const tables = await database.rows('SHOW TABLES');
    const tiers = tables.flatMap(([name]) => /^rollups_(\d+)$/.exec(String(name))?.[1] ?? []).map(Number);
    const store = new DuckDbReadingStore(database, new Extents(), new Set(tiers));
    store.#extents.replace([], (await database.rows(extentsQuery('true'))).map(toExtent));
    store.#recentRows = Number((await database.rows('SELECT count(*) FROM recent'))[0]?.[0]);
    return store;
  }

  get applied(): number {
    return this.#database.applied;
  }

  async apply(commit: Commit): Promise<void> {
    if (commit.sequence <= this.applied || !changesReadings(commit)) return;
    if (this.#recentRows >= MAX_RECENT_ROWS) await this.compact();
    const batches = writtenBatches(commit);
    const { shrunk, extents } = await this.#database.transact(commit.sequence, async (connection) => {
      const shrunk = await this.#deleteRows(connection, commit);
      for (const batch of batches) await appendReadings(connection, batch);
      const bindings = new Bindings();
      const query = extentsQuery(integerIn('series', shrunk, bindings));
      const extents = shrunk.length > 0 ? (await connection.runAndReadAll(query, bindings.values)).getRows() : [];
      return { shrunk, extents };
    });
    this.#extents.replace(shrunk, extents.map(toExtent));
    for (const batch of batches) {
      this.#extents.include(batch);
      this.#recentRows += batch.length;
    }
  }

  async compact(): Promise<void> {
    if (this.#recentRows < ROWS_WORTH_SETTLING) return;
    await this.#database.transact(this.applied, (connection) =>
      connection.run(
        'INSERT INTO settled FROM recent ORDER BY series, time; CREATE OR REPLACE TABLE recent AS FROM settled LIMIT 0',
      ),
    );
    this.#recentRows = 0;
  }

  async snapshot(signal: AbortSignal): Promise<ReadingSnapshot> {
    const transaction = await this.#database.snapshot(signal);
    const { shrinkings } = this.#extents;
    const extents = (): Extents | undefined => (this.#extents.shrinkings === shrinkings ? this.#extents : undefined);
    return Object.assign(new DuckDbReadingReader(transaction, { tiers: new Set(this.#tiers), extents }), {
      close: transaction.close,
    });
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

  async spans(selection: ReadingSelection, exact = false): Promise<Map<number, TimeSpan>> {
    if (!exact && !selection.value && !selection.positions) return this.#extents.spans(selection);
    const bindings = new Bindings();
    const rows = await this.#database.rows(extentsQuery(selectionCondition(selection, bindings)), bindings.values);
    return new Map(rows.map(toExtent).map(({ series, first, last }) => [series, { first, last }]));
  }

  async putRollups(series: readonly number[], range: Range, rollups: readonly Rollup[]): Promise<void> {
    const byTier = groupBy(rollups, ({ tier }) => tier);
    await this.#database.transact(this.applied, async (connection) => {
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
    this.#database.close();
  }

  /** Returns the series whose extent may have shrunk. */
  async #deleteRows(connection: DuckDBConnection, commit: Commit): Promise<number[]> {
    const { dropSelections, dropRows, put } = commit;
    const deleteWhere = async (condition: (bindings: Bindings) => string): Promise<void> => {
      const bindings = new Bindings();
      const where = condition(bindings);
      for (const table of TABLES) await connection.run(`DELETE FROM ${table} WHERE ${where}`, bindings.values);
    };
    for (const selection of dropSelections) await deleteWhere((bindings) => selectionCondition(selection, bindings));
    if (dropRows.length > 0)
      await deleteWhere((bindings) => keyCondition(dropRows, [...IDENTITY, 'ordinal'], bindings));
    const { keys, rivals } = this.#extents.replacedBy(put);
    if (keys.length > 0) await deleteWhere((bindings) => keyCondition(keys, IDENTITY, bindings));
    return this.#extents.shrunkBy(commit, rivals);
  }
}
