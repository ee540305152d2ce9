import { distinct, groupBy } from '../../model/collections.js';
import { mapPaced } from '../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { literal } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { Reading } from '../../model/readings/reading.js';
import type { Run } from '../context/query-context.js';
import { Narrowing } from '../delegate/narrowing.js';
import { selectRows } from '../delegate/tabulate.js';
import { findNeeds, unfoldNeeds } from '../delegate/unfolding.js';
import { isVariable, type Node, type Query, type Row, type Star, selectOf } from '../parse/tree.js';
import { isAggregated, replaceIn, variablesOf } from '../parse/walk.js';
import { type Site, within } from '../plan/groups.js';
import { type Block, blockAround, patternsOf, rowVariablesOf, starsJoinedWith } from './block.js';
import { partialFor, reweigh } from './combine-partials.js';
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
function joinFields(run: Run, { stars }: Block, sources: readonly StarSources[]): (keyof Reading)[] | undefined {
  const owners = groupBy(
    stars.flatMap((star) => rowVariablesOf(star, run.state.views.roles)),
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
function isAlone(block: Block, site: Site): boolean {
  return site.isWhole && site.group.length === patternsOf(block).length;
}

/** ORDER BY and LIMIT can go to the store when nothing else in the query drops or reorders its rows. */
function slicing(block: Block, site: Site, usage: Usage): Pick<ScanPlan, 'order' | 'limit'> | undefined {
  const { orderBy, limit, offset = 0, modifier } = site.select;
  const order = orderBy.flatMap(({ expression, descending }) =>
    isVariable(expression) && block.measurable.has(expression) ? { variable: expression, descending } : [],
  );
  const isPlain = usage.mode === 'rows' && modifier !== 'DISTINCT' && !isAggregated(site.select);
  return isAlone(block, site) && isPlain && order.length === orderBy.length
    ? { order, limit: limit === undefined ? undefined : limit + offset }
    : undefined;
}

/** The solutions that involve plain triples or irregular readings, found the slow way and shaped like the others. */
async function remainderRows(
  run: Run,
  site: Site,
  { block, usage, partials }: ScanPlan,
  { irregular }: StarSources,
): Promise<Row[]> {
  const group = patternsOf(block);
  await unfoldNeeds(run, await findNeeds(run, [{ ...site, group }], irregular));
  const variables = distinct([...usage.variables, ...partials.map(({ variable }) => variable)]);
  const rows = await selectRows(run, 'match irregular observations', selectOf(variables, within(site.scope, group)));
  run.session.forget();
  const counted = usage.mode === 'counted' ? [literal('1', xsd.integer)] : [];
  const reshape = (row: Row): Row => [
    ...row.slice(0, usage.variables.length),
    ...counted,
    ...partials.map(({ variable }) => row[variables.indexOf(variable)]),
  ];
  return mapPaced(rows, reshape, run.signal);
}

async function* scanParts(run: Run, plan: ScanPlan, { parts, groups }: Membership): AsyncIterable<Row[]> {
  for (const part of parts) yield* scanPart(run, plan, part, groups);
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
async function pushBlock(run: Run, query: Query, site: Site, stars: readonly Star[]): Promise<boolean | DirectRows> {
  const { select, scope } = site;
  const block = blockAround(run, site.group, stars);
  const narrowing = new Narrowing(run, site);
  // Where the graph names the very observations, fetching those beats scanning their series.
  for (const { root } of stars) if (await narrowing.candidates(root)) return false;

  if (isPauseDue()) await pause(run.signal);
  const usage = usageOf(block, site, query.form === 'ask' && select === query.select);
  const slice = slicing(block, site, usage);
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
    if (isPauseDue()) await pause(run.signal);
    sources.push(await sourcesOf(run, star, block, { scope, narrowing }, computed));
  }
  const on = joinFields(run, block, sources);
  const remainder = sources.find(({ hasRemainder }) => hasRemainder);
  if (!on || (remainder && (stars.length > 1 || remainder.variants.length === 0))) return false;

  const plan: ScanPlan = { block, usage, partials, on, order: slice?.order ?? [], limit: slice?.limit };
  const rows = remainder ? await remainderRows(run, site, plan, remainder) : [];
  const wanted = usage.variables.filter((variable) => !block.rowVariables.has(variable));
  const members = await findMembers(
    run,
    block,
    scope,
    sources.map(({ variants }) => variants),
    wanted,
  );
  const chunks = scanParts(run, plan, members);

  const isOutermost = select === query.select && query.form === 'select';
  const isAnswer = isOutermost && select.projection.every(({ expression }) => expression === undefined);
  if (isAnswer && slice && rows.length === 0 && (plan.order.length === 0 || members.parts.length <= 1)) {
    const columns = select.projection.map(({ variable }) => usage.variables.indexOf(variable));
    return sliced(chunks, columns, select.offset ?? 0, plan.limit ?? Number.POSITIVE_INFINITY);
  }
  await run.gather(chunks, rows);
  const isFinished = isOutermost && usage.mode === 'counted' && isAlone(block, site) && !remainder;
  const answer = isFinished ? await finishGroups(select, plan, rows, run.signal) : undefined;
  if (answer) return [answer];

  const variables = [...usage.variables];
  if (usage.mode === 'counted') {
    const count = run.freshVariable('count');
    const named = partials.map((partial) => ({ ...partial, name: run.freshVariable(partial.kind) }));
    const byVariable = [...usage.aggregated.keys()].map(
      (variable) =>
        [
          variable,
          new Map(named.filter((one) => one.variable === variable).map(({ kind, name }) => [kind, name])),
        ] as const,
    );
    reweigh(select, count, new Map(byVariable));
    variables.push(count, ...named.map(({ name }) => name));
  }
  replaceIn(site.group, patternsOf(block), [{ type: 'values', variables, rows }]);
  return true;
}

/**
 * Replaces the group's observation patterns by tables that the readings store computes, wherever that is exact.
 * If they are the whole query, returns its answer instead. Nothing may be unfolded yet.
 */
export async function pushDown(run: Run, query: Query, site: Site): Promise<DirectRows | undefined> {
  // Inside EXISTS a table would be searched anew for each solution, where triples are indexed.
  if (site.inExists || site.scope.isMerge || isVariable(site.scope.name)) return undefined;
  for (const star of [...site.group]) {
    if (star.type !== 'star' || !site.group.includes(star)) continue;
    if (isPauseDue()) await pause(run.signal);
    const joined = starsJoinedWith(star, site.group, run.state.views.roles);
    const outcome =
      (joined.length > 1 && (await pushBlock(run, query, site, joined))) || (await pushBlock(run, query, site, [star]));
    if (typeof outcome !== 'boolean') return outcome;
  }
  return undefined;
}
