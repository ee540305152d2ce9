import { groupBy, itemAt } from '../../model/collections.js';
import { impliedRange, testCondition } from '../../model/readings/condition.js';
import type { Reading } from '../../model/readings/reading.js';
import { compareRowKeys } from '../../model/readings/reading.js';
import type { ReadingSelection } from '../../model/readings/selection.js';
import type { Range } from '../../model/time/ranges.js';
import { coarsen, timeRangeOf, unite } from '../../model/time/ranges.js';
import type { TimeRange } from '../../model/time/time.js';
import { instantAt, intersectRanges } from '../../model/time/time.js';
import type { ScanOptions } from '../ports/reading-store.js';
import type { InfluxCluster, NodeShare } from './influx-cluster.js';
import type { ResultSeries } from './influx-connection.js';
import { seriesCondition, timeCondition, valueConditions } from './influxql.js';
import { READING_FIELDS, READINGS, toReading } from './points.js';

/** What one reader sees, and what stops it. */
export interface PointSnapshot {
  readonly cluster: InfluxCluster;
  /** Points of later commits are hidden. */
  readonly visible: number;
  readonly signal: AbortSignal | undefined;
}

const PAGE_ROWS = 20_000;
/** Each range of a series may cost a statement. */
const MAX_RANGES = 4;

/** Reads the answer to `selectReadings`. */
export function readingsIn({ cluster }: PointSnapshot, parts: readonly ResultSeries[]): Reading[] {
  return parts.flatMap(({ values = [] }) => values.map((row) => toReading(row, cluster.seriesOf)));
}

/** A SELECT of the points that the snapshot sees under the conditions. */
export function selectReadings({ visible }: PointSnapshot, conditions: readonly string[]): string {
  return `SELECT ${READING_FIELDS} FROM ${READINGS} WHERE ${[...conditions, `"commit" <= ${visible}`].join(' AND ')}`;
}

/** Pages through the points by time. No chunk splits a millisecond, and the limit only sizes the first. */
async function* pages(
  snapshot: PointSnapshot,
  selection: ReadingSelection,
  { order, limit = PAGE_ROWS }: ScanOptions,
  further: readonly string[],
): AsyncIterable<Reading[]> {
  const { cluster, signal } = snapshot;
  const direction = order === 'descending' ? -1 : 1;
  const fetch = async (range: TimeRange, tail: string): Promise<Reading[][]> => {
    const conditions = [timeCondition(range), ...valueConditions(selection.value), ...further];
    const select = ({ condition }: NodeShare): string[] => [
      `${selectReadings(snapshot, [condition, ...conditions])} ${tail}`,
    ];
    return (await cluster.ask(cluster.extents.touching(selection.series, range), select, signal)).map((parts) =>
      readingsIn(snapshot, parts),
    );
  };
  let range: TimeRange = selection;
  for (let size = Math.min(limit + 1, PAGE_ROWS); ; size = Math.min(size * 8, PAGE_ROWS)) {
    const found = await fetch(range, `ORDER BY time ${direction < 0 ? 'DESC' : 'ASC'} LIMIT ${size}`);
    // InfluxDB breaks ties as it likes, so the millisecond in which a page ends is fetched again, whole.
    const ends = found.flatMap((readings) =>
      readings.length === size ? direction * itemAt(readings, size - 1).time : [],
    );
    const edge = direction * Math.min(...ends);
    const inner = found.flat().filter(({ time }) => direction * time < direction * edge);
    const outer = ends.length > 0 ? await fetch(intersectRanges(range, timeRangeOf([edge, edge + 1])), '') : [];
    yield inner.concat(...outer).sort((a, b) => direction * compareRowKeys(a, b));
    if (ends.length === 0) return;
    range = intersectRanges(range, direction < 0 ? { to: instantAt(edge) } : { from: instantAt(edge + 1) });
  }
}

/** In order of row key, whether that is asked for or not. `further` are conditions in InfluxQL. */
export async function* scanPoints(
  snapshot: PointSnapshot,
  selection: ReadingSelection,
  options: ScanOptions = {},
  further: readonly string[] = [],
): AsyncIterable<Reading[]> {
  const { order, after, condition, limit = Number.POSITIVE_INFINITY } = options;
  const direction = order === 'descending' ? -1 : 1;
  const rest = after && (direction < 0 ? { to: instantAt(after.time + 1) } : { from: after });
  const range = [selection, impliedRange(condition), rest ?? {}].reduce(intersectRanges);
  const positions = selection.positions && new Set(selection.positions.map(({ lat, lon }) => `${lat} ${lon}`));
  const passes = (reading: Reading): boolean =>
    (!after || direction * compareRowKeys(reading, after) > 0) &&
    (!positions || reading.lat === null || positions.has(`${reading.lat} ${reading.lon}`)) &&
    (!condition || testCondition(condition, [reading]) === true);
  if (limit <= 0) return;
  let left = limit;
  for await (const page of pages(snapshot, { ...selection, ...range }, options, further)) {
    const readings = page.filter(passes).slice(0, left);
    if (readings.length > 0) yield readings;
    left -= readings.length;
    if (left === 0) return;
  }
}

/** All readings in the given milliseconds of each series, and perhaps others between them. */
export async function fetchTimes(
  snapshot: PointSnapshot,
  times: ReadonlyMap<number, readonly number[]>,
): Promise<Reading[]> {
  const rangesOf = (id: number): Range[] =>
    coarsen(unite((times.get(id) ?? []).map((time) => [time, time + 1])), MAX_RANGES);
  const statements = ({ series }: NodeShare): string[] => {
    const wanted = series.flatMap((one) => rangesOf(one.id).map((range) => ({ one, range })));
    return [...groupBy(wanted, ({ range }) => timeCondition(timeRangeOf(range)))].map(([during, alike]) =>
      selectReadings(snapshot, [seriesCondition(alike.map(({ one }) => one)), during]),
    );
  };
  return readingsIn(snapshot, (await snapshot.cluster.ask([...times.keys()], statements, snapshot.signal)).flat());
}
