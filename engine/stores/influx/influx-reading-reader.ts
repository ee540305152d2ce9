import { distinct, groupBy } from '../../model/collections.js';
import type { Box } from '../../model/geo/geometry.js';
import type { Term } from '../../model/rdf/term.js';
import type { Condition } from '../../model/readings/condition.js';
import type { Reading, ReadingIdentityKey } from '../../model/readings/reading.js';
import { identityKey } from '../../model/readings/reading.js';
import { NODE_COLUMNS } from '../../model/readings/reading-batch.js';
import type { ReadingSelection, SeriesPosition } from '../../model/readings/selection.js';
import { ALL_TIME } from '../../model/time/ranges.js';
import type { TimeSpan } from '../../model/time/time.js';
import type { JoinRow, ReadingJoin } from '../ports/reading-join.js';
import type { AggregateRow, NodeNames, ReadingReader, ScanOptions, SummaryRequest } from '../ports/reading-store.js';
import { aggregatePoints } from './aggregate-points.js';
import { floatLiteral } from './influxql.js';
import { joinPoints } from './join-points.js';
import type { NodeIndex } from './node-index.js';
import type { PointSnapshot } from './scan-points.js';
import { fetchTimes, scanPoints } from './scan-points.js';

/** Reads the points of the commits up to one. */
export class InfluxReadingReader implements ReadingReader {
  readonly #snapshot: () => PointSnapshot;
  readonly #nodeIndex: () => Promise<NodeIndex>;

  constructor(snapshot: () => PointSnapshot, nodeIndex: () => Promise<NodeIndex>) {
    this.#snapshot = snapshot;
    this.#nodeIndex = nodeIndex;
  }

  scan(selection: ReadingSelection, options?: ScanOptions): AsyncIterable<Reading[]> {
    return scanPoints(this.#snapshot(), selection, options);
  }

  async count(selection: ReadingSelection, condition?: Condition): Promise<number> {
    let count = 0;
    if (condition) {
      for await (const readings of this.scan(selection, { condition })) count += readings.length;
      return count;
    }
    const members = distinct(selection.series).map((series) => ({ series, group: 0 }));
    const [row] = await this.aggregate({ inputs: [{ selection, ranges: [ALL_TIME] }], members, limit: 1 });
    return row?.count ?? 0;
  }

  aggregate(request: SummaryRequest): Promise<AggregateRow[]> {
    return aggregatePoints(this.#snapshot(), request);
  }

  join(request: ReadingJoin): AsyncIterable<JoinRow[]> {
    return joinPoints(this.#snapshot(), request);
  }

  async withIdentity(keys: readonly ReadingIdentityKey[]): Promise<Reading[]> {
    const snapshot = this.#snapshot();
    const { extents } = snapshot.cluster;
    const held = keys.filter(({ channel, time }) => extents.mayHold(channel, time));
    const times = [...groupBy(held, ({ channel }) => channel)].flatMap(([channel, own]) =>
      extents.seriesOf(channel).map((id) => [id, own.map(({ time }) => time)] as const),
    );
    const wanted = new Set(held.map(identityKey));
    return (await fetchTimes(snapshot, new Map(times))).filter((reading) => wanted.has(identityKey(reading)));
  }

  async withNodes(names: NodeNames): Promise<Reading[]> {
    if (NODE_COLUMNS.every((field) => !names[field]?.length)) return [];
    const wanted = NODE_COLUMNS.map((field) => ({ field, nodes: new Set<Term | null>(names[field]) }));
    const found = await fetchTimes(this.#snapshot(), (await this.#nodeIndex()).find(names));
    return found.filter((reading) => wanted.some(({ field, nodes }) => nodes.has(reading[field])));
  }

  async positions(selection: ReadingSelection, boxes: readonly Box[]): Promise<SeriesPosition[]> {
    const snapshot = this.#snapshot();
    const { fixed, moving } = snapshot.cluster.extents.locate(selection, boxes);
    const between = (field: string, minimum: number, maximum: number): string =>
      `"${field}" >= ${floatLiteral(minimum)} AND "${field}" <= ${floatLiteral(maximum)}`;
    const inside = boxes.map(
      ({ south, west, north, east }) => `(${between('lat', south, north)} AND ${between('lon', west, east)})`,
    );
    const positions = new Map<string, SeriesPosition>();
    for await (const readings of scanPoints(snapshot, { ...selection, series: moving }, {}, [
      `(${inside.join(' OR ')})`,
    ])) {
      for (const { series, lat, lon } of readings) {
        if (lat !== null && lon !== null) positions.set(`${series} ${lat} ${lon}`, { series, lat, lon });
      }
    }
    return [...fixed, ...positions.values()];
  }

  async span(series: readonly number[]): Promise<TimeSpan | undefined> {
    return this.#snapshot().cluster.extents.span(series);
  }
}
