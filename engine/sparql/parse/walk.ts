import { distinct, getOrCreate } from '../../model/collections.js';
import type { Path } from './tree.js';
import { type Expression, isVariable, type Node, type Pattern, type Select, type Triple } from './tree.js';

const VOLATILE = ['rand', 'uuid', 'struuid', 'bnode'];

/** The expressions that a pattern itself holds. */
export function expressionsOf(pattern: Pattern): Expression[] {
  if (pattern.type === 'filter' || pattern.type === 'bind') return [pattern.expression];
  if (pattern.type !== 'select') return [];
  const clauses = [...pattern.groupBy, ...pattern.projection, ...pattern.orderBy];
  return [...clauses.flatMap(({ expression }) => expression ?? []), ...pattern.having];
}

/** The expression and all that it is made of, without entering EXISTS. */
export function partsOf(expression: Expression): Expression[] {
  return typeof expression === 'string' || expression.type === 'exists'
    ? [expression]
    : [expression, ...expression.args.flatMap(partsOf)];
}

/** The groups directly inside a pattern, without those of EXISTS. */
export function groupsOf(pattern: Pattern): Pattern[][] {
  if (pattern.type === 'union') return pattern.branches;
  return 'patterns' in pattern ? [pattern.patterns] : [];
}

/** The groups of the EXISTS in a pattern's own expressions. */
export function existsGroupsOf(pattern: Pattern): Pattern[][] {
  return expressionsOf(pattern)
    .flatMap(partsOf)
    .flatMap((part) => (typeof part !== 'string' && part.type === 'exists' ? [part.patterns] : []));
}

/** The group and every group below it. */
export function allGroups(patterns: Pattern[]): Pattern[][] {
  return [
    patterns,
    ...patterns.flatMap((pattern) => [...groupsOf(pattern), ...existsGroupsOf(pattern)]).flatMap(allGroups),
  ];
}

/** The patterns and every pattern below them. */
export function allPatterns(patterns: Pattern[]): Pattern[] {
  return allGroups(patterns).flat();
}

/** The group's own triple patterns, those of its stars included. */
export function triplesOf(patterns: readonly Pattern[]): Triple[] {
  return patterns.flatMap((pattern) =>
    pattern.type === 'star' ? pattern.triples : pattern.type === 'triple' ? [pattern] : [],
  );
}

/** Rewrites from the top down, and does not enter what `change` replaced, nor EXISTS. */
export function mapExpression(
  expression: Expression,
  change: (part: Expression) => Expression | undefined,
): Expression {
  const changed = change(expression);
  if (changed !== undefined) return changed;
  if (typeof expression === 'string' || expression.type === 'exists') return expression;
  return { ...expression, args: expression.args.map((arg) => mapExpression(arg, change)) };
}

/** Applies `mapExpression` to each of the pattern's own expressions, in place. */
export function rewriteExpressions(pattern: Pattern, change: (part: Expression) => Expression | undefined): void {
  if (pattern.type === 'filter' || pattern.type === 'bind')
    pattern.expression = mapExpression(pattern.expression, change);
  if (pattern.type !== 'select') return;
  for (const clause of [...pattern.groupBy, ...pattern.projection, ...pattern.orderBy]) {
    if (clause.expression !== undefined) clause.expression = mapExpression(clause.expression, change);
  }
  pattern.having = pattern.having.map((condition) => mapExpression(condition, change));
}

/** The terms that a pattern itself holds, outside expressions and inner groups. */
export function ownNodes(pattern: Pattern): Node[] {
  switch (pattern.type) {
    case 'triple':
      return [pattern.subject, pattern.predicate, pattern.object];
    case 'star':
      return pattern.triples.flatMap(ownNodes);
    case 'path':
      return [pattern.subject, pattern.object];
    case 'call':
      return [...pattern.subjects, ...pattern.args];
    case 'values':
      return pattern.variables;
    case 'bind':
      return [pattern.variable];
    case 'graph':
      return [pattern.name];
    case 'service':
      return variablesInScope(pattern.remote);
    case 'select':
      return pattern.projection.map(({ variable }) => variable);
    default:
      return [];
  }
}

/** The variables that the group's solutions may bind. */
export function variablesInScope(patterns: readonly Pattern[]): Node[] {
  const inner = (pattern: Pattern): Pattern[][] =>
    pattern.type === 'select' || pattern.type === 'minus' ? [] : groupsOf(pattern);
  return distinct(
    patterns.flatMap((pattern) => [...ownNodes(pattern), ...inner(pattern).flatMap(variablesInScope)]),
  ).filter(isVariable);
}

/** Every variable that occurs anywhere in the patterns, in whatever scope. */
export function mentionedIn(patterns: Pattern[]): Set<Node> {
  const nodes = allPatterns(patterns).flatMap((pattern) => [
    ...ownNodes(pattern),
    ...expressionsOf(pattern).flatMap(partsOf),
    ...(pattern.type === 'select' ? (pattern.values?.variables ?? []) : []),
    ...(pattern.type === 'service' ? [pattern.name] : []),
  ]);
  return new Set(nodes.filter(isVariable));
}

/** The variables that an expression mentions, inside EXISTS too. */
export function variablesOf(expression: Expression): Node[] {
  return [...mentionedIn([{ type: 'filter', expression }])];
}

/** Whether any expression in or below the patterns has a part that passes the test. */
export function hasPart(patterns: Pattern[], test: (part: Exclude<Expression, string>) => boolean): boolean {
  return allPatterns(patterns)
    .flatMap(expressionsOf)
    .flatMap(partsOf)
    .some((part) => typeof part !== 'string' && test(part));
}

/** Whether evaluating the patterns twice can give different solutions. */
export function isVolatile(patterns: Pattern[]): boolean {
  return hasPart(patterns, (part) => part.type === 'operation' && VOLATILE.includes(part.name));
}

/** Whether the SELECT groups its solutions, by GROUP BY or by using an aggregate. */
export function isAggregated(select: Select): boolean {
  return (
    select.groupBy.length > 0 ||
    expressionsOf(select)
      .flatMap(partsOf)
      .some((part) => typeof part !== 'string' && part.type === 'aggregate')
  );
}

/** Whether the pattern is joined to what precedes it, so that it may be reordered among such patterns. */
function isJoined(pattern: Pattern): boolean {
  return !['optional', 'minus', 'bind'].includes(pattern.type);
}

/** Cuts a group at each OPTIONAL, MINUS and BIND. Within a run, order does not matter. */
export function joinRuns(patterns: readonly Pattern[]): Pattern[][] {
  const runs: Pattern[][] = [[]];
  for (const pattern of patterns) {
    if (!isJoined(pattern)) runs.push([]);
    else if (pattern.type !== 'filter') runs.at(-1)?.push(pattern);
  }
  return runs;
}

/** Puts `replacements` where the first of `replaced` stands, and takes the others out. */
export function replaceIn(group: Pattern[], replaced: readonly Pattern[], replacements: Pattern[]): void {
  const [first] = replaced;
  const gone = new Set(replaced);
  const patterns = group
    .splice(0)
    .flatMap((pattern) => (pattern === first ? replacements : gone.has(pattern) ? [] : [pattern]));
  for (const pattern of patterns) group.push(pattern);
}

/** Those of the patterns that are linked to the variables, directly or through each other. */
export function connectedTo(variables: readonly Node[], patterns: readonly Pattern[]): Pattern[] {
  const byVariable = new Map<Node, { pattern: Pattern; own: Node[] }[]>();
  for (const pattern of patterns) {
    const own = variablesInScope([pattern]);
    for (const variable of own) getOrCreate(byVariable, variable, () => []).push({ pattern, own });
  }
  const reached = new Set(variables);
  const linked = new Set<Pattern>();
  for (const variable of reached) {
    for (const { pattern, own } of byVariable.get(variable) ?? []) {
      if (linked.has(pattern)) continue;
      linked.add(pattern);
      for (const other of own) reached.add(other);
    }
  }
  return patterns.filter((pattern) => linked.has(pattern));
}

/** Whether the path can match with no step at all. */
export function matchesEmpty(path: Path): boolean {
  if (typeof path === 'string' || path.operator === '!') return false;
  return (
    ['?', '*'].includes(path.operator) ||
    (path.operator === '|' ? path.items.some(matchesEmpty) : path.items.every(matchesEmpty))
  );
}

/** Copies a parsed request or a part of it, without the fixed cost of `structuredClone`. A shared node is copied for each use. */
export function copyTree<T>(tree: T, change?: (text: string) => string): T {
  if (typeof tree === 'string') return change ? (change(tree) as T) : tree;
  if (typeof tree !== 'object' || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((item) => copyTree(item, change)) as T;
  const copy = {} as T;
  for (const key in tree) copy[key] = copyTree(tree[key], change);
  return copy;
}
