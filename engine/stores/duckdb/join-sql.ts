import type { Condition, NumberOperand } from '../../model/readings/condition.js';
import { impliedRange, ZONE_REACH } from '../../model/readings/condition.js';
import { DAY, HOUR, MINUTE } from '../../model/time/time.js';
import type { TimePart } from '../../model/time/time-parts.js';
import type { JoinColumn, MeasureKind, ReadingJoin } from '../ports/reading-join.js';
import { integerBetween, integerIn } from './reading-sql.js';
import type { Bindings } from './statements.js';
import type { TablesDuring } from './table-spans.js';

function timeSql({
  scan,
  comparison,
  ignoresZones,
  time: { time, nanos, zone },
}: Extract<Condition, { kind: 'time' }>): string {
  // Not as a comparison of rows: DuckDB joins two of those into a BETWEEN, which it then refuses.
  const compare = (operator: string, shift: number): string =>
    nanos === 0 && (operator === '>=' || operator === '<')
      ? `r${scan}.time ${operator} ${time + shift}`
      : `(r${scan}.time ${operator[0]} ${time + shift} OR (r${scan}.time = ${time + shift} AND r${scan}.nanos ${operator} ${nanos}))`;
  if (ignoresZones) return compare(comparison, 0);
  const alike = `r${scan}.zone IS ${zone === null ? '' : 'NOT '}NULL`;
  if (comparison === '=' || comparison === '!=') {
    return `${comparison === '=' ? '' : 'NOT '}(${alike} AND r${scan}.time = ${time} AND r${scan}.nanos = ${nanos})`;
  }
  const wantsEarlier = comparison.startsWith('<');
  return `CASE WHEN ${alike} THEN ${compare(comparison, 0)}
    WHEN ${compare('<', -ZONE_REACH)} THEN ${wantsEarlier} WHEN ${compare('>', ZONE_REACH)} THEN ${!wantsEarlier} END`;
}

/** SQL's NULL behaves in AND, OR and NOT as SPARQL's error does. */
function exactSql(condition: Condition, bindings: Bindings): string {
  switch (condition.kind) {
    case 'not':
      return `(NOT ${exactSql(condition.part, bindings)})`;
    case 'time':
      return `(${timeSql(condition)})`;
    case 'number': {
      const operand = (side: NumberOperand | number): string =>
        typeof side === 'number'
          ? bindings.double(side)
          : `r${side.scan}.number${side.asFloat ? '::FLOAT::DOUBLE' : ''}`;
      return `(${operand(condition.left)} ${condition.comparison} ${operand(condition.right)})`;
    }
    default:
      return `(${condition.parts.map((part) => exactSql(part, bindings)).join(` ${condition.kind} `)})`;
  }
}

/** Plain bounds that the condition implies, by which DuckDB can skip row groups. */
function timeBounds(condition: Condition): string[] {
  if (condition.kind === 'and') return condition.parts.flatMap(timeBounds);
  if (condition.kind !== 'time' || condition.comparison === '!=') return [];
  const { scan, comparison, time } = condition;
  return [`r${scan}.time ${comparison === '=' ? '=' : `${comparison[0]}=`} ${time.time}`];
}

/** Translates a condition on readings into SQL. */
export function conditionSql(condition: Condition, bindings: Bindings): string {
  return [...timeBounds(condition), exactSql(condition, bindings)].join(' AND ');
}

const PARTS: readonly (readonly [TimePart, fallback: number, length?: number])[] = [
  ['year', 2000],
  ['month', 1],
  ['day', 1, DAY],
  ['hour', 0, HOUR],
  ['minute', 0, MINUTE],
];

function columnSql({ scan, field, parts }: JoinColumn): string {
  if (field !== 'time') return `r${scan}.${field}`;
  if (!parts) return `r${scan}.time::DOUBLE`;
  const offset = `coalesce(r${scan}.zone, 0) * ${MINUTE}`;
  const wall = `(r${scan}.time + ${offset})`;
  const length = PARTS.slice(0, parts.length).every(([part]) => parts.includes(part))
    ? PARTS[parts.length - 1]?.[2]
    : undefined;
  if (length) return `(r${scan}.time - (${wall} % ${length} + ${length}) % ${length})::DOUBLE`;
  const fields = PARTS.map(([part, fallback]) => (parts.includes(part) ? `${part}(epoch_ms(${wall}))` : fallback));
  return `(epoch_ms(make_timestamp(${fields}, 0)) - ${offset})::DOUBLE`;
}

const MEASURES: Readonly<Record<MeasureKind, (row: string) => string>> = {
  sum: (row) => `fsum(${row}.number)`,
  // Through its shortest digits, a double gives back the decimal that it was read from.
  exactSum: (row) => `sum(${row}.number::VARCHAR::DECIMAL(38, 18))::VARCHAR`,
  min: (row) => `min(${row}.number)`,
  max: (row) => `max(${row}.number)`,
  first: (row) => `min(${row}.time::HUGEINT * 1000000 + ${row}.nanos)::VARCHAR`,
  last: (row) => `max(${row}.time::HUGEINT * 1000000 + ${row}.nanos)::VARCHAR`,
};

/** The group of each series, if a row's series says all that its member does, so that the members need no join. */
export function groupsBySeries({ members, measures }: ReadingJoin): Map<number, number> | undefined {
  const groups = new Map(members.map(({ series, group }) => [series[0] ?? 0, group]));
  const isOneToOne = groups.size === members.length && (!measures || new Set(groups.values()).size === groups.size);
  return isOneToOne && members[0]?.series.length === 1 ? groups : undefined;
}

function joinedScans(
  { members, on, condition }: ReadingJoin,
  scans: readonly number[][],
  during: TablesDuring,
  bindings: Bindings,
): string {
  const columns = scans.map((series, scan) => `${bindings.column('INTEGER', series)} AS series${scan}`);
  const joins = scans.map((series, scan) => {
    const shared = scan === 0 ? [] : on.map((field) => `r${scan}.${field} IS NOT DISTINCT FROM r0.${field}`);
    return `JOIN ${during(impliedRange(condition, scan))} r${scan} ON ${[`r${scan}.series = series${scan}`, integerBetween(`r${scan}.series`, series), ...shared].join(' AND ')}`;
  });
  return `(SELECT ${columns}, ${bindings.column(
    'INTEGER',
    members.map(({ group }) => group),
  )} AS grp) ${joins.join(' ')}`;
}

/** With `bySeries`, the first column is the series in place of the group. */
export function joinSql(
  join: ReadingJoin,
  during: TablesDuring,
  bindings: Bindings,
  { bySeries }: { readonly bySeries: boolean },
): string {
  const { members, condition, columns, measures, order, limit } = join;
  const scans = (members[0]?.series ?? [0]).map((_, scan) => members.map(({ series }) => series[scan] ?? 0));
  const group = bySeries ? 'r0.series' : 'grp';
  const keys = [group, ...columns.map(columnSql)];
  const merged = measures ? ['count(*)::DOUBLE', ...measures.map(({ scan, kind }) => MEASURES[kind](`r${scan}`))] : [];
  const ordering = order.flatMap(({ scan, by, descending }) =>
    (by === 'time' ? ['time', 'nanos'] : ['number']).map((field) => `r${scan}.${field} ${descending ? 'DESC' : 'ASC'}`),
  );
  // Ties are broken, so that pages taken with OFFSET neither overlap nor skip.
  const rowKeys = scans.flatMap((_, scan) =>
    ['time', 'nanos', 'channel', 'ordinal'].map((field) => `r${scan}.${field}`),
  );
  if (limit !== undefined) ordering.push(...rowKeys, group);
  return `SELECT ${[...keys, ...merged]}
    FROM ${bySeries ? `${during(impliedRange(condition))} r0` : joinedScans(join, scans, during, bindings)}
    WHERE ${bySeries ? integerIn('r0.series', scans[0] ?? [], bindings) : 'true'}
    ${condition ? `AND ${conditionSql(condition, bindings)}` : ''}
    ${measures ? `GROUP BY ${keys.map((_, index) => index + 1)}` : ''}
    ${ordering.length > 0 ? `ORDER BY ${ordering}` : ''}
    ${limit === undefined ? '' : `LIMIT ${limit}`}`;
}
