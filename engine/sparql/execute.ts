import { checkRowCount } from '../model/limits.js';
import { pauseAndCheckHeap } from '../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { NAMESPACES } from '../model/rdf/vocabulary.js';
import { type QueryContext, rowsOfTsv } from './context/query-context.js';
import { describe } from './delegate/describe.js';
import { tabulate } from './delegate/tabulate.js';
import { findScanRequests, type ScanRequest, unfoldScanRequests } from './delegate/unfolding.js';
import { expandAllenRelations } from './functions/allen.js';
import { checkFunctionCalls } from './functions/functions.js';
import { type Call, isVariable, type Query, type Row } from './parse/tree.js';
import { allPatterns, hasPart, isAggregated, replaceIn } from './parse/walk.js';
import { type GroupContext, groupContextsOf } from './plan/groups.js';
import { pushDown } from './push-down/push-down.js';
import type { Outcome } from './results/write-answer.js';
import { askEdge } from './rewrite/ask-edge.js';
import { fixNow, foldConstants, splitFilters } from './rewrite/constants.js';
import { resolveDistanceFilters } from './rewrite/property-functions/distance-filters.js';
import { rewriteRelations, spatialCall } from './rewrite/property-functions/spatial.js';
import { resolveTemporalCall } from './rewrite/property-functions/temporal.js';
import { textCall } from './rewrite/property-functions/text.js';
import { expandByOntology } from './rewrite/reasoning/expand-query.js';
import { callServices } from './rewrite/services.js';

const FIRST_SAMPLE = 256;
const MAX_SAMPLE = 100_000;

/** Places and text go first, because their tables narrow the series that the temporal functions then read. */
async function resolveExtensions(context: QueryContext, groupContext: GroupContext, now: number): Promise<void> {
  const calls = groupContext.group.filter((pattern): pattern is Call => pattern.type === 'call');
  const isTemporal = ({ name }: Call): boolean => name.startsWith(NAMESPACES.temporal);
  if (context.settings.pushDown) await resolveDistanceFilters(context, groupContext);
  const inputs = (call: Call): number => call.args.filter(isVariable).length;
  for (const call of calls.filter((other) => !isTemporal(other)).sort((a, b) => inputs(a) - inputs(b))) {
    const tableOf = call.name.startsWith(NAMESPACES.text) ? textCall : spatialCall;
    const table = await tableOf(context, groupContext, call);
    replaceIn(groupContext.group, [call], [table]);
  }
  if (context.settings.rewrite) await rewriteRelations(context, groupContext);
  await callServices(context, groupContext);
  for (const call of calls.filter(isTemporal)) await resolveTemporalCall(context, groupContext, call, now);
}

/** How many solutions are enough, if any that a part of the graph gives are solutions of the whole. */
function enoughSolutions({ form, select }: Query): number | undefined {
  const isMonotone =
    allPatterns(select.patterns).every(({ type }) => !['optional', 'minus', 'select'].includes(type)) &&
    !hasPart([select], ({ type }) => type === 'exists');
  if (!isMonotone || isAggregated(select) || select.orderBy.length > 0 || select.offset) return undefined;
  return form === 'ask' ? 1 : form === 'select' ? select.limit : undefined;
}

async function evaluateUnfolded(context: QueryContext, query: Query, mediaType: string): Promise<Outcome> {
  const select = await tabulate(context, query.select);
  const variables = select.projection.map(({ variable }) => variable);
  if (query.form === 'construct') return { text: await context.evaluate('evaluate', { ...query, select }, mediaType) };
  if (query.form === 'ask')
    return { boolean: (await context.evaluate('evaluate', { ...query, select })).trim() === 'true' };
  const known = await context.rowsFromMemory('evaluate', select);
  const rows = known
    ? [known]
    : rowsOfTsv(await context.evaluate('evaluate', { ...query, form: 'select', select }), variables);
  checkRowCount(context.steps.at(-1)?.rows ?? 0, context.state.limits);
  if (query.form === 'select') return { rows };
  const resources = new Set(query.described);
  for (const chunk of rows) {
    for (const term of chunk.flat()) if (term !== undefined) resources.add(term);
    if (isPauseDue()) await pauseAndCheckHeap(context.signal);
  }
  return { text: await describe(context, [...resources], mediaType) };
}

/**
 * `SELECT * { ?s ?p ?o } LIMIT 10` must not unfold a billion triples, so this tries a growing sample of the readings.
 * The result is undefined if no sample decides the answer.
 */
async function evaluateOnSample(
  context: QueryContext,
  query: Query,
  scanRequests: readonly ScanRequest[],
  mediaType: string,
): Promise<Outcome | undefined> {
  if (scanRequests.length === 0 || context.settings.uncommitted) return undefined;
  const enough = enoughSolutions(query);
  if (enough === undefined) return undefined;
  for (let sample = Math.max(FIRST_SAMPLE, enough); sample <= MAX_SAMPLE; sample *= 16) {
    const isComplete = await unfoldScanRequests(context, scanRequests, sample);
    const outcome = await evaluateUnfolded(context, query, mediaType);
    const rows = 'rows' in outcome ? await context.gather(outcome.rows) : undefined;
    if (rows && (isComplete || rows.length >= enough)) return { rows: [rows] };
    if ('boolean' in outcome && (isComplete || outcome.boolean)) return outcome;
    context.forgetUnfolded();
  }
  return undefined;
}

/** Runs the passes that depend on the data, in order. They leave standard SPARQL, with a table for each extension. */
export async function rewrite(context: QueryContext, { select, dataset }: Query): Promise<void> {
  const now = context.windows?.now ?? Date.now();
  await askEdge(context, select, now);
  if (context.settings.reasoning) expandByOntology(context, select);
  fixNow(select, now);
  expandAllenRelations(context, select);
  // Each pass walks the whole query, which may have a hundred thousand patterns.
  if (isPauseDue()) await pause(context.signal);
  checkFunctionCalls(select);
  splitFilters(select);
  if (isPauseDue()) await pause(context.signal);
  await foldConstants(context, select);
  for (const groupContext of groupContextsOf(select, dataset)) {
    if (isPauseDue()) await pause(context.signal);
    await resolveExtensions(context, groupContext, now);
  }
}

/** Hands the readings store what it can answer of a rewritten query, and the evaluator the rest. */
export async function evaluate(context: QueryContext, query: Query, mediaType: string): Promise<Outcome> {
  const { select, dataset } = query;
  if (context.settings.pushDown) {
    for (const groupContext of groupContextsOf(select, dataset)) {
      const rows = await pushDown(context, query, groupContext);
      if (rows) return { rows };
    }
  }
  const scanRequests = await findScanRequests(context, groupContextsOf(select, dataset));
  const sampled = await evaluateOnSample(context, query, scanRequests, mediaType);
  if (sampled) return sampled;
  await context.unfoldUncommitted();
  await unfoldScanRequests(context, scanRequests);
  return evaluateUnfolded(context, query, mediaType);
}

/** Rewrites the query in place, and evaluates it. */
export async function execute(context: QueryContext, query: Query, mediaType: string): Promise<Outcome> {
  await rewrite(context, query);
  return evaluate(context, query, mediaType);
}

/** Executes a SELECT, and gathers all its rows. */
export async function selectAll(context: QueryContext, query: Query): Promise<Row[]> {
  const outcome = await execute(context, query, '');
  return 'rows' in outcome ? context.gather(outcome.rows) : [];
}
