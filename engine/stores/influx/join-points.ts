// InfluxQL has no joins and no parts of dates. It selects the series and the time, and the rest is done here.

import { distinct, getOrCreate, groupBy, itemAt } from '../../model/collections.js';
import { EyrieError } from '../../model/errors.js';
import { formatNumber } from '../../model/rdf/literals.js';
import { impliedRange, testCondition } from '../../model/readings/condition.js';
import type { Reading } from '../../model/readings/reading.js';
import { compareInstants, intersectRanges, nanosecondsOf } from '../../model/time/time.js';
import { keepParts } from '../../model/time/time-parts.js';
import type { JoinColumn, JoinRow, MeasureKind, ReadingJoin } from '../ports/reading-join.js';
import type { PointSnapshot } from './scan-points.js';
import { scanPoints } from './scan-points.js';

interface Tuple {
  readonly group: number;
  /** One for each scan. */
  readonly readings: readonly Reading[];
}

/** What must be held at once: readings that are joined on something else than time, sorted rows, or groups. */
const MAX_HELD = 2_000_000;
const ROWS_IN_CHUNK = 4096;
const DECIMAL_PLACES = 18;

function checkHeld(count: number): void {
  if (count <= MAX_HELD) return;
  throw new EyrieError(
    'LIMIT_EXCEEDED',
    `The query needs more than ${MAX_HELD} readings from InfluxDB at once. Narrow it by sensor or time.`,
  );
}

function scaledDecimal(value: number): bigint {
  const [whole = '', fraction = ''] = formatNumber(value).split('.');
  return BigInt(whole + fraction.slice(0, DECIMAL_PLACES).padEnd(DECIMAL_PLACES, '0'));
}

function decimalDigits(scaled: bigint): string {
  const digits = String(scaled < 0n ? -scaled : scaled).padStart(DECIMAL_PLACES + 1, '0');
  return `${scaled < 0n ? '-' : ''}${digits.slice(0, -DECIMAL_PLACES)}.${digits.slice(-DECIMAL_PLACES)}`;
}

type Total = number | bigint;
const add = (a: Total, b: Total): Total => (a as number) + (b as number);
const minimum = (a: Total, b: Total): Total => (b < a ? b : a);
const maximum = (a: Total, b: Total): Total => (b > a ? b : a);
const numberOfReading = ({ number }: Reading): number => number ?? 0;

const MEASURES: Readonly<Record<MeasureKind, readonly [of: (reading: Reading) => Total, merge: typeof add]>> = {
  sum: [numberOfReading, add],
  exactSum: [(reading) => scaledDecimal(numberOfReading(reading)), add],
  min: [numberOfReading, minimum],
  max: [numberOfReading, maximum],
  first: [nanosecondsOf, minimum],
  last: [nanosecondsOf, maximum],
};

function cellsOf({ group, readings }: Tuple, columns: readonly JoinColumn[]): JoinRow {
  const cell = ({ scan, field, parts }: JoinColumn): JoinRow[number] => {
    const reading = itemAt(readings, scan);
    return parts ? keepParts(reading.time, reading.zone, parts) : reading[field];
  };
  return [group, ...columns.map(cell)];
}

async function* tuples(
  snapshot: PointSnapshot,
  { members, on, condition }: ReadingJoin,
  order: 'ascending' | 'descending',
): AsyncIterable<Tuple[]> {
  const scans = (members[0]?.series ?? []).map((_, scan) => scan);
  const isByTime = scans.length === 1 || on.includes('time');
  const range = isByTime ? scans.map((scan) => impliedRange(condition, scan)).reduce(intersectRanges, {}) : {};
  const series = distinct(members.flatMap((member) => member.series));
  const chunks = scanPoints(snapshot, { series, ...range }, { order });
  const whole: Reading[] = [];
  if (!isByTime) {
    for await (const readings of chunks) {
      for (const reading of readings) whole.push(reading);
      checkHeld(whole.length);
    }
  }
  const byFirst = groupBy(members, (member) => member.series[0]);
  const keyOf = (id: number, reading: Reading): string => JSON.stringify([id, ...on.map((field) => reading[field])]);
  for await (const readings of isByTime ? chunks : [whole]) {
    const partners = groupBy(scans.length > 1 ? readings : [], (reading) => keyOf(reading.series, reading));
    yield readings.flatMap((first) =>
      (byFirst.get(first.series) ?? []).flatMap(({ series: [, ...others], group }) =>
        others
          .reduce(
            (rows, id) => rows.flatMap((row) => (partners.get(keyOf(id, first)) ?? []).map((next) => [...row, next])),
            [[first]],
          )
          .filter((row) => !condition || testCondition(condition, row) === true)
          .map((row) => ({ group, readings: row })),
      ),
    );
  }
}

async function merged(
  snapshot: PointSnapshot,
  join: ReadingJoin,
  measures: NonNullable<ReadingJoin['measures']>,
): Promise<JoinRow[]> {
  const groups = new Map<string, { cells: JoinRow; count: number; totals: Total[] }>();
  for await (const chunk of tuples(snapshot, join, 'ascending')) {
    for (const tuple of chunk) {
      const cells = cellsOf(tuple, join.columns);
      const group = getOrCreate(groups, JSON.stringify(cells), () => ({ cells, count: 0, totals: [] }));
      for (const [index, { scan, kind }] of measures.entries()) {
        const [of, merge] = MEASURES[kind];
        const value = of(itemAt(tuple.readings, scan));
        group.totals[index] = group.count === 0 ? value : merge(itemAt(group.totals, index), value);
      }
      group.count++;
    }
    checkHeld(groups.size);
  }
  const written = (total: Total, index: number): number | string =>
    typeof total === 'number' ? total : measures[index]?.kind === 'exactSum' ? decimalDigits(total) : String(total);
  return [...groups.values()].map(({ cells, count, totals }) => [...cells, count, ...totals.map(written)]);
}

/** The sort is stable, so ties stay in the order of the scan, and pages neither overlap nor skip. */
async function sorted(snapshot: PointSnapshot, join: ReadingJoin): Promise<Tuple[]> {
  const compare = (a: Tuple, b: Tuple): number => {
    for (const { scan, by, descending } of join.order) {
      const x = itemAt(a.readings, scan);
      const y = itemAt(b.readings, scan);
      const sign = by === 'time' ? compareInstants(x, y) : numberOfReading(x) - numberOfReading(y);
      if (sign !== 0) return descending ? -sign : sign;
    }
    return 0;
  };
  let kept: Tuple[] = [];
  for await (const chunk of tuples(snapshot, join, 'ascending')) {
    kept = kept.concat(chunk);
    if (join.limit !== undefined) kept = kept.sort(compare).slice(0, join.limit);
    checkHeld(kept.length);
  }
  return kept.sort(compare);
}

async function* joinedRows(snapshot: PointSnapshot, join: ReadingJoin): AsyncIterable<JoinRow[]> {
  const { members, on, columns, measures, order } = join;
  if (measures) return yield await merged(snapshot, join, measures);
  const [first] = order;
  const sharesTime = members[0]?.series.length === 1 || on.includes('time');
  const followsScan = !first || (order.length === 1 && first.by === 'time' && sharesTime);
  const chunks = followsScan
    ? tuples(snapshot, join, first?.descending ? 'descending' : 'ascending')
    : [await sorted(snapshot, join)];
  for await (const chunk of chunks) yield chunk.map((tuple) => cellsOf(tuple, columns));
}

/** Joins, groups and sorts readings in this process, and gives the rows in chunks. */
export async function* joinPoints(snapshot: PointSnapshot, join: ReadingJoin): AsyncIterable<JoinRow[]> {
  let left = join.limit ?? Number.POSITIVE_INFINITY;
  for await (const chunk of joinedRows(snapshot, join)) {
    // Callers spread a chunk into arguments, which must not outgrow the stack.
    for (let start = 0; start < Math.min(chunk.length, left); start += ROWS_IN_CHUNK)
      yield chunk.slice(start, Math.min(start + ROWS_IN_CHUNK, left));
    left -= chunk.length;
    if (left <= 0) return;
  }
}
