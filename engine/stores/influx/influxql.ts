// Only numbers and geohashes are written into statements, never a user's text.

import { distinct } from '../../model/collections.js';
import { formatNumber } from '../../model/rdf/literals.js';
import type { NumberFilter } from '../../model/readings/selection.js';
import type { Series } from '../../model/readings/series.js';
import { timeRangeOf } from '../../model/time/ranges.js';
import type { Instant, TimeRange } from '../../model/time/time.js';
import { intersectRanges, nanosecondsOf } from '../../model/time/time.js';
import { cellOf, STORABLE } from './points.js';

/** With more, a pattern is quicker than a chain of comparisons. */
const MAX_CHAIN = 16;
const MAX_CELLS = 200;
const COMPARISONS = { gt: '>', gte: '>=', lt: '<', lte: '<=' } as const;

function tagIn(tag: string, values: readonly (string | number)[]): string {
  if (values.length > MAX_CHAIN) return `"${tag}" =~ /^(${values.join('|')})$/`;
  return `(${values.map((value) => `"${tag}" = '${value}'`).join(' OR ')})`;
}

/** The cells prune by place first, as the start of EAGLE's row key does. */
export function seriesCondition(series: readonly Series[]): string {
  const cells = distinct(series.map(cellOf));
  const byId = tagIn(
    'series',
    series.map(({ id }) => id),
  );
  return cells.length > MAX_CELLS ? byId : `${tagIn('cell', cells)} AND ${byId}`;
}

/** A condition for a range of time, cut to the times that InfluxDB can hold. */
export function timeCondition(range: TimeRange): string {
  const { from, to } = intersectRanges(range, timeRangeOf(STORABLE)) as Required<Record<keyof TimeRange, Instant>>;
  const limited = (instant: Instant): bigint =>
    nanosecondsOf({ ...instant, time: Math.min(Math.max(instant.time, STORABLE[0]), STORABLE[1]) });
  return `time >= ${limited(from)} AND time < ${limited(to)}`;
}

/** Without a point, InfluxQL reads a number as an integer, and it knows no exponent. */
export function floatLiteral(value: number): string {
  return formatNumber(value).replace(/^-?\d+$/, '$&.0');
}

/** One condition for each bound of the filter. */
export function valueConditions(value: NumberFilter | undefined): string[] {
  return Object.entries(COMPARISONS).flatMap(([name, operator]) => {
    const bound = value?.[name as keyof NumberFilter];
    return bound == null ? [] : `"value" ${operator} ${floatLiteral(bound)}`;
  });
}
