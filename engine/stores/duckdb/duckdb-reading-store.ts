import type { DuckDBConnection } from '@duckdb/node-api';
import { distinct } from '../../model/collections.js';
import { type Commit, changesReadings } from '../../model/commit.js';
import type { Box } from '../../model/geometry.js';
import type { Reading, ReadingIdentityKey } from '../../model/reading.js';
import { numberColumn, type ReadingBatch } from '../../model/reading-batch.js';
import type { ReadingSelection } from '../../model/selection.js';
import type { ReadingSnapshot, ReadingStore, SeriesPosition, TimeSpan } from '../ports/reading-store.js';
import { Bindings, Database, type DatabaseOptions } from './database.js';
import { DuckDbReadingReader } from './duckdb-reading-reader.js';
import { Extents, extentsQuery } from './extents.js';
import { IDENTITY, integerIn, keyCondition, selectionCondition } from './reading-sql.js';
import { appendReadings, READINGS_SCHEMA, TABLES } from './reading-table.js';

/** A sorted run of fewer rows spans too few row groups for a scan to skip any. */
const ROWS_WORTH_SETTLING = 500_000;
/** A bulk load does not wait for the compaction job, whose sort would then outgrow memory. */
const MAX_RECENT_ROWS = 2_000_000;

/** Adds writing to the reader, and the shortcuts that each series' extent allows. */
export class DuckDbReadingStore extends DuckDbReadingReader implements ReadingStore {
  readonly #database: Database;
  readonly #extents = new Extents();
  #recentRows = 0;

  private constructor(database: Database) {
    super(database);
    this.#database = database;
  }

  static async open(options: DatabaseOptions): Promise<DuckDbReadingStore> {
    const database = await Database.open(options, READINGS_SCHEMA);
    const store = new DuckDbReadingStore(database);
    store.#extents.replace([], await database.rows(extentsQuery('true')));
    store.#recentRows = Number((await database.rows('SELECT count(*) FROM recent'))[0]?.[0]);
    return store;
  }

  get applied(): number {
    return this.#database.applied;
  }

  async apply(commit: Commit): Promise<void> {
    if (commit.sequence <= this.applied || !changesReadings(commit)) return;
    if (this.#recentRows >= MAX_RECENT_ROWS) await this.compact();
    const batches = [commit.put, commit.add, commit.restate].filter((batch) => batch.length > 0);
    const { shrunk, extents } = await this.#database.transact(commit.sequence, async (connection) => {
      const shrunk = await this.#deleteRows(connection, commit);
      for (const batch of batches) await appendReadings(connection, batch);
      const bindings = new Bindings();
      const query = extentsQuery(integerIn('series', shrunk, bindings));
      const extents = shrunk.length > 0 ? (await connection.runAndReadAll(query, bindings.values)).getRows() : [];
      return { shrunk, extents };
    });
    this.#extents.replace(shrunk, extents);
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
    return Object.assign(new DuckDbReadingReader(transaction), { close: transaction.close });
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
    const fixed: SeriesPosition[] = [];
    const moving: number[] = [];
    for (const series of this.#extents.touching(selection.series, selection)) {
      const extent = this.#extents.get(series);
      const overlaps = (box: Box): boolean =>
        !!extent &&
        box.south <= extent.north &&
        box.north >= extent.south &&
        box.west <= extent.east &&
        box.east >= extent.west;
      if (!extent || extent.south > extent.north || !boxes.some(overlaps)) continue;
      if (extent.south === extent.north && extent.west === extent.east)
        fixed.push({ series, lat: extent.south, lon: extent.west });
      else moving.push(series);
    }
    return moving.length === 0 ? fixed : fixed.concat(await super.positions({ ...selection, series: moving }, boxes));
  }

  override async span(series: readonly number[]): Promise<TimeSpan | undefined> {
    let [first, last] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const id of series) {
      const extent = this.#extents.get(id);
      if (extent) [first, last] = [Math.min(first, extent.first), Math.max(last, extent.last)];
    }
    return first <= last ? { first, last } : undefined;
  }

  async occupied(series: readonly number[]): Promise<number[]> {
    return this.#extents.touching(series, {});
  }

  async close(): Promise<void> {
    this.#database.close();
  }

  /** Returns the series whose extent may have shrunk. */
  async #deleteRows(connection: DuckDBConnection, { dropSelections, dropRows, put }: Commit): Promise<number[]> {
    const deleteWhere = async (condition: (bindings: Bindings) => string): Promise<void> => {
      const bindings = new Bindings();
      const where = condition(bindings);
      for (const table of TABLES) await connection.run(`DELETE FROM ${table} WHERE ${where}`, bindings.values);
    };
    for (const selection of dropSelections) await deleteWhere((bindings) => selectionCondition(selection, bindings));
    if (dropRows.length > 0)
      await deleteWhere((bindings) => keyCondition(dropRows, [...IDENTITY, 'ordinal'], bindings));
    const { keys, rivals } = this.#replacedBy(put);
    if (keys.length > 0) await deleteWhere((bindings) => keyCondition(keys, IDENTITY, bindings));
    return distinct([
      ...dropSelections.flatMap(({ series }) => series),
      ...distinct(dropRows.map(({ channel }) => channel)).flatMap((channel) => this.#extents.seriesOf(channel)),
      ...rivals,
    ]);
  }

  /** The identities that may be stored already, and the other series that may be holding them. */
  #replacedBy(batch: ReadingBatch): { keys: ReadingIdentityKey[]; rivals: number[] } {
    const [series, channels] = [numberColumn(batch, 'series'), numberColumn(batch, 'channel')];
    const keys: ReadingIdentityKey[] = [];
    const replacing = new Map<number, number>();
    numberColumn(batch, 'time').forEach((time, row) => {
      const channel = channels[row] ?? 0;
      if (!this.#extents.mayHold(channel, time)) return;
      keys.push({ channel, time, nanos: batch.numbers.nanos?.[row] ?? 0 });
      replacing.set(series[row] ?? 0, channel);
    });
    const rivals = [...replacing].flatMap(([id, channel]) =>
      this.#extents.seriesOf(channel).filter((other) => other !== id),
    );
    return { keys, rivals };
  }
}
