import { distinct, getOrCreate, groupBy, itemAt } from '../../../model/collections.js';
import { checkRowCount } from '../../../model/limits.js';
import { checkHeapRoom } from '../../../model/pacing/heap-room.js';
import { flatMapPaced, groupByPaced, mapPaced, pauseAndCheckHeap } from '../../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { formatNumber } from '../../../model/rdf/literals.js';
import { literal, type Term } from '../../../model/rdf/term.js';
import { NAMESPACES, xsd } from '../../../model/rdf/vocabulary.js';
import type { Reading } from '../../../model/readings/reading.js';
import type { Summary } from '../../../model/readings/rollups.js';
import { mergeSummaries } from '../../../model/readings/rollups.js';
import type { ReadingSelection } from '../../../model/readings/selection.js';
import type { Series } from '../../../model/readings/series.js';
import { fieldsFilling, slotOf, type TemplateTerm, termFiller } from '../../../model/readings/shape.js';
import { formatXsdDateTime, type Instant, instantAt } from '../../../model/time/time.js';
import { ReadingCriteria } from '../../../query/reading-criteria.js';
import { scanBuckets } from '../../../query/rollups/scan-buckets.js';
import { sortedByKeys } from '../../context/order-rows.js';
import type { QueryContext } from '../../context/query-context.js';
import { isRowTerm, matchShape, seriesTerm } from '../../delegate/match-shape.js';
import { Narrowing } from '../../delegate/narrowing.js';
import { Arguments } from '../../functions/arguments.js';
import { type Call, isVariable, type Node, type Row, type Triple } from '../../parse/tree.js';
import {
  allPatterns,
  expressionsOf,
  isAggregated,
  ownNodes,
  partsOf,
  replaceIn,
  triplesOf,
  variablesInScope,
} from '../../parse/walk.js';
import { type GroupContext, seriesInScope } from '../../plan/groups.js';
import { tableOfCall } from './call-table.js';
import { graphColumn } from './ranking.js';
import {
  readTemporalRequest,
  STATISTICS,
  type Statistic,
  TEMPORAL_FORM,
  type TemporalRequest,
} from './temporal-arguments.js';

/** A series, and the slot or constant that each output variable takes from it. */
interface MatchedSeries {
  readonly series: Series;
  readonly terms: readonly TemplateTerm[];
}

/** What one row of the answer is computed from. */
interface Output {
  readonly matched: MatchedSeries;
  readonly start: Instant;
  readonly parts: Summary[];
}

const isTime = (term: TemplateTerm): boolean => term === '?time' || term === '?timeLiteral';
const isValue = (term: TemplateTerm): boolean => slotOf(term) === 'value' || slotOf(term) === 'digits';

function statisticOf(summary: Summary, name: Statistic): number | null {
  return name !== 'avg' ? summary[name] : summary.sum === null ? null : summary.sum / summary.numbers;
}

/** The patterns that describe the observation whose result is `value`, and the node that they start from. */
function observationPattern(
  context: QueryContext,
  { group }: GroupContext,
  value: Node,
): { root: Node; triples: Triple[] } | undefined {
  const { roles } = context.state.views;
  const holds = (triples: readonly Triple[]): boolean =>
    triples.some(({ predicate, object }) => object === value && roles.values.has(predicate));
  const star = group.find((pattern) => pattern.type === 'star' && holds(pattern.triples));
  return star?.type === 'star' ? star : undefined;
}

async function findMatchedSeries(
  context: QueryContext,
  groupContext: GroupContext,
  pattern: ReturnType<typeof observationPattern>,
  outputs: readonly Node[],
  [value, time]: readonly Node[],
): Promise<MatchedSeries[]> {
  const narrowing = new Narrowing(context, groupContext);
  const matchedSeries: MatchedSeries[] = [];
  for (const [shape, ofShape] of context.seriesByShape) {
    const inGraphs = seriesInScope(groupContext.scope, ofShape);
    const own = (test: (term: TemplateTerm) => boolean, otherwise: TemplateTerm): TemplateTerm =>
      [...shape.templates, ...shape.shared].map(([, , object]) => object).find(test) ?? otherwise;
    const matches = pattern
      ? matchShape(pattern.triples, shape, [[pattern.root, '?observation']], { trustDoubled: true })
      : [{ bindings: [], open: [] }];
    for (const { bindings } of matches.filter(({ open }) => open.length === 0)) {
      const terms = new Map([[value, own(isValue, '?value')], [time, own(isTime, '?time')], ...bindings]);
      for (const series of await narrowing.series(inGraphs, bindings))
        matchedSeries.push({ series, terms: outputs.map((node) => terms.get(node) ?? series.graph) });
    }
  }
  return matchedSeries;
}

async function listValues(
  context: QueryContext,
  matchedSeries: readonly MatchedSeries[],
  selection: ReadingSelection,
): Promise<readonly Row[]> {
  const fillers = new Map<TemplateTerm, ReturnType<typeof termFiller>>();
  const bySeries = groupBy(
    matchedSeries.map(({ series, terms }) => ({
      series,
      fills: terms.map((term) => getOrCreate(fillers, term, () => termFiller(term))),
    })),
    ({ series }) => series.id,
  );
  const fields = distinct(
    (['series', 'time', 'nanos'] as (keyof Reading)[]).concat([...fillers.keys()].flatMap(fieldsFilling)),
  );
  const rows: Row[] = [];
  const times: number[] = [];
  const nanos: number[] = [];
  for await (const chunk of context.readings.scan(selection, { fields })) {
    for (const reading of chunk) {
      for (const { series, fills } of bySeries.get(reading.series) ?? []) {
        rows.push(fills.map((fill) => fill(series, reading)));
        times.push(reading.time);
        nanos.push(reading.nanos);
      }
    }
    checkRowCount(rows.length, context.state.limits);
    if (rows.length > chunk.length) checkHeapRoom();
    if (isPauseDue()) await pause(context.signal);
  }
  return sortedByKeys(rows, [times, nanos], context.signal);
}

async function summarise(
  context: QueryContext,
  matchedSeries: readonly MatchedSeries[],
  selection: ReadingSelection,
  request: TemporalRequest,
  wanted: { statistic: Statistic | undefined; perSensor: boolean },
): Promise<Row[]> {
  const keyOf = ({ series, terms }: MatchedSeries, { perSensor }: { perSensor: boolean }): string =>
    JSON.stringify([
      perSensor ? series.sensor : undefined,
      series.property,
      series.unit,
      terms.map((term) => (isRowTerm(term) ? '' : seriesTerm(term, series))),
    ]);
  const lines = [
    ...(await groupByPaced(matchedSeries, (matched) => keyOf(matched, { perSensor: true }), context.signal)).values(),
  ];
  const members = lines.flatMap((line, group) => line.map(({ series }) => ({ series: series.id, group })));
  const measured = await scanBuckets(
    context.readings,
    { ...selection, series: members.map(({ series }) => series) },
    members,
    request.groupIn?.buckets,
    context.state.limits,
  );

  const outputs = new Map<string, Output>();
  const perSensor = wanted.perSensor || !wanted.statistic;
  const lineKeys = await mapPaced(lines, (line) => keyOf(itemAt(line, 0), { perSensor }), context.signal);
  for (const row of measured) {
    if (isPauseDue()) await pauseAndCheckHeap(context.signal);
    const matched = itemAt(itemAt(lines, row.group), 0);
    const point = request.groupIn && statisticOf(row, request.groupIn.statistic);
    if (point === null) continue;
    const start = request.groupIn ? instantAt(row.start) : request.from;
    const part = point === undefined ? row : { count: 1, numbers: 1, sum: point, min: point, max: point };
    getOrCreate(outputs, `${start.time} ${lineKeys[row.group]}`, () => ({
      matched,
      start,
      parts: [],
    })).parts.push(part);
  }
  const isWhole = wanted.statistic ? wanted.statistic === 'count' : request.groupIn?.statistic === 'count';
  const rowsOf = ({ matched, start, parts }: Output): Row[] => {
    const value = statisticOf(parts.reduce(mergeSummaries), wanted.statistic ?? 'sum');
    if (value === null) return [];
    const cell = (term: TemplateTerm): Term | undefined => {
      if (isValue(term)) return literal(formatNumber(value), isWhole ? xsd.integer : xsd.double);
      if (isTime(term)) return literal(formatXsdDateTime({ ...start, zone: 0 }), xsd.dateTime);
      return isRowTerm(term) ? undefined : seriesTerm(term, matched.series);
    };
    return [matched.terms.map(cell)];
  };
  return flatMapPaced(outputs.values(), rowsOf, context.signal);
}

/** Replaces `?value temporal:F (...)`, and the observation pattern that it refers to, by their table. */
export async function resolveTemporalCall(
  context: QueryContext,
  groupContext: GroupContext,
  call: Call,
  now: number,
): Promise<void> {
  const { name, subjects } = call;
  const usage = new Arguments(
    name,
    `?value or (?value ?time) temporal:F ${TEMPORAL_FORM}, with F one of values, ${STATISTICS.join(', ')}`,
    [],
  );
  const statistic = STATISTICS.find((known) => NAMESPACES.temporal + known === name);
  if (!statistic && name !== `${NAMESPACES.temporal}values`) throw usage.error('There is no such property function.');
  const [value] = subjects;
  if (!isVariable(value) || subjects.length > 2 || !subjects.every(isVariable))
    throw usage.error('Its subject must be one or two variables.');
  const pattern = observationPattern(context, groupContext, value);
  if (!pattern && triplesOf(groupContext.group).some(({ object }) => object === value)) {
    throw usage.error(`${value} is used in a pattern, but not as the result of an observation variable.`);
  }
  // The observation's own name is costly to fetch, and mostly not asked for.
  const isNamed = allPatterns([groupContext.select]).some(
    (other) =>
      other !== pattern && [...ownNodes(other), ...expressionsOf(other).flatMap(partsOf)].includes(pattern?.root ?? ''),
  );
  const isSpared = (variable: Node): boolean =>
    variable === pattern?.root &&
    !isNamed &&
    !groupContext.inExists &&
    !groupContext.select.values &&
    !isAggregated(groupContext.select);
  const outputs = distinct([
    ...variablesInScope(pattern?.triples ?? []).filter((variable) => !isSpared(variable)),
    ...subjects,
    ...graphColumn(groupContext),
  ]);
  const { sensors, inverseSensors } = context.state.views.roles;
  const perSensor =
    pattern?.triples.some(({ predicate }) => sensors.has(predicate) || inverseSensors.has(predicate)) ?? false;
  const all = await findMatchedSeries(context, groupContext, pattern, outputs, subjects);

  const table = await tableOfCall(
    context,
    groupContext,
    { name, form: TEMPORAL_FORM, args: call.args, outputs },
    async (args) => {
      const request = readTemporalRequest(args, now);
      const { from, to, geohash, property } = request;
      const located =
        geohash === undefined
          ? undefined
          : await new ReadingCriteria(context.state, { stations: { geohash } }).select();
      const inCell = located && new Set(located.series);
      const matchedSeries = all.filter(
        ({ series }) => (inCell?.has(series.id) ?? true) && (property ?? series.property) === series.property,
      );
      const selection = {
        series: matchedSeries.map(({ series }) => series.id),
        from,
        to,
        positions: located?.positions,
      };
      const isRaw = !statistic && !request.groupIn;
      const step = {
        store: 'readings',
        action: isRaw ? 'scan' : 'aggregate',
        detail: `${matchedSeries.length} series, for temporal:${statistic ?? 'values'}`,
      } as const;
      return context.step(
        step,
        (): Promise<readonly Row[]> =>
          isRaw
            ? listValues(context, matchedSeries, selection)
            : summarise(context, matchedSeries, selection, request, { statistic, perSensor }),
        ({ length }) => length,
      );
    },
  );
  replaceIn(groupContext.group, [...groupContext.group.filter((other) => other === pattern), call], [table]);
}
