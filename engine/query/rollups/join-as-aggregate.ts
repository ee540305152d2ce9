import { distinct, itemAt } from '../../model/collections.js';
import type { Comparison, Condition } from '../../model/readings/condition.js';
import { conjunctsOf, impliedRange } from '../../model/readings/condition.js';
import type { Summary } from '../../model/readings/rollups.js';
import { mergeSummaries } from '../../model/readings/rollups.js';
import type { NumberFilter, ReadingSelection } from '../../model/readings/selection.js';
import { Buckets } from '../../model/time/buckets.js';
import { parseInterval } from '../../model/time/interval.js';
import type { TimePart } from '../../model/time/time-parts.js';
import { keepParts, TIME_PARTS } from '../../model/time/time-parts.js';
import { TimeZone } from '../../model/time/time-zone.js';
import type { RollupLedger } from '../../state/views/rollup-ledger.js';
import type { JoinRow, ReadingJoin } from '../../stores/ports/reading-join.js';
import type { AggregateRow, SummaryRequest } from '../../stores/ports/reading-store.js';

/** A SPARQL query's work for the store, put as the aggregate that GraphQL would ask for. */
export interface AggregateForm {
  readonly selection: ReadingSelection;
  readonly members: SummaryRequest['members'];
  readonly buckets: Buckets | undefined;
  toRows(rows: readonly AggregateRow[]): JoinRow[];
}

const INTERVALS: Readonly<Record<TimePart, string>> = { year: '1y', month: '1mo', day: '1d', hour: '1h', minute: '1m' };
const BOUNDS: Readonly<Partial<Record<Comparison, readonly (keyof NumberFilter)[]>>> = {
  '>': ['gt'],
  '>=': ['gte'],
  '<': ['lt'],
  '<=': ['lte'],
  '=': ['gte', 'lte'],
};

/** The bounds on the value, if the condition is nothing but those and bounds on the time. */
function readBounds(condition: Condition | undefined, { isZoned }: { isZoned: boolean }): NumberFilter | undefined {
  const filter: { -readonly [Name in keyof NumberFilter]: number } = {};
  for (const part of conjunctsOf(condition)) {
    if (part.kind === 'time' && part.comparison !== '!=' && (part.ignoresZones || (part.time.zone !== null && isZoned)))
      continue;
    if (part.kind !== 'number' || part.left.asFloat || typeof part.right !== 'number') return undefined;
    const names = BOUNDS[part.comparison];
    if (!names) return undefined;
    for (const name of names) {
      const tighter = name === 'gt' || name === 'gte' ? Math.max : Math.min;
      filter[name] = tighter(filter[name] ?? part.right, part.right);
    }
  }
  return filter;
}

/** Restates a join as an aggregate, which roll-ups can answer. Undefined unless that gives exactly the join's rows. */
export function joinAsAggregate(join: ReadingJoin, ledger: RollupLedger): AggregateForm | undefined {
  const { columns, measures, condition } = join;
  const fields = measures?.map(({ kind }) => (kind === 'sum' || kind === 'min' || kind === 'max' ? kind : undefined));
  if (!fields?.every((field) => field !== undefined) || join.members.some(({ series }) => series.length > 1))
    return undefined;
  const members = join.members.map(({ series, group }) => ({ series: itemAt(series, 0), group }));
  const series = distinct(members.map((member) => member.series));
  const isZoned = series.every((id) => !ledger.of(id).hasZoneless);
  const isUtc = isZoned && series.every((id) => !ledger.of(id).hasOffsets);
  const value = readBounds(condition, { isZoned });
  if (!value || !columns.every(({ field, parts }) => isUtc && (field === 'zone' || parts))) return undefined;

  const finest = TIME_PARTS.findLast((part) => columns.some(({ parts }) => parts?.includes(part)));
  const inRange = { series, ...impliedRange(condition) };
  return {
    selection: Object.keys(value).length > 0 ? { ...inRange, value } : inRange,
    members,
    buckets: finest && new Buckets(parseInterval(INTERVALS[finest]), new TimeZone('UTC')),
    toRows(rows) {
      const merged = new Map<string, { keys: number[]; summary: Summary }>();
      for (const row of rows) {
        const keys = [row.group, ...columns.map(({ parts }) => (parts ? keepParts(row.start, 0, parts) : 0))];
        const earlier = merged.get(keys.join());
        merged.set(keys.join(), { keys, summary: earlier ? mergeSummaries(earlier.summary, row) : row });
      }
      return [...merged.values()].map(({ keys, summary }) => [
        ...keys,
        summary.count,
        ...fields.map((field) => summary[field]),
      ]);
    },
  };
}
