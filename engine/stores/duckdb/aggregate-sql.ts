import { itemAt } from '../../model/collections.js';
import type { BucketRun } from '../../model/time/buckets.js';
import type { SummaryRequest } from '../ports/reading-store.js';
import { integerBetween, integerIn, rangesCondition, rowConditions } from './reading-sql.js';
import { rollupTable } from './reading-table.js';
import type { Bindings } from './statements.js';
import type { TablesDuring } from './table-spans.js';

/** The start of a row's bucket: a binary search for its run, and a division within it. */
function bucketStart(time: string, runs: readonly BucketRun[]): string {
  const middle = Math.floor(runs.length / 2);
  const { start, width } = itemAt(runs, middle);
  if (middle === 0) return `(${start}) + (${time} - (${start})) // ${width} * ${width}`;
  const [earlier, later] = [runs.slice(0, middle), runs.slice(middle)].map((half) => bucketStart(time, half));
  return `CASE WHEN ${time} < ${start} THEN ${earlier} ELSE ${later} END`;
}

// fsum compensates for rounding, so that a sum does not drift with the order in which rows are stored.
const OF_READINGS =
  'count(*) AS count, count(number) AS numbers, fsum(number) AS sum, min(number) AS min, max(number) AS max';
const OF_SUMMARIES =
  'sum(count)::BIGINT AS count, sum(numbers)::BIGINT AS numbers, fsum(sum) AS sum, min(min) AS min, max(max) AS max';

/** One statement for all inputs, so that it sees each write whole or not at all. */
export function aggregateSql(
  { inputs, members, runs, limit }: SummaryRequest,
  during: TablesDuring,
  bindings: Bindings,
): string {
  const parts = inputs.map(({ selection, ranges, tier }) => {
    const table = tier ? rollupTable(tier) : during(selection);
    const time = tier ? 'start' : 'time';
    const measures = tier ? OF_SUMMARIES : OF_READINGS;
    const selected = new Set(selection.series);
    const own = members.filter(({ series }) => selected.has(series));
    const column = (field: 'series' | 'group'): string =>
      bindings.column(
        'INTEGER',
        own.map((member) => member[field]),
      );
    const groups = `(SELECT ${column('series')} AS member, ${column('group')} AS grp)`;
    // With buckets the join picks the series, and their bounds only let DuckDB skip row groups.
    const where = [
      runs ? integerBetween('series', selection.series) : integerIn('series', selection.series, bindings),
      ...rowConditions(selection, bindings),
      rangesCondition(time, ranges),
    ];
    // Grouping by the series alone needs no hashing, and leaves few rows to join.
    if (!runs)
      return `SELECT grp, 0::BIGINT AS bucket, ${OF_SUMMARIES} FROM (SELECT series, ${measures} FROM ${table}
        WHERE ${where.join(' AND ')} GROUP BY series)
        JOIN ${groups} ON series = member GROUP BY grp`;
    return `SELECT grp, (${bucketStart(time, runs)})::BIGINT AS bucket, ${measures}
      FROM ${table} JOIN ${groups} ON series = member
      WHERE ${where.join(' AND ')} GROUP BY grp, bucket`;
  });
  const merged =
    parts.length === 1
      ? parts[0]
      : `SELECT grp, bucket, ${OF_SUMMARIES} FROM (${parts.join(' UNION ALL ')}) GROUP BY ALL`;
  return `SELECT grp, bucket::DOUBLE, count::DOUBLE, numbers::DOUBLE, sum, min, max FROM (${merged}) ORDER BY grp, bucket LIMIT ${limit}`;
}
