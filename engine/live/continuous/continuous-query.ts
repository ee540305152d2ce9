import { distinct } from '../../model/collections.js';
import { badInput, EyrieError } from '../../model/errors.js';
import { mapPaced } from '../../model/pacing/paced-lists.js';
import type { Labeller } from '../../model/rdf/ids.js';
import { blankLabeller } from '../../model/rdf/ids.js';
import { distinctQuadsPaced } from '../../model/rdf/paced-quads.js';
import { DEFAULT_GRAPH } from '../../model/rdf/term.js';
import { NAMESPACES } from '../../model/rdf/vocabulary.js';
import { GraphMemo } from '../../sparql/context/graph-memo.js';
import type { QueryContext, QuerySettings } from '../../sparql/context/query-context.js';
import { withSnapshot } from '../../sparql/context/snapshot.js';
import type { Windows } from '../../sparql/context/windows.js';
import { execute, selectAll } from '../../sparql/execute.js';
import type { StreamQuery, WindowClause } from '../../sparql/parse/stream-clauses.js';
import type { Dataset, Query, Row } from '../../sparql/parse/tree.js';
import { isVariable } from '../../sparql/parse/tree.js';
import { allPatterns, copyTree } from '../../sparql/parse/walk.js';
import { instantiate } from '../../sparql/results/instantiate.js';
import type { JsonTerm } from '../../sparql/results/write-results.js';
import { jsonSolution } from '../../sparql/results/write-results.js';
import type { SparqlService } from '../../sparql/sparql.js';
import { withDeadline } from '../../sparql/sparql.js';
import type { GraphWindow } from './placed-windows.js';
import { GraphWindows } from './placed-windows.js';

export type Solution = Record<string, JsonTerm>;

/** How many evaluations are kept for subscribers that are a little behind the first. */
const KEPT_ANSWERS = 4;
const TRIPLE_VARIABLES = ['?subject', '?predicate', '?object'];

/** Gives each window its own graph if GRAPH can name it, and the default graph unless GRAPH does. */
function assignGraphs(
  { select, dataset }: Query,
  clauses: readonly WindowClause[],
): { windows: GraphWindow[]; dataset: Dataset } {
  const names = allPatterns([select]).flatMap((pattern) => (pattern.type === 'graph' ? [pattern.name] : []));
  const windows = clauses.flatMap(({ name, isNamed, ...window }) => {
    const graphs = names.includes(name)
      ? [name]
      : isNamed && names.some(isVariable)
        ? [name, DEFAULT_GRAPH]
        : [DEFAULT_GRAPH];
    return graphs.map((graph) => ({ ...window, graph }));
  });
  const named = [...(dataset?.namedGraphs ?? []), ...names, ...windows.map(({ graph }) => graph)];
  return {
    windows,
    dataset: {
      defaultGraphs: [DEFAULT_GRAPH, ...(dataset?.defaultGraphs ?? [])],
      namedGraphs: distinct(named).filter((graph) => graph !== DEFAULT_GRAPH && !isVariable(graph)),
    },
  };
}

function checkForm({ form, select }: Query): void {
  if (form === 'describe') throw badInput('A continuous query is a SELECT, an ASK or a CONSTRUCT.');
  const call = allPatterns([select]).find(
    (pattern) => pattern.type === 'call' && pattern.name.startsWith(NAMESPACES.temporal),
  );
  if (call) {
    throw badInput(
      'The temporal: property functions choose their own times. In a continuous query, use the window and aggregates.',
    );
  }
}

/** A query with its windows, which evaluates each step once for all who follow it. */
export class ContinuousQuery {
  readonly form: Query['form'];
  readonly variables: readonly string[];
  /** Counts the evaluations that have begun. */
  evaluations = 0;
  readonly #service: SparqlService;
  readonly #query: Query;
  readonly #settings: Pick<QuerySettings, 'reasoning' | 'summaries' | 'memo'>;
  readonly #windows: GraphWindows;
  readonly #answers = new Map<number, { number: number; solutions: Promise<Solution[]> }>();
  readonly #stopping = new AbortController();

  constructor(
    service: SparqlService,
    { standard, windows: clauses }: StreamQuery,
    settings: Pick<QuerySettings, 'reasoning' | 'summaries'>,
  ) {
    const { request } = service.planner.plan(standard, undefined);
    if (!('query' in request)) throw badInput('This is an update, where a query is expected.');
    checkForm(request.query);
    const { windows, dataset } = assignGraphs(request.query, clauses);
    this.#service = service;
    this.#query = { ...request.query, dataset };
    this.#settings = { ...settings, memo: new GraphMemo() };
    this.#windows = new GraphWindows(service.state, windows);
    this.form = request.query.form;
    const projected = request.query.select.projection.map(({ variable }) => variable);
    this.variables = (this.form === 'construct' ? TRIPLE_VARIABLES : projected).map((variable) => variable.slice(1));
  }

  /** Shares only an evaluation that began after the first `since`, as an earlier one may lack what was written since. */
  answerAt(now: number, since: number): Promise<Solution[]> {
    const kept = this.#answers.get(now);
    if (kept && kept.number > since) return kept.solutions;
    const solutions = this.#evaluate(now);
    this.#answers.delete(now);
    this.evaluations++;
    this.#answers.set(now, { number: this.evaluations, solutions });
    if (this.#answers.size > KEPT_ANSWERS) this.#answers.delete(this.#answers.keys().next().value ?? now);
    return solutions;
  }

  stop(): void {
    this.#stopping.abort(new EyrieError('UNAVAILABLE', 'The continuous query has ended.'));
  }

  #evaluate(now: number): Promise<Solution[]> {
    const { state, outbound } = this.#service;
    return withDeadline(this.#service, { signal: this.#stopping.signal }, async (signal) => {
      const windows = (): Promise<Windows> => this.#windows.at(now);
      const settings = { outbound, signal, pushDown: true, rewrite: true, windows, ...this.#settings };
      return withSnapshot(state, this.#query, settings, (context) => this.#solve(context));
    });
  }

  async #solve(context: QueryContext): Promise<Solution[]> {
    const query = { ...copyTree(this.#query), dataset: context.dataset };
    const variables = query.select.projection.map(({ variable }) => variable);
    if (query.form === 'ask') {
      const outcome = await execute(context, query, '');
      return 'boolean' in outcome && outcome.boolean ? [{}] : [];
    }
    const rows = await selectAll(context, { ...query, form: 'select' });
    if (query.form === 'select') return await mapPaced(rows, (row) => jsonSolution(variables, row), context.signal);
    // A template's blank nodes follow from the solution, so that an unchanged one gives the same triples again.
    const labels = (row: Row): Labeller => blankLabeller(JSON.stringify(row));
    const triples = await distinctQuadsPaced(instantiate(query.template, variables, rows, labels), context.signal);
    return await mapPaced(triples, (triple) => jsonSolution(TRIPLE_VARIABLES, triple.slice(0, 3)), context.signal);
  }
}
