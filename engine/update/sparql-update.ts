import { refold } from '../fold/refold.js';
import { quadChecker } from '../ingest/formats/rdf/check-quad.js';
import { readDocument } from '../ingest/load.js';
import { badInput, EyrieError } from '../model/errors.js';
import { forEachPaced, mapPaced, pauseAndCheckHeap } from '../model/pacing/paced-lists.js';
import { isPauseDue } from '../model/pacing/pacing.js';
import { blankLabeller, type Labeller } from '../model/rdf/ids.js';
import { DEFAULT_GRAPH, type Quad } from '../model/rdf/term.js';
import { QueryContext } from '../sparql/context/query-context.js';
import { selectAll } from '../sparql/execute.js';
import type { Node, Query, Row, UpdateOperation } from '../sparql/parse/tree.js';
import { instantiate } from '../sparql/results/instantiate.js';
import { GRAPH_MEDIA_TYPES } from '../sparql/results/write-results.js';
import { datasetOf, type SparqlOptions, type SparqlService, withDeadline } from '../sparql/sparql.js';
import type { WriteState } from '../state/state.js';
import type { EvaluatorSession } from '../stores/ports/evaluator.js';
import { storedGraphs } from './graphs.js';
import { PendingEdit } from './pending-edit.js';

function* quadsFrom(templates: readonly Quad[], variables: readonly Node[], rows: readonly Row[]): Iterable<Quad> {
  const label = blankLabeller();
  const check = quadChecker();
  const labellerFor =
    (_: Row, index: number): Labeller =>
    (name) =>
      label(`${index}${name}`);
  for (const quad of instantiate(templates, variables, rows, labellerFor)) yield check(quad);
}

/** One update request. Each operation sees what the earlier ones did, and nothing is stored until all have run. */
class Update {
  readonly pending = new PendingEdit();
  readonly #service: SparqlService<WriteState>;
  readonly #options: SparqlOptions & { signal: AbortSignal };
  readonly #session: EvaluatorSession | undefined;

  constructor(
    service: SparqlService<WriteState>,
    options: SparqlOptions & { signal: AbortSignal },
    session: EvaluatorSession | undefined,
  ) {
    this.#service = service;
    this.#options = options;
    this.#session = session;
  }

  async apply(operation: Exclude<UpdateOperation, { type: 'load' }>): Promise<void> {
    const { pending } = this;
    const { signal } = this.#options;
    if (operation.type === 'modify') {
      const { query, remove, insert } = operation;
      const rows = query ? await this.#solutions(query) : [[]];
      const variables = query?.select.projection.map(({ variable }) => variable) ?? [];
      await forEachPaced(quadsFrom(remove, variables, rows), (quad) => pending.remove(quad), signal);
      await forEachPaced(quadsFrom(insert, variables, rows), (quad) => pending.add(quad), signal);
      return;
    }
    const graphs = pending.graphsAfter(await storedGraphs(this.#service.state));
    if (operation.type === 'create') {
      if (graphs.has(operation.graph) && !operation.silent)
        throw new EyrieError('CONFLICT', `The graph <${operation.graph}> already exists.`);
      return;
    }
    const { target } = operation;
    pending.clear(
      new Set(
        [...graphs].filter(
          (graph) => graph === target || target === '?all' || (target === '?named' && graph !== DEFAULT_GRAPH),
        ),
      ),
    );
  }

  async #solutions(query: Query): Promise<Row[]> {
    const { state, outbound } = this.#service;
    const { signal, pushDown = true, rewrite = true } = this.#options;
    const dataset = datasetOf(this.#options);
    if (dataset && query.dataset)
      throw badInput('An update with USING or WITH cannot be given graphs by the request as well.');
    const scoped = { ...query, dataset: dataset ?? query.dataset };
    const uncommitted = this.pending.isEmpty ? undefined : (await refold(state, this.pending.edit, signal)).change;
    const context = await QueryContext.start(state, this.#session as EvaluatorSession, scoped, {
      outbound,
      signal,
      rewrite,
      uncommitted,
      hasWriteLock: true,
      pushDown: pushDown && !uncommitted,
    });
    try {
      return await selectAll(context, scoped);
    } finally {
      context.close();
    }
  }
}

async function fetchDocument(
  { state, outbound }: SparqlService<WriteState>,
  { source, graph, silent }: Extract<UpdateOperation, { type: 'load' }>,
  signal: AbortSignal,
): Promise<Quad[]> {
  try {
    const response = await outbound.fetch('LOAD', source, {
      headers: { accept: GRAPH_MEDIA_TYPES.join(', ') },
      signal,
    });
    const quads = await readDocument(state, response.body ?? '', {
      name: source,
      base: source,
      mediaType: response.headers.get('content-type') ?? undefined,
    });
    return await mapPaced(
      quads,
      ([subject, predicate, object, own]): Quad => [subject, predicate, object, own || graph],
      signal,
    );
  } catch (error) {
    if (silent && !signal.aborted) return [];
    throw error;
  }
}

/** Applies a SPARQL Update request as one commit. */
export function applyUpdate(service: SparqlService<WriteState>, text: string, options: SparqlOptions): Promise<void> {
  const { state, planner } = service;
  return withDeadline(service, options, async (signal) => {
    const { request } = await planner.planPaced(text, options.base, signal);
    if ('query' in request) throw badInput('This is a query, where an update is expected.');
    // Documents are fetched first, so that no write waits for the network.
    const documents = new Map<UpdateOperation, Quad[]>();
    for (const operation of request.operations)
      if (operation.type === 'load') documents.set(operation, await fetchDocument(service, operation, signal));
    const session = request.operations.some((operation) => operation.type === 'modify' && operation.query)
      ? await state.evaluators.acquire(signal)
      : undefined;
    try {
      await state.pipeline.withWriteLock(async (commit) => {
        const update = new Update(service, { ...options, signal }, session);
        for (const operation of request.operations) {
          if (isPauseDue()) await pauseAndCheckHeap(signal);
          if (operation.type === 'load')
            await forEachPaced(documents.get(operation) ?? [], (quad) => update.pending.add(quad), signal);
          else await update.apply(operation);
        }
        const { change } = await refold(state, update.pending.edit, signal);
        signal.throwIfAborted();
        await commit(change);
      });
    } finally {
      session?.release();
    }
  });
}
