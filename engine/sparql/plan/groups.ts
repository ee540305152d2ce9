import { distinct, getOrCreate } from '../../model/collections.js';
import { DEFAULT_GRAPH, type Term } from '../../model/rdf/term.js';
import type { Series } from '../../model/readings/series.js';
import { type Dataset, isVariable, type Node, type Pattern, type Select } from '../parse/tree.js';
import { existsGroupsOf } from '../parse/walk.js';

/** The graphs that a group's patterns are matched against. */
export interface Scope {
  /** What the enclosing GRAPH clause says, if there is one. */
  readonly name: Node | undefined;
  /** Undefined for every named graph. */
  readonly graphs: readonly Term[] | undefined;
  /** In a merge of graphs, one node may be described by several readings. */
  readonly isMerge: boolean;
}

/** A group of patterns, with what surrounds it. */
export interface GroupContext {
  readonly group: Pattern[];
  /** The nearest enclosing SELECT. */
  readonly select: Select;
  readonly scope: Scope;
  /** Whether the group is all that its SELECT matches. */
  readonly isWhole: boolean;
  readonly inExists: boolean;
  /** Patterns outside the group that each of its solutions must agree with to count. */
  outer(): Pattern[];
}

function defaultScope(dataset: Dataset | undefined): Scope {
  const graphs = dataset?.defaultGraphs ?? [DEFAULT_GRAPH];
  return { name: undefined, graphs, isMerge: graphs.length > 1 || !!dataset?.merged?.includes(DEFAULT_GRAPH) };
}

/** Whether patterns in the scope are matched against the graph. */
export function inScope({ graphs }: Scope, graph: Term): boolean {
  return graphs ? graphs.includes(graph) : graph !== DEFAULT_GRAPH;
}

const graphsOfLists = new WeakMap<readonly Series[], readonly Term[]>();

/** Keeps the series whose graph is in scope. If all are, it returns the very same list, so that what is cached for it still holds. */
export function seriesInScope<One extends Series>(scope: Scope, series: readonly One[]): readonly One[] {
  const graphs = getOrCreate(graphsOfLists, series, () => distinct(series.map(({ graph }) => graph)));
  return graphs.every((graph) => inScope(scope, graph)) ? series : series.filter(({ graph }) => inScope(scope, graph));
}

/** Wraps the patterns in the scope's GRAPH clause, if it has one. */
export function within({ name }: Pick<Scope, 'name'>, patterns: Pattern[]): Pattern[] {
  return name === undefined ? patterns : [{ type: 'graph', name, patterns }];
}

/** The patterns that every solution of the group satisfies, and that bind their variables themselves. */
export function mandatory(patterns: readonly Pattern[]): Pattern[] {
  return patterns.filter(({ type }) => type === 'triple' || type === 'star' || type === 'values');
}

// Not nested in `groupContextsOf`: V8 makes a class for each generator function that it creates, which is slow.
function* visitSelect(
  dataset: Dataset | undefined,
  inner: Select,
  around: Pick<GroupContext, 'scope' | 'inExists'>,
): Iterable<GroupContext> {
  yield* visit(dataset, { ...around, group: inner.patterns, select: inner, isWhole: !inner.values, outer: () => [] });
  for (const group of existsGroupsOf(inner))
    yield* visit(dataset, { ...around, group, select: inner, isWhole: false, inExists: true, outer: () => [] });
}

function* visit(dataset: Dataset | undefined, groupContext: GroupContext): Iterable<GroupContext> {
  yield groupContext;
  const { group } = groupContext;
  const joined = (): Pattern[] => [...groupContext.outer(), ...mandatory(group)];
  for (const pattern of [...group]) {
    const part = { ...groupContext, isWhole: false };
    const preceding = (): Pattern[] => mandatory(group.slice(0, Math.max(0, group.indexOf(pattern))));
    if (pattern.type === 'select') {
      yield* visitSelect(dataset, pattern, groupContext);
    } else if (pattern.type === 'union') {
      for (const branch of pattern.branches) yield* visit(dataset, { ...part, group: branch, outer: joined });
    } else if (pattern.type === 'optional' || pattern.type === 'minus') {
      yield* visit(dataset, { ...part, group: pattern.patterns, outer: preceding });
    } else if (pattern.type === 'group') {
      yield* visit(dataset, {
        ...groupContext,
        group: pattern.patterns,
        isWhole: groupContext.isWhole && group.length === 1,
        outer: joined,
      });
    } else if (pattern.type === 'graph') {
      const { name } = pattern;
      const listed = dataset?.namedGraphs;
      const graphs = isVariable(name) ? listed : [name].filter((graph) => listed?.includes(graph) ?? true);
      const outer = (): Pattern[] => joined().filter(({ type }) => type === 'values');
      yield* visit(dataset, {
        ...groupContext,
        group: pattern.patterns,
        scope: { name, graphs, isMerge: !!graphs?.some((graph) => dataset?.merged?.includes(graph)) },
        isWhole: groupContext.isWhole && group.length === 1,
        outer,
      });
    } else {
      for (const inner of existsGroupsOf(pattern))
        yield* visit(dataset, { ...part, group: inner, inExists: true, outer: preceding });
    }
  }
}

/** Visits each group before those inside it. The visitor may rewrite the group that it is given. */
export function groupContextsOf(
  select: Select,
  dataset: Dataset | undefined,
  scope = defaultScope(dataset),
): Iterable<GroupContext> {
  return visitSelect(dataset, select, { scope, inExists: false });
}
