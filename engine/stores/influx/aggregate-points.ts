import { distinct, getOrCreate, groupBy, itemAt } from '../../model/collections.js';
import { messageOf } from '../../model/errors.js';
import { EMPTY_BOX } from '../../model/log/extents.js';
import type { Summary } from '../../model/readings/rollups.js';
import { mergeSummaries } from '../../model/readings/rollups.js';
import type { BucketRun } from '../../model/time/buckets.js';
import { bucketStartIn } from '../../model/time/buckets.js';
import type { Range } from '../../model/time/ranges.js';
import { ALL_TIME, clip, rangeAround, timeRangeOf } from '../../model/time/ranges.js';
import { DAY, intersectRanges } from '../../model/time/time.js';
import type { AggregateInput, AggregateRow, SummaryRequest } from '../ports/reading-store.js';
import { timeCondition, valueConditions } from './influxql.js';
import { READINGS, rollupMeasurement, STORABLE } from './points.js';
import type { PointSnapshot } from './scan-points.js';
import { scanPoints } from './scan-points.js';

/** InfluxDB's arithmetic on wider buckets could overflow, so each of those is asked for alone. */
const MAX_GROUPED_WIDTH = 50 * 365 * DAY;
const FIELDS = {
  readings: 'count("commit"), count("value"), sum("value"), min("value"), max("value")',
  rollups: 'sum("count"), sum("numbers"), sum("sum"), min("min"), max("max")',
};

/** A stretch of time that one statement groups: a single bucket, or buckets of one width. */
interface Stretch {
  readonly range: Range;
  readonly start: number;
  readonly width: number | undefined;
}

/** InfluxQL knows no months and no Monday weeks, but runs of equal width need neither. */
function stretchesOf(range: Range, runs: readonly BucketRun[] | undefined): Stretch[] {
  if (!runs) return [{ range, start: 0, width: undefined }];
  return runs.flatMap(({ start, width }, index) =>
    clip([[start, runs[index + 1]?.start ?? ALL_TIME[1]]], range).flatMap(([from, to]): Stretch[] => {
      const first = from - ((from - start) % width);
      if (first + width < to && width <= MAX_GROUPED_WIDTH) return [{ range: [from, to], start, width }];
      return Array.from({ length: Math.ceil((to - first) / width) }, (_, step) => first + step * width).map(
        (bucket) => ({
          range: [Math.max(from, bucket), Math.min(to, bucket + width)],
          start: bucket,
          width: undefined,
        }),
      );
    }),
  );
}

/** Merges the partial results of servers, inputs and series into their groups' buckets. */
class Totals {
  readonly groupsOf: ReadonlyMap<number, readonly { group: number }[]>;
  readonly #byGroup = new Map<number, Map<number, Summary>>();

  constructor(members: SummaryRequest['members']) {
    this.groupsOf = groupBy(members, ({ series }) => series);
  }

  add(series: number, start: number, summary: Summary): void {
    for (const { group } of this.groupsOf.get(series) ?? []) {
      const buckets = getOrCreate(this.#byGroup, group, () => new Map());
      const earlier = buckets.get(start);
      buckets.set(start, earlier ? mergeSummaries(earlier, summary) : summary);
    }
  }

  rows(): AggregateRow[] {
    return [...this.#byGroup]
      .flatMap(([group, buckets]) => [...buckets].map(([start, summary]) => ({ group, start, ...summary })))
      .sort((a, b) => a.group - b.group || a.start - b.start);
  }
}

async function summariseInServer(
  snapshot: PointSnapshot,
  { selection, ranges, tier }: AggregateInput,
  runs: SummaryRequest['runs'],
  totals: Totals,
): Promise<void> {
  const { cluster, visible, signal } = snapshot;
  const span = tier ? undefined : cluster.extents.span(selection.series);
  const held = clip(clip(ranges, rangeAround(selection)), span ? [span.first, span.last + 1] : STORABLE);
  const stretches = held.flatMap((range) => stretchesOf(range, runs));
  const filters = tier ? [] : [...valueConditions(selection.value), `"commit" <= ${visible}`];
  const from = tier ? `${FIELDS.rollups} FROM ${rollupMeasurement(tier)}` : `${FIELDS.readings} FROM ${READINGS}`;
  const answers = await Promise.all(
    cluster.shares(selection.series).map(async ({ connection, series, condition }) => {
      const memberships = distinct(
        series.map(({ id }) =>
          totals.groupsOf
            .get(id)
            ?.map(({ group }) => group)
            .join(),
        ),
      );
      const statements = stretches.map(({ range, start, width }) => {
        const keys = [
          width && `time(${width}ms, ${((start % width) + width) % width}ms)`,
          memberships.length > 1 && '"series"',
        ].filter(Boolean);
        const where = [condition, timeCondition(intersectRanges(selection, timeRangeOf(range))), ...filters].join(
          ' AND ',
        );
        return `SELECT ${from} WHERE ${where}${keys.length > 0 ? ` GROUP BY ${keys} fill(none)` : ''}`;
      });
      return { anySeries: itemAt(series, 0).id, results: await connection.query(statements, signal) };
    }),
  );
  for (const { anySeries, results } of answers) {
    for (const [index, { start, width }] of stretches.entries()) {
      for (const { tags, values = [] } of itemAt(results, index)) {
        for (const [time, count, numbers, sum, min, max] of values) {
          const summary = { count, numbers: numbers ?? 0, sum, min, max } as Summary;
          if (count) totals.add(Number(tags?.series ?? anySeries), width ? Number(time) : start, summary);
        }
      }
    }
  }
}

async function summariseHere(
  snapshot: PointSnapshot,
  { selection, ranges }: AggregateInput,
  runs: SummaryRequest['runs'],
  totals: Totals,
): Promise<void> {
  for (const range of ranges) {
    for await (const readings of scanPoints(snapshot, {
      ...selection,
      ...intersectRanges(selection, timeRangeOf(range)),
    })) {
      for (const { series, time, number } of readings) {
        const summary = { count: 1, numbers: number === null ? 0 : 1, sum: number, min: number, max: number };
        totals.add(series, runs ? bucketStartIn(runs, time) : 0, summary);
      }
    }
  }
}

/** Has each server summarise its share. Only series that move, under a filter on positions, are summarised here. */
export async function aggregatePoints(
  snapshot: PointSnapshot,
  { inputs, members, runs, limit }: SummaryRequest,
): Promise<AggregateRow[]> {
  const { extents } = snapshot.cluster;
  const totals = new Totals(members);
  for (const input of inputs) {
    const { selection, tier } = input;
    const allowed = selection.positions && new Set(selection.positions.map(({ lat, lon }) => `${lat} ${lon}`));
    const needsRows = (id: number): boolean => {
      const { south, west, north, east } = extents.get(id) ?? EMPTY_BOX;
      return !!allowed && south <= north && !(south === north && west === east && allowed.has(`${south} ${west}`));
    };
    const ids = tier ? selection.series : extents.touching(selection.series, selection);
    const part = (series: number[]): AggregateInput => ({ ...input, selection: { ...selection, series } });
    const pushed = part(ids.filter((id) => !needsRows(id)));
    await summariseInServer(snapshot, pushed, runs, totals).catch((error: unknown) => {
      // JSON has no way to write a sum that is too large for a double.
      if (tier || !messageOf(error).includes('unsupported value')) throw error;
      return summariseHere(snapshot, pushed, runs, totals);
    });
    await summariseHere(snapshot, part(ids.filter(needsRows)), runs, totals);
  }
  return totals.rows().slice(0, limit);
}
