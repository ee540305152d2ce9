import type { Box } from '../../model/geo/geometry.js';
import type { ReadingIdentityKey, RowKey } from '../../model/readings/reading.js';
import type { ReadingSelection } from '../../model/readings/selection.js';
import type { Range } from '../../model/time/ranges.js';
import type { Bindings } from './statements.js';

/** DuckDB makes a slow kind of join of a longer list that is written out. */
const MAX_INLINE_LIST = 4;
export const IDENTITY = ['channel', 'time', 'nanos'] as const;
const COMPARISONS = { gt: '>', gte: '>=', lt: '<', lte: '<=' } as const;

/** Bounds by which DuckDB can skip row groups. */
export function integerBetween(column: string, values: readonly number[]): string {
  if (values.length === 0) return 'false';
  const minimum = values.reduce((a, b) => Math.min(a, b));
  const maximum = values.reduce((a, b) => Math.max(a, b));
  return `${column} BETWEEN ${minimum} AND ${maximum}`;
}

/** A condition that the column has one of the values, with bounds by which DuckDB can skip row groups. */
export function integerIn(column: string, values: readonly number[], bindings: Bindings): string {
  const between = integerBetween(column, values);
  const set = new Set(values);
  // Only the last of a run of numbers lacks a successor.
  if ([...set].filter((value) => !set.has(value + 1)).length <= 1) return between;
  const type = column === 'time' ? 'BIGINT' : 'INTEGER';
  const list = set.size > MAX_INLINE_LIST ? `SELECT ${bindings.column(type, [...set])}` : [...set];
  return `${between} AND ${column} IN (${list})`;
}

/** Every condition of a selection but its series. */
export function rowConditions({ from, to, value, positions }: ReadingSelection, bindings: Bindings): string[] {
  const conditions: string[] = [];
  if (from) conditions.push(`time >= ${from.time}`);
  if (from?.nanos) conditions.push(`(time > ${from.time} OR nanos >= ${from.nanos})`);
  if (to)
    conditions.push(
      to.nanos ? `time <= ${to.time} AND (time < ${to.time} OR nanos < ${to.nanos})` : `time < ${to.time}`,
    );
  for (const [name, operator] of Object.entries(COMPARISONS)) {
    const bound = value?.[name as keyof typeof COMPARISONS];
    if (bound != null) conditions.push(`number ${operator} ${bindings.double(bound)}`);
  }
  if (positions) {
    const lats = bindings.column(
      'DOUBLE',
      positions.map(({ lat }) => lat),
    );
    const lons = bindings.column(
      'DOUBLE',
      positions.map(({ lon }) => lon),
    );
    conditions.push(`(lat IS NULL OR EXISTS (FROM (SELECT ${lats} AS y, ${lons} AS x) WHERE y = lat AND x = lon))`);
  }
  return conditions;
}

/** The whole condition of a selection. */
export function selectionCondition(selection: ReadingSelection, bindings: Bindings): string {
  return [integerIn('series', selection.series, bindings), ...rowConditions(selection, bindings)].join(' AND ');
}

/** Matches rows on the given fields of any of the keys. */
export function keyCondition<Key extends ReadingIdentityKey>(
  keys: readonly Key[],
  fields: readonly (keyof Key & keyof RowKey)[],
  bindings: Bindings,
): string {
  const valuesOf = (field: keyof Key): number[] => keys.map((key) => key[field] as number);
  const bounds = (['channel', 'time'] as const).map((field) => {
    const values = valuesOf(field);
    return `${field} BETWEEN ${values.reduce((a, b) => Math.min(a, b))} AND ${values.reduce((a, b) => Math.max(a, b))}`;
  });
  const columns = fields.map(
    (field) => `${bindings.column(field === 'time' ? 'BIGINT' : 'INTEGER', valuesOf(field))} AS key_${field}`,
  );
  const equal = fields.map((field) => `key_${field} = ${field}`).join(' AND ');
  return `${bounds.join(' AND ')} AND EXISTS (FROM (SELECT ${columns}) WHERE ${equal})`;
}

/** A condition for the rows that come after a row key in the given order. */
export function afterCondition({ time, nanos, channel, ordinal }: RowKey, order: 'ascending' | 'descending'): string {
  const beyond = order === 'ascending' ? '>' : '<';
  return `time ${beyond}= ${time} AND (time ${beyond} ${time} OR (nanos, channel, ordinal) ${beyond} (${nanos}, ${channel}, ${ordinal}))`;
}

/** A condition for the rows whose position lies in any of the boxes. */
export function boxesCondition(boxes: readonly Box[], bindings: Bindings): string {
  const between = (column: string, minimum: number, maximum: number): string =>
    `${column} BETWEEN ${bindings.double(minimum)} AND ${bindings.double(maximum)}`;
  const inside = boxes.map(
    (box) => `${between('lat', box.south, box.north)} AND ${between('lon', box.west, box.east)}`,
  );
  return `(${inside.join(' OR ') || 'false'})`;
}

/** A condition for the rows whose column lies in any of the ranges. */
export function rangesCondition(column: string, ranges: readonly Range[]): string {
  const within = ([from, to]: Range): string =>
    [Number.isFinite(from) && `${column} >= ${from}`, Number.isFinite(to) && `${column} < ${to}`]
      .filter(Boolean)
      .join(' AND ') || 'true';
  return `(${ranges.map(within).join(' OR ') || 'false'})`;
}
