import { distinct, groupBy } from '../../model/collections.js';
import { mapPaced } from '../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { literal } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { Reading } from '../../model/readings/reading.js';
import type { QueryContext } from '../context/query-context.js';
import { Narrowing } from '../delegate/narrowing.js';
import { selectRows } from '../delegate/tabulate.js';
import { findScanRequests, unfoldScanRequests } from '../delegate/unfolding.js';
import { isVariable, type Node, type Query, type Row, type Star, selectOf } from '../parse/tree.js';
import { isAggregated, replaceIn, variablesOf } from '../parse/walk.js';
import { type GroupContext, within } from '../plan/groups.js';
import { type Block, blockAround, patternsOf, rowVariablesOf, starsJoinedWith } from './block.js';
import { combinePartialAggregates, partialFor } from './combine-partials.js';
import { finishGroups } from './finish.js';
import type { Membership } from './members.js';
import { findMembers } from './members.js';
import { type ScanPlan, scanPart } from './part-scan.js';
import { type Usage, usageOf } from './usage.js';
import { type StarSources, sourcesOf } from './variants.js';

/** The answer's rows, straight from the readings store. */
export type DirectRows = AsyncIterable<Row[]> | Iterable<Row[]>;

const SAME_TIME: readonly (keyof Reading)[] = ['time', 'nanos', 'zone', 'timeLiteral'];

/** The fields that the readings of several stars must share. Undefined unless all share a time, and nothing else. */
function joinFields(
  context: QueryContext,
  { stars }: Block,
  sources: readonly StarSources[],
): (keyof Reading)[] | undefined {
  const owners = groupBy(
    stars.flatMap((star) => rowVariablesOf(star, context.state.views.roles)),
    (variable) => variable,
  );
  const fields: (keyof Reading)[] = [];
  for (const [variable, { length }] of [...owners].filter(([, uses]) => uses.length > 1)) {
    const terms = sources.flatMap(({ variants }) => variants.map((variant) => variant.terms.get(variable)));
    if (length < stars.length) return undefined;
    if (terms.every((term) => term === '?instant')) fields.push('instant');
    else if (terms.every((term) => term === '?time' || term === '?timeLiteral') && !fields.includes('time'))
      fields.push(...SAME_TIME);
    else return undefined;
  }
  return fields;
}

/** Whether the block is all that its SELECT matches. */
function isAlone(block: Block, groupContext: GroupContext): boolean {
  return groupContext.isWhole && groupContext.group.length === patternsOf(block).length;
}

/** ORDER BY and LIMIT can go to the store when nothing else in the query drops or reorders its rows. */
function slicing(
  block: Block,
  groupContext: GroupContext,
  usage: Usage,
): Pick<ScanPlan, 'order' | 'limit'> | undefined {
  const { orderBy, limit, offset = 0, modifier } = groupContext.select;
  const order = orderBy.flatMap(({ expression, descending }) =>
    isVariable(expression) && block.measurable.has(expression) ? { variable: expression, descending } : [],
  );
  const isPlain = usage.mode === 'rows' && modifier !== 'DISTINCT' && !isAggregated(groupContext.select);
  return isAlone(block, groupContext) && isPlain && order.length === orderBy.length
    ? { order, limit: limit === undefined ? undefined : limit + offset }
    : undefined;
}

/** The solutions that involve plain triples or irregular readings, found the slow way and shaped like the others. */
async function remainderRows(
  context: QueryContext,
  groupContext: GroupContext,
  { block, usage, partials }: ScanPlan,
  { irregular }: StarSources,
): Promise<Row[]> {
  const group = patternsOf(block);
  await unfoldScanRequests(context, await findScanRequests(context, [{ ...groupContext, group }], irregular));
  const variables = distinct([...usage.variables, ...partials.map(({ variable }) => variable)]);
  const rows = await selectRows(
    context,
    'match irregular observations',
    selectOf(variables, within(groupContext.scope, group)),
  );
  context.forgetUnfolded();
  const counted = usage.mode === 'counted' ? [literal('1', xsd.integer)] : [];
  const reshape = (row: Row): Row => [
    ...row.slice(0, usage.variables.length),
    ...counted,
    ...partials.map(({ variable }) => row[variables.indexOf(variable)]),
  ];
  return mapPaced(rows, reshape, context.signal);
}

async function* scanParts(context: QueryContext, plan: ScanPlan, { parts, groups }: Membership): AsyncIterable<Row[]> {
  for (const part of parts) yield* scanPart(context, plan, part, groups);
}

async function* sliced(
  chunks: AsyncIterable<Row[]>,
  columns: readonly number[],
  from: number,
  to: number,
): AsyncIterable<Row[]> {
  let passed = 0;
  for await (const rows of chunks) {
    yield rows.slice(Math.max(0, from - passed), to - passed).map((row) => columns.map((column) => row[column]));
    passed += rows.length;
    if (passed >= to) return;
  }
}

/** Returns false if the stars must be left to the evaluator. */
async function pushBlock(
  context: QueryContext,
  query: Query,
  groupContext: GroupContext,
  stars: readonly Star[],
): Promise<boolean | DirectRows> {
  const { select, scope } = groupContext;
  const block = blockAround(context, groupContext.group, stars);
  const narrowing = new Narrowing(context, groupContext);
  // Where the graph names the very observations, fetching those beats scanning their series.
  for (const { root } of stars) if (await narrowing.candidates(root)) return false;

  if (isPauseDue()) await pause(context.signal);
  const usage = usageOf(block, groupContext, query.form === 'ask' && select === query.select);
  const slice = slicing(block, groupContext, usage);
  const partials = [...usage.aggregated].flatMap(([variable, names]) =>
    distinct([...names].flatMap((name) => partialFor(name) ?? [])).map((kind) => ({ variable, kind })),
  );
  const computed = new Set<Node>([
    ...block.conditions.flatMap(({ expression }) => variablesOf(expression)),
    ...usage.timeParts.keys(),
    ...[...partials, ...(slice?.order ?? [])].map(({ variable }) => variable),
  ]);
  const sources: StarSources[] = [];
  for (const star of stars) {
    if (isPauseDue()) await pause(context.signal);
    sources.push(await sourcesOf(context, star, block, { scope, narrowing }, computed));
  }
  const on = joinFields(context, block, sources);
  const remainder = sources.find(({ hasRemainder }) => hasRemainder);
  if (!on || (remainder && (stars.length > 1 || remainder.variants.length === 0))) return false;

  const plan: ScanPlan = { block, usage, partials, on, order: slice?.order ?? [], limit: slice?.limit };
  const rows = remainder ? await remainderRows(context, groupContext, plan, remainder) : [];
  const wanted = usage.variables.filter((variable) => !block.rowVariables.has(variable));
  const members = await findMembers(
    context,
    block,
    scope,
    sources.map(({ variants }) => variants),
    wanted,
  );
  const chunks = scanParts(context, plan, members);

  const isOutermost = select === query.select && query.form === 'select';
  const isAnswer = isOutermost && select.projection.every(({ expression }) => expression === undefined);
  if (isAnswer && slice && rows.length === 0 && (plan.order.length === 0 || members.parts.length <= 1)) {
    const columns = select.projection.map(({ variable }) => usage.variables.indexOf(variable));
    return sliced(chunks, columns, select.offset ?? 0, plan.limit ?? Number.POSITIVE_INFINITY);
  }
  await context.gather(chunks, rows);
  const isFinished = isOutermost && usage.mode === 'counted' && isAlone(block, groupContext) && !remainder;
  const answer = isFinished ? await finishGroups(select, plan, rows, context.signal) : undefined;
  if (answer) return [answer];

  const variables = [...usage.variables];
  if (usage.mode === 'counted') {
    const count = context.freshVariable('count');
    const named = partials.map((partial) => ({ ...partial, name: context.freshVariable(partial.kind) }));
    const byVariable = [...usage.aggregated.keys()].map(
      (variable) =>
        [
          variable,
          new Map(named.filter((one) => one.variable === variable).map(({ kind, name }) => [kind, name])),
        ] as const,
    );
    combinePartialAggregates(select, count, new Map(byVariable));
    variables.push(count, ...named.map(({ name }) => name));
  }
  replaceIn(groupContext.group, patternsOf(block), [{ type: 'values', variables, rows }]);
  return true;
}

/**
 * Replaces the group's observation patterns by tables that the readings store computes, wherever that is exact.
 * If they are the whole query, returns its answer instead. Nothing may be unfolded yet.
 */
export async function pushDown(
  context: QueryContext,
  query: Query,
  groupContext: GroupContext,
): Promise<DirectRows | undefined> {
  // Inside EXISTS a table would be searched anew for each solution, where triples are indexed.
  if (groupContext.inExists || groupContext.scope.isMerge || isVariable(groupContext.scope.name)) return undefined;
  for (const star of [...groupContext.group]) {
    if (star.type !== 'star' || !groupContext.group.includes(star)) continue;
    if (isPauseDue()) await pause(context.signal);
    const joined = starsJoinedWith(star, groupContext.group, context.state.views.roles);
    const outcome =
      (joined.length > 1 && (await pushBlock(context, query, groupContext, joined))) ||
      (await pushBlock(context, query, groupContext, [star]));
    if (typeof outcome !== 'boolean') return outcome;
  }
  return undefined;
}
