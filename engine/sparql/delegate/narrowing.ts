import { getOrCreate, groupBy } from '../../model/collections.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { isLiteral, type Term } from '../../model/rdf/term.js';
import type { Series } from '../../model/readings/series.js';
import type { TemplateTerm } from '../../model/readings/shape.js';
import { slotOf } from '../../model/readings/shape.js';
import type { QueryContext } from '../context/query-context.js';
import { type Expression, isVariable, type Node, type Pattern, selectOf } from '../parse/tree.js';
import { connectedTo, hasPart, isVolatile, triplesOf, variablesInScope, variablesOf } from '../parse/walk.js';
import { type GroupContext, mandatory, within } from '../plan/groups.js';
import { type Binding, isRowTerm, seriesTerm } from './match-shape.js';
import { selectPlainRows } from './tabulate.js';

export type Candidates = ReadonlySet<Term> | undefined;

/** Past this many values, a list narrows too little to be worth carrying. */
const MAX_CANDIDATES = 50_000;

/** The patterns that the evaluator can match before anything is unfolded, and that bind all their variables. */
export function plainPatterns(context: QueryContext, patterns: readonly Pattern[]): Pattern[] {
  const tables = patterns.filter(
    (pattern) => pattern.type === 'values' && pattern.rows.every((row) => !row.includes(undefined)),
  );
  return [...tables, ...triplesOf(patterns).filter((triple) => context.isPlain(triple))];
}

/** The filters of the group that can be decided from these variables alone. */
export function filtersOn(group: readonly Pattern[], variables: readonly Node[]): Pattern[] {
  const known = new Set(variables);
  return group.filter((pattern) => {
    if (pattern.type !== 'filter' || isVolatile([pattern]) || hasPart([pattern], ({ type }) => type === 'exists'))
      return false;
    const used = variablesOf(pattern.expression);
    return used.length > 0 && used.every((variable) => known.has(variable));
  });
}

/** The IRIs that a filter such as `?x = <a> || ?x IN (<b>)` allows. */
function listedIris(variable: Node, expression: Expression): Term[] | undefined {
  if (typeof expression === 'string' || expression.type !== 'operation') return undefined;
  const { name, args } = expression;
  if (name === '||') {
    const lists = args.map((arg) => listedIris(variable, arg));
    return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
  }
  const isTest =
    name === 'in' ? args[0] === variable : (name === '=' || name === 'sameterm') && args.includes(variable);
  const own = args.indexOf(variable);
  const others = args.filter((_, index) => index !== own);
  return isTest && others.every((arg): arg is Term => typeof arg === 'string' && !isVariable(arg) && !isLiteral(arg))
    ? others
    : undefined;
}

const listsByTerm = new WeakMap<readonly Series[], Map<TemplateTerm, Map<Term, Series[]>>>();

/** Keeps the series whose term is allowed. `isReused` says that the list will be asked again, and so is worth an index. */
function withTermIn(
  allowed: ReadonlySet<Term>,
  term: TemplateTerm,
  series: readonly Series[],
  { isReused }: { isReused: boolean },
): readonly Series[] {
  if (!slotOf(term)) return allowed.has(term) ? series : [];
  if (!isReused || allowed.size > series.length) return series.filter((one) => allowed.has(seriesTerm(term, one)));
  const byTerm = getOrCreate(listsByTerm, series, () => new Map());
  const index: Map<Term, Series[]> = getOrCreate(byTerm, term, () => groupBy(series, (one) => seriesTerm(term, one)));
  return [...allowed].flatMap((value) => index.get(value) ?? []).sort((a, b) => a.id - b.id);
}

/** Asks the graph which values a variable of one group can have, before any reading is looked at. */
export class Narrowing {
  readonly #context: QueryContext;
  readonly #groupContext: GroupContext;
  readonly #known = new Map<Node, Promise<Candidates>>();

  constructor(context: QueryContext, groupContext: GroupContext) {
    this.#context = context;
    this.#groupContext = groupContext;
  }

  candidates(node: Node): Promise<Candidates> {
    return getOrCreate(this.#known, node, async () => (isVariable(node) ? this.#probe(node) : new Set([node])));
  }

  /** Keeps the series that can give the bound nodes values that they may have. */
  async series(series: readonly Series[], bindings: readonly Binding[]): Promise<readonly Series[]> {
    let left = series;
    // A sensor narrows the most.
    const rank = ([, term]: Binding): number => (term === '?sensor' ? 0 : 1);
    const own = bindings.filter(([, term]) => !isRowTerm(term)).sort((a, b) => rank(a) - rank(b));
    for (const [node, term] of own) {
      const allowed = left.length > 0 ? await this.candidates(node) : undefined;
      if (allowed) left = withTermIn(allowed, term, left, { isReused: left === series });
      const [, twin = term] = own.find(([other]) => other === node) ?? [];
      if (twin !== term) left = left.filter((one) => seriesTerm(term, one) === seriesTerm(twin, one));
    }
    return left;
  }

  async #probe(variable: Node): Promise<Candidates> {
    if (isPauseDue()) await pause(this.#context.signal);
    const { group, scope } = this.#groupContext;
    const [listed] = group
      .flatMap((pattern) => (pattern.type === 'filter' ? [listedIris(variable, pattern.expression)] : []))
      .filter((list) => list);
    if (listed) return new Set(listed);
    const patterns = connectedTo(
      [variable],
      plainPatterns(this.#context, [...mandatory(group), ...this.#groupContext.outer()]),
    );
    const [first] = patterns;
    if (!first) return undefined;
    // A filter sees only what its own group binds.
    const own = new Set(variablesInScope(mandatory(group)));
    const filters = filtersOn(
      group,
      variablesInScope(patterns).filter((other) => own.has(other)),
    );
    if (first.type === 'values' && patterns.length + filters.length === 1) {
      return new Set(first.rows.map((row) => row[first.variables.indexOf(variable)] ?? ''));
    }
    const probe = selectOf([variable], within(scope, [...patterns, ...filters]), {
      modifier: 'DISTINCT',
      limit: MAX_CANDIDATES + 1,
    });
    const rows = await selectPlainRows(this.#context, `narrow ${variable}`, probe);
    return rows.length > MAX_CANDIDATES ? undefined : new Set(rows.map(([term]) => term ?? ''));
  }
}
