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
import type { View } from './scan-points.js';
import { fetchTimes, scanPoints } from './scan-points.js';

/** Reads the points of the commits up to one. */
export class InfluxReadingReader implements ReadingReader {
  readonly #view: () => View;
  readonly #nodeIndex: () => Promise<NodeIndex>;

  constructor(view: () => View, nodeIndex: () => Promise<NodeIndex>) {
    this.#view = view;
    this.#nodeIndex = nodeIndex;
  }

  scan(selection: ReadingSelection, options?: ScanOptions): AsyncIterable<Reading[]> {
    return scanPoints(this.#view(), selection, options);
  }

  async count(selection: ReadingSelection, condition?: Condition): Promise<number> {
    let count = 0;
    if (condition) {
      for await (const readings of this.scan(selection, { condition })) count += readings.length;
      return count;
    }
    const members = distinct(selection.series).map((series) => ({ series, group: 0 }));
    const [row] = await this.aggregate({ sources: [{ selection, ranges: [ALL_TIME] }], members, limit: 1 });
    return row?.count ?? 0;
  }

  aggregate(request: SummaryRequest): Promise<AggregateRow[]> {
    return aggregatePoints(this.#view(), request);
  }

  join(request: ReadingJoin): AsyncIterable<JoinRow[]> {
    return joinPoints(this.#view(), request);
  }

  async withIdentity(keys: readonly ReadingIdentityKey[]): Promise<Reading[]> {
    const view = this.#view();
    const { extents } = view.cluster;
    const held = keys.filter(({ channel, time }) => extents.mayHold(channel, time));
    const times = [...groupBy(held, ({ channel }) => channel)].flatMap(([channel, own]) =>
      extents.seriesOf(channel).map((id) => [id, own.map(({ time }) => time)] as const),
    );
    const wanted = new Set(held.map(identityKey));
    return (await fetchTimes(view, new Map(times))).filter((reading) => wanted.has(identityKey(reading)));
  }

  async withNodes(names: NodeNames): Promise<Reading[]> {
    if (NODE_COLUMNS.every((field) => !names[field]?.length)) return [];
    const wanted = NODE_COLUMNS.map((field) => ({ field, nodes: new Set<Term | null>(names[field]) }));
    const found = await fetchTimes(this.#view(), (await this.#nodeIndex()).find(names));
    return found.filter((reading) => wanted.some(({ field, nodes }) => nodes.has(reading[field])));
  }

  async positions(selection: ReadingSelection, boxes: readonly Box[]): Promise<SeriesPosition[]> {
    const view = this.#view();
    const { fixed, moving } = view.cluster.extents.locate(selection, boxes);
    const between = (field: string, least: number, most: number): string =>
      `"${field}" >= ${floatLiteral(least)} AND "${field}" <= ${floatLiteral(most)}`;
    const inside = boxes.map(
      ({ south, west, north, east }) => `(${between('lat', south, north)} AND ${between('lon', west, east)})`,
    );
    const positions = new Map<string, SeriesPosition>();
    for await (const readings of scanPoints(view, { ...selection, series: moving }, {}, [`(${inside.join(' OR ')})`])) {
      for (const { series, lat, lon } of readings) {
        if (lat !== null && lon !== null) positions.set(`${series} ${lat} ${lon}`, { series, lat, lon });
      }
    }
    return [...fixed, ...positions.values()];
  }

  async span(series: readonly number[]): Promise<TimeSpan | undefined> {
    return this.#view().cluster.extents.span(series);
  }
}
