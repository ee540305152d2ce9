import { badInput, EyrieError, quote } from '../model/errors.js';
import { asRefusal } from '../model/limits.js';
import { isAbsoluteIri } from '../model/rdf/term-syntax.js';
import type { ReadState } from '../state/state.js';
import type { Outbound } from '../system/outbound.js';
import { EdgeSession } from './context/edge-session.js';
import type { QuerySettings, Step } from './context/query-context.js';
import { mayRetry, withSnapshot } from './context/snapshot.js';
import { evaluate, rewrite } from './execute.js';
import { hasStreamClause } from './parse/stream-clauses.js';
import type { Dataset, Query } from './parse/tree.js';
import { copyTree } from './parse/walk.js';
import type { Planner } from './plan/planner.js';
import { writeAnswer } from './results/write-answer.js';
import { GRAPH_MEDIA_TYPES, RESULTS_WRITERS } from './results/write-results.js';

export interface SparqlOptions {
  /** With `namedGraphs`, replaces the request's own FROM or USING clauses. */
  readonly defaultGraphs?: readonly string[] | undefined;
  readonly namedGraphs?: readonly string[] | undefined;
  /** What relative IRIs are resolved against. */
  readonly base?: string | undefined;
  /** Whether GeoSPARQL's relation predicates are computed as well as asserted. Default true. */
  readonly rewrite?: boolean | undefined;
  /** Whether observation patterns may be answered by the readings store. Default true. It changes no answer. */
  readonly pushDown?: boolean | undefined;
  /** Whether a query is expanded by the stored ontology. Default false. */
  readonly reasoning?: boolean | undefined;
  /** Whether the answer may lack the devices that do not answer. It then names them. Default false. */
  readonly partial?: boolean | undefined;
  /** Stops the request. */
  readonly signal?: AbortSignal | undefined;
}

export interface QueryOptions extends SparqlOptions {
  /** Picks one of the media types that this form of query can be answered in. Default the first. */
  readonly negotiate?: ((offered: readonly string[]) => string | undefined) | undefined;
}

export interface SparqlAnswer {
  readonly form: Query['form'];
  readonly mediaType: string;
  /** Empty unless the answer is partial. */
  readonly missingDevices: readonly string[];
  /** Read it to its end, or stop it with `return`: until then it holds a snapshot of the readings. */
  readonly body: AsyncGenerator<string>;
}

export interface Explanation {
  readonly planWasCached: boolean;
  readonly steps: readonly Step[];
  readonly milliseconds: number;
}

/** What queries and updates share. */
export interface SparqlService<State extends ReadState = ReadState> {
  readonly state: State;
  readonly planner: Planner;
  readonly outbound: Outbound;
  readonly timeoutSeconds: number;
}

/** The dataset that the request's options name, if they name any graph. */
export function datasetOf({ defaultGraphs = [], namedGraphs = [] }: SparqlOptions): Dataset | undefined {
  const invalid = [...defaultGraphs, ...namedGraphs].find((iri) => !isAbsoluteIri(iri));
  if (invalid !== undefined) throw badInput(`The graph name ${quote(invalid)} is not a valid IRI.`);
  return defaultGraphs.length + namedGraphs.length > 0
    ? { defaultGraphs: [...new Set(defaultGraphs)], namedGraphs: [...new Set(namedGraphs)] }
    : undefined;
}

/** Runs `work` with a signal that fires when the caller's does, and until `work` is done also when time is up. */
export async function withDeadline<T>(
  { timeoutSeconds, state }: SparqlService,
  { signal }: SparqlOptions,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const deadline = new AbortController();
  const message = `The request was stopped at the time limit of ${timeoutSeconds} s (the setting "queryTimeout").`;
  const timer = setTimeout(() => deadline.abort(new EyrieError('TIMEOUT', message)), timeoutSeconds * 1000);
  const either = signal ? AbortSignal.any([signal, deadline.signal]) : deadline.signal;
  try {
    return await work(either);
  } catch (error) {
    // A store that is interrupted fails in its own words.
    throw either.aborted && !(error instanceof EyrieError) ? either.reason : asRefusal(error, state.limits);
  } finally {
    clearTimeout(timer);
  }
}

/** Parses the text and runs the passes that need no data, or takes the outcome of both from the plan cache. */
async function parseAndPlan(
  service: SparqlService,
  text: string,
  options: SparqlOptions,
): Promise<{ query: Query; planWasCached: boolean }> {
  if (hasStreamClause(text))
    throw badInput(
      'A query with FROM STREAM has no single answer. Subscribe to "continuous", or run it with "eyrie query".',
    );
  const { request, wasCached } = await withDeadline(service, options, (signal) =>
    service.planner.planPaced(text, options.base, signal),
  );
  if (!('query' in request))
    throw badInput(
      request.operations.length > 0 ? 'This is an update, where a query is expected.' : 'The query is empty.',
    );
  const dataset = datasetOf(options) ?? request.query.dataset;
  return { query: { ...request.query, dataset }, planWasCached: wasCached };
}

function chooseMediaType({ form }: Query, { negotiate }: QueryOptions): string {
  const offered = form === 'select' || form === 'ask' ? [...RESULTS_WRITERS.keys()] : GRAPH_MEDIA_TYPES;
  const mediaType = negotiate ? negotiate(offered) : offered[0];
  if (mediaType === undefined || !offered.includes(mediaType))
    throw new EyrieError('NOT_ACCEPTABLE', `${form.toUpperCase()} is answered as one of ${offered.join(', ')}.`);
  return mediaType;
}

function settingsOf(
  { outbound }: SparqlService,
  options: SparqlOptions,
  edge: EdgeSession,
  signal: AbortSignal,
): QuerySettings {
  return {
    outbound,
    signal,
    edge,
    pushDown: options.pushDown ?? true,
    rewrite: options.rewrite ?? true,
    reasoning: options.reasoning,
  };
}

/** The life of a query: parse, plan, take a snapshot, rewrite, evaluate, write. */
async function runQuery(
  service: SparqlService,
  text: string,
  options: QueryOptions,
  edge = new EdgeSession(service.planner.edgeModel, options.partial),
): Promise<SparqlAnswer & Omit<Explanation, 'milliseconds'>> {
  const { state } = service;
  const { query: plan, planWasCached } = await parseAndPlan(service, text, options);
  const mediaType = chooseMediaType(plan, options);

  const { body, steps } = await withDeadline(service, options, (signal) =>
    withSnapshot(
      state,
      plan,
      settingsOf(service, options, edge, signal),
      async (context) => {
        // The passes change the tree in place, and a retry needs it as it was.
        const query = mayRetry(state) ? copyTree(plan) : plan;
        await rewrite(context, query);
        const outcome = await evaluate(context, query, mediaType);
        const body = await writeAnswer(outcome, query, mediaType, () => context.close());
        return { body, steps: context.steps };
      },
      (unused) => unused.body.return(undefined),
    ),
  );
  return { form: plan.form, mediaType, missingDevices: [...edge.missing].sort(), body, planWasCached, steps };
}

/** Answers a query. It resolves once the answer has begun, so that nearly every failure comes before its first byte. */
export async function answerQuery(
  service: SparqlService,
  text: string,
  options: QueryOptions,
  edge?: EdgeSession,
): Promise<SparqlAnswer> {
  const { form, mediaType, body, missingDevices } = await runQuery(service, text, options, edge);
  return { form, mediaType, body, missingDevices };
}

/** Runs the query, drops its answer, and tells what went to which store. */
export async function explainQuery(service: SparqlService, text: string, options: SparqlOptions): Promise<Explanation> {
  const began = performance.now();
  const { body, planWasCached, steps } = await runQuery(service, text, options);
  while (!(await body.next()).done);
  return { planWasCached, steps, milliseconds: Math.round((performance.now() - began) * 10) / 10 };
}
