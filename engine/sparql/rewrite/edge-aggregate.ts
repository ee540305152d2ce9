import { distinct } from '../../model/collections.js';
import { literal } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { EdgeFunction, Operator } from '../../model/readings/edge.js';
import { EDGE_FUNCTIONS, MAX_COLUMNS, masked } from '../../model/readings/edge.js';
import type { EdgeSession } from '../context/edge-session.js';
import { describePart } from '../context/edge-session.js';
import type { QueryContext } from '../context/query-context.js';
import type { Aggregate, Expression, Node, Pattern, Select, Triple } from '../parse/tree.js';
import { operation } from '../parse/tree.js';
import { allPatterns, expressionsOf, isAggregated, partsOf, rewriteExpressions, triplesOf } from '../parse/walk.js';
import { asTest, collecting, compilePart, conjunctsIn, variablesOfTriples } from '../plan/edge-operators.js';

/** The patterns of a group, and of the groups in it, if they are all triples and filters that see those triples alone. */
function flattened(group: readonly Pattern[], clause: Pattern): { triples: Triple[]; filters: Pattern[] } | undefined {
  const filters = group.filter(({ type }) => type === 'filter');
  const rest = group.filter(({ type }) => type !== 'filter');
  const [only] = rest;
  if (only?.type !== 'group' || rest.length > 1) return undefined;
  if (only !== clause) {
    const inner = flattened(only.patterns, clause);
    return inner && { triples: inner.triples, filters: [...filters, ...inner.filters] };
  }
  const own = only.patterns.filter(({ type }) => type === 'filter');
  const triples = triplesOf(only.patterns);
  return triples.length + own.length === only.patterns.length ? { triples, filters: [...filters, ...own] } : undefined;
}

/** The pattern that a SELECT aggregates, if it is all of one clause or inside it. */
function aggregatedPattern(select: Select, clause: Group): ReturnType<typeof flattened> {
  if (!isAggregated(select) || select.values) return undefined;
  if (!allPatterns(clause.patterns).includes(select)) return flattened(select.patterns, clause);
  const whole: Pattern = { type: 'group', patterns: select.patterns };
  return flattened([whole], whole);
}

export type Group = Pattern & { patterns: Pattern[] };

/** Has the network compute a SELECT's groups, if it can, and leaves the SELECT to pick from them. */
export async function pushAggregate(
  context: QueryContext,
  session: EdgeSession,
  select: Select,
  clause: Group,
): Promise<void> {
  const { triples = [], filters = [] } = aggregatedPattern(select, clause) ?? {};
  const model = session.model;
  const variables = variablesOfTriples(triples);
  // Devices cannot tell that another has the same triple, and would both count it.
  if (model.localParts(triples).length !== 1 || !triples.every((triple) => model.isUnique(triple))) return;
  const conjuncts = conjunctsIn(filters);
  const tests = conjuncts.flatMap((conjunct) => asTest(conjunct, variables) ?? []);
  const isOwn = (node: Expression | undefined): node is Node => typeof node === 'string' && variables.includes(node);
  const aggregates = expressionsOf(select)
    .flatMap(partsOf)
    .filter((part): part is Aggregate => typeof part !== 'string' && part.type === 'aggregate');
  const isMergeable = ({ name, distinct, args }: Aggregate): boolean =>
    !distinct && ['count', 'avg', ...EDGE_FUNCTIONS].includes(name) && args.every(isOwn);
  const keys = select.groupBy.map(({ expression }) => expression).filter(isOwn);
  if (tests.length < conjuncts.length || keys.length < select.groupBy.length || !aggregates.every(isMergeable)) return;
  const callOf = ({ name, args }: Aggregate): string => `${name === 'avg' ? 'sum' : name} ${args[0]}`;
  const calls = distinct(aggregates.filter(({ name }) => name !== 'count').map(callOf)).map(
    (call) => call.split(' ') as [EdgeFunction, Node],
  );
  const part = compilePart(triples, tests, [...keys, ...calls.map(([, variable]) => variable)]);
  if (!part || keys.length + calls.length >= MAX_COLUMNS) return;
  const { mask } = collecting(part.columns, keys);
  const root: Operator = {
    kind: 'aggregate',
    mask,
    functions: calls.map(([name, variable]) => [name, part.columns.indexOf(variable)]),
  };
  const answer = await session.ask(
    context,
    { operators: [...part.operators, root], opaque: [] },
    describePart(triples, tests),
  );
  if (answer.isUndecided) return;
  const count = context.freshVariable('count');
  const results = new Map(calls.map((call) => [call.join(' '), context.freshVariable(call[0])]));
  const zero = literal('0', xsd.integer);
  const rows =
    answer.rows.length > 0 || keys.length > 0
      ? [...answer.rows]
      : [[zero, ...calls.map(([name]) => (name === 'sum' ? zero : undefined))]];
  select.patterns = [{ type: 'values', variables: [...masked(part.columns, mask), count, ...results.values()], rows }];
  const only = (variable: Node = count): Expression => ({
    type: 'aggregate',
    name: 'sample',
    distinct: false,
    args: [variable],
  });
  rewriteExpressions(select, (expression) => {
    if (typeof expression === 'string' || expression.type !== 'aggregate') return undefined;
    const value = only(results.get(callOf(expression)));
    return expression.name === 'avg'
      ? operation('if', operation('=', only(), zero), zero, operation('/', value, only()))
      : value;
  });
}
