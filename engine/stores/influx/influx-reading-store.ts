import { distinct, groupBy } from '../../model/collections.js';
import { EyrieError } from '../../model/errors.js';
import type { LatLon } from '../../model/geo/geometry.js';
import type { Change, Commit } from '../../model/log/commit.js';
import { changesReadings, writtenBatches } from '../../model/log/commit.js';
import { Extents } from '../../model/log/extents.js';
import type { Reading, ReadingIdentityKey } from '../../model/readings/reading.js';
import { identityKey } from '../../model/readings/reading.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import { batchOf, NODE_COLUMNS, numberColumn, readingAt } from '../../model/readings/reading-batch.js';
import type { Rollup } from '../../model/readings/rollups.js';
import type { ReadingSelection } from '../../model/readings/selection.js';
import type { Placement, Series } from '../../model/readings/series.js';
import type { Range } from '../../model/time/ranges.js';
import { holdsTime, timeRangeOf } from '../../model/time/ranges.js';
import type { TimeSpan } from '../../model/time/time.js';
import type { ChangeLog } from '../ports/change-log.js';
import type { ReadingSnapshot, ReadingStore, SharedReadings } from '../ports/reading-store.js';
import type { Upgradable } from '../ports/upgradable.js';
import type { NodeShare } from './influx-cluster.js';
import { InfluxCluster } from './influx-cluster.js';
import type { InfluxConnection } from './influx-connection.js';
import type { InfluxAddresses } from './influx-nodes.js';
import { chooseShard, markUpgraded, openNodes } from './influx-nodes.js';
import { InfluxReadingReader } from './influx-reading-reader.js';
import { timeCondition, valueConditions } from './influxql.js';
import { NodeIndex } from './node-index.js';
import {
  DELETED,
  deletionLine,
  MAX_TEXT_BYTES,
  READINGS,
  readingLines,
  rollupLine,
  runsOfSeries,
  STORABLE,
} from './points.js';
import type { PointSnapshot } from './scan-points.js';
import { fetchTimes, readingsIn, scanPoints, selectReadings } from './scan-points.js';

/** Readings as points in one or several InfluxDB servers. */
export class InfluxReadingStore extends InfluxReadingReader implements ReadingStore, SharedReadings, Upgradable {
  readonly shared: SharedReadings = this;
  applied = 0;
  readonly #cluster: InfluxCluster;
  readonly #confirmLock: () => Promise<void>;
  /** Filled when a node is first looked up, which a store of tables never does. */
  #names: { index: NodeIndex; filled: Promise<void> } | undefined;

  private constructor(cluster: InfluxCluster, confirmLock: () => Promise<void>) {
    super(
      () => this.#snapshotAt(this.applied),
      () => this.#nodeIndex(),
    );
    this.#cluster = cluster;
    this.#confirmLock = confirmLock;
  }

  /** Needs the write lock. */
  static async open(
    addresses: InfluxAddresses,
    log: Pick<ChangeLog, 'id' | 'confirmLock'>,
  ): Promise<InfluxReadingStore> {
    return new InfluxReadingStore(new InfluxCluster(await openNodes(addresses, log.id)), () => log.confirmLock());
  }

  get servers(): InfluxConnection[] {
    return this.#cluster.nodes.map(({ connection }) => connection);
  }

  get isAppendOnly(): boolean {
    return this.servers.some(({ majorVersion }) => majorVersion >= 3);
  }

  async attach(series: readonly Series[], applied: number): Promise<void> {
    const cluster = this.#cluster;
    cluster.define(series);
    // What a crashed write left must count, or writing it again would not overwrite it.
    const extents = await cluster.readExtents(cluster.allSeries(), DELETED - 1);
    cluster.extents.replace(cluster.allSeries(), extents);
    this.applied = applied;
    this.#names = undefined;
  }

  chooseShard(location: LatLon | undefined, channel: number): Placement {
    return chooseShard(this.#cluster.nodes, location, channel);
  }

  refusal(time: number, text: string | null): string | undefined {
    if (!holdsTime([STORABLE], time)) return 'InfluxDB holds only times from 1678 to 2261';
    const isTooLong = text !== null && text.length > MAX_TEXT_BYTES / 3 && Buffer.byteLength(text) > MAX_TEXT_BYTES;
    return isTooLong ? `InfluxDB holds at most ${MAX_TEXT_BYTES} bytes of text for a reading` : undefined;
  }

  rewrites({ dropSelections, dropRows, put }: Change): boolean {
    return dropSelections.length + dropRows.length > 0 || this.#cluster.extents.replacedBy(put).keys.length > 0;
  }

  async vet(change: Change): Promise<void> {
    if (this.isAppendOnly && change.dropSelections.length + change.dropRows.length > 0) {
      throw new EyrieError(
        'CONFLICT',
        'Stored readings cannot be deleted or changed, because InfluxDB 3 Core cannot delete.',
      );
    }
    if (changesReadings(change)) await Promise.all(this.servers.map((server) => server.ping()));
  }

  async apply(commit: Commit): Promise<void> {
    if (commit.sequence <= this.applied) return;
    const cluster = this.#cluster;
    cluster.define(commit.newSeries);
    const { keys, rivals } = cluster.extents.replacedBy(commit.put);
    for (const selection of commit.dropSelections) await this.#dropSelection(selection);
    await this.#dropRows(commit, keys);
    for (const batch of writtenBatches(commit)) {
      const isNew = batch === commit.put && keys.length === 0;
      const mayReplace = (series: Series, time: number): boolean =>
        !isNew && cluster.extents.mayHold(series.channel, time);
      // Hiding a point that replaces another would leave earlier readers with neither.
      const linesOf = readingLines(batch, mayReplace, {
        added: commit.sequence,
        replacing: batch === commit.add ? commit.sequence : 0,
      });
      await cluster.write(
        runsOfSeries(batch),
        ({ series }) => series,
        ({ rows }, series) => linesOf(series, rows),
        this.#confirmLock,
      );
    }
    await this.#note(commit, rivals);
  }

  async follow(commit: Commit): Promise<void> {
    this.#cluster.define(commit.newSeries);
    await this.#note(commit, this.#cluster.extents.replacedBy(commit.put).rivals);
  }

  async snapshot(signal: AbortSignal): Promise<ReadingSnapshot> {
    const snapshot = this.#snapshotAt(this.applied, signal);
    return Object.assign(
      new InfluxReadingReader(
        () => snapshot,
        () => this.#nodeIndex(),
      ),
      { close() {} },
    );
  }

  latest(series: readonly number[]): Promise<Reading[]> {
    const spans = this.#cluster.extents.spans({ series });
    return fetchTimes(this.#snapshotAt(this.applied), new Map([...spans].map(([id, { last }]) => [id, [last]])));
  }

  keysThatMayBeStored(batch: ReadingBatch): ReadingIdentityKey[] {
    return this.#cluster.extents.replacedBy(batch).keys;
  }

  hasReadings(series: number): boolean {
    return this.#cluster.extents.get(series) !== undefined;
  }

  /** Series are numbered in order, so the next number is the one to ask for. */
  async hasSeriesBeyond(count: number): Promise<boolean> {
    const statement = `SELECT "commit" FROM ${READINGS} WHERE "series" = '${count}' LIMIT 1`;
    const answers = await Promise.all(this.servers.map((server) => server.query([statement])));
    return answers.flat(2).length > 0;
  }

  async markUpgraded(): Promise<void> {
    for (const node of this.#cluster.nodes) await markUpgraded(node);
  }

  /** Its index of names is quick to ask in any case. */
  mayHoldNode(): boolean {
    return true;
  }

  async spans(selection: ReadingSelection, { exact } = { exact: false }): Promise<Map<number, TimeSpan>> {
    if (!exact && !selection.value && !selection.positions) return this.#cluster.extents.spans(selection);
    const snapshot = this.#snapshotAt(this.applied);
    const conditions = [timeCondition(selection), ...valueConditions(selection.value)];
    const ends = ({ condition }: NodeShare): string[] =>
      ['ASC', 'DESC'].map(
        (order) =>
          `${selectReadings(snapshot, [condition, ...conditions])} GROUP BY "series" ORDER BY time ${order} LIMIT 1`,
      );
    const chunks = selection.positions
      ? this.scan(selection)
      : [readingsIn(snapshot, (await this.#cluster.ask(selection.series, ends)).flat())];
    const found = new Extents();
    for await (const readings of chunks) found.include(batchOf(readings));
    return found.spans({ series: selection.series });
  }

  async putRollups(series: readonly number[], range: Range, rollups: readonly Rollup[]): Promise<void> {
    const cluster = this.#cluster;
    for (const { connection, condition } of cluster.shares(series)) {
      const from = `FROM /^rollups_/ WHERE ${condition} AND ${timeCondition(timeRangeOf(range))}`;
      // A DELETE pauses InfluxDB's compactions, so it is sent only where there is something to delete.
      const [earlier = []] = await connection.query([`SELECT "count" ${from} LIMIT 1`]);
      await this.#confirmLock();
      if (earlier.length > 0) await connection.query([`DELETE ${from}`]);
    }
    await cluster.write(
      rollups,
      (rollup) => rollup.series,
      (rollup, own) => rollupLine(own, rollup),
      this.#confirmLock,
    );
  }

  async compact(): Promise<void> {}

  async close(): Promise<void> {
    for (const server of this.servers) server.close();
  }

  #snapshotAt(visible: number, signal?: AbortSignal): PointSnapshot {
    return { cluster: this.#cluster, visible, signal };
  }

  /** Sees what an earlier attempt at the same commit wrote. */
  #writersReader(): InfluxReadingReader {
    return new InfluxReadingReader(
      () => this.#snapshotAt(DELETED - 1),
      () => this.#nodeIndex(),
    );
  }

  #delete(readings: readonly Reading[]): Promise<void> {
    return this.#cluster.write(
      readings,
      ({ series }) => series,
      (reading, series) => deletionLine(series, reading),
      this.#confirmLock,
    );
  }

  async #dropSelection(selection: ReadingSelection): Promise<void> {
    if (selection.value || selection.positions) {
      for await (const readings of this.#writersReader().scan(selection)) await this.#delete(readings);
      return;
    }
    await this.#confirmLock();
    await this.#cluster.ask(selection.series, ({ condition }) => [
      `DELETE FROM ${READINGS} WHERE ${condition} AND ${timeCondition(selection)}`,
    ]);
  }

  /** A put overwrites the point of its own series by itself, but not one of another unit, type or ordinal. */
  async #dropRows({ dropRows, put }: Commit, replaced: readonly ReadingIdentityKey[]): Promise<void> {
    const { extents, withOrdinals } = this.#cluster;
    const putting = groupBy(
      distinct(replaced.length > 0 ? numberColumn(put, 'series') : []),
      (id) => this.#cluster.seriesOf(id).channel,
    );
    const contested = [...putting].flatMap(([channel, ids]) => {
      const all = distinct([...ids, ...extents.seriesOf(channel)]);
      return all.length > 1 || all.some((id) => withOrdinals.has(id)) ? channel : [];
    });
    const channels = new Set(contested);
    const keys = replaced.filter(({ channel }) => channels.has(channel));
    const rows = new Set(dropRows.map((row) => `${identityKey(row)} ${row.ordinal}`));
    const identities = new Set(keys.map(identityKey));
    const overwritten = new Set(
      Array.from({ length: keys.length > 0 ? put.length : 0 }, (_, row) => readingAt(put, row)).map(
        (reading) => `${identityKey(reading)} 0 ${reading.series}`,
      ),
    );
    const found = await this.#writersReader().withIdentity([...dropRows, ...keys]);
    await this.#delete(
      found.filter((reading) => {
        const row = `${identityKey(reading)} ${reading.ordinal}`;
        return rows.has(row) || (identities.has(identityKey(reading)) && !overwritten.has(`${row} ${reading.series}`));
      }),
    );
  }

  /** Brings what this process knows up to a commit that the servers have. */
  async #note(commit: Commit, rivals: readonly number[]): Promise<void> {
    const cluster = this.#cluster;
    const shrunk = cluster.extents.shrunkBy(commit, rivals);
    cluster.extents.replace(shrunk, await cluster.readExtents(shrunk, commit.sequence));
    for (const batch of writtenBatches(commit)) {
      cluster.extents.include(batch);
      this.#names?.index.include(batch);
      batch.numbers.ordinal?.forEach((ordinal, row) => {
        if (ordinal > 0) cluster.withOrdinals.add(batch.numbers.series?.[row] ?? 0);
      });
    }
    this.applied = commit.sequence;
  }

  async #nodeIndex(): Promise<NodeIndex> {
    const fill = async (index: NodeIndex): Promise<void> => {
      const named = `"extras" =~ /"(${NODE_COLUMNS.join('|')})":/`;
      for await (const readings of scanPoints(
        this.#snapshotAt(DELETED - 1),
        { series: this.#cluster.allSeries() },
        {},
        [named],
      )) {
        index.include(batchOf(readings));
      }
    };
    if (!this.#names) {
      const index = new NodeIndex();
      this.#names = { index, filled: fill(index) };
      this.#names.filled.catch(() => {
        this.#names = undefined;
      });
    }
    const { index, filled } = this.#names;
    await filled;
    return index;
  }
}
