import { distinct } from '../../model/collections.js';
import { MIRRORED } from '../../model/readings/condition.js';
import type { EdgeComparison, Operator } from '../../model/readings/edge.js';
import { EDGE_COMPARISONS, MAX_COLUMNS, MAX_CONSTANT_BYTES, MAX_OPERATORS, masked } from '../../model/readings/edge.js';
import type { Expression, Node, Pattern, Triple } from '../parse/tree.js';
import { isVariable } from '../parse/tree.js';
import { ownNodes } from '../parse/walk.js';

/** A filter that a device can apply. */
export interface Test {
  readonly comparison: EdgeComparison;
  readonly variable: Node;
  readonly other: Node;
}

export const variablesOfTriples = (triples: readonly Triple[]): Node[] =>
  distinct(triples.flatMap(ownNodes).filter(isVariable));

/** The conditions of a group's filters, split at each `&&`. */
export function conjunctsIn(group: readonly Pattern[]): Expression[] {
  const split = (expression: Expression): Expression[] =>
    typeof expression !== 'string' && expression.type === 'operation' && expression.name === '&&'
      ? expression.args.flatMap(split)
      : [expression];
  return group.flatMap((pattern) => (pattern.type === 'filter' ? split(pattern.expression) : []));
}

/** Reads a filter as a device's test. The result is undefined unless it compares the part's variables with each other or with a short constant. */
export function asTest(expression: Expression, variables: readonly Node[]): Test | undefined {
  if (typeof expression === 'string' || expression.type !== 'operation') return undefined;
  const comparison = EDGE_COMPARISONS.find((name) => name === expression.name);
  const fits = (arg: Expression): arg is Node =>
    typeof arg === 'string' &&
    (isVariable(arg) ? variables.includes(arg) : Buffer.byteLength(arg) <= MAX_CONSTANT_BYTES);
  const [left, right] = expression.args.filter(fits);
  if (!comparison || left === undefined || right === undefined) return undefined;
  if (isVariable(left)) return { comparison, variable: left, other: right };
  return isVariable(right)
    ? { comparison: MIRRORED.get(comparison) ?? comparison, variable: right, other: left }
    : undefined;
}

const maskOf = (columns: readonly Node[], keeps: (variable: Node) => boolean): number =>
  columns.reduce(
    (mask, node, column) =>
      isVariable(node) && keeps(node) && columns.indexOf(node) === column ? mask | (1 << column) : mask,
    0,
  );

/** The triple with the most constants first, and then always one that shares a variable with those before. */
function inJoinOrder(triples: readonly Triple[]): Triple[] {
  const left = [...triples];
  const ordered: Triple[] = [];
  while (left.length > 0) {
    const bound = variablesOfTriples(ordered);
    const rank = (triple: Triple): number => {
      const nodes = ownNodes(triple);
      const constants = nodes.filter((node) => !isVariable(node)).length;
      // A shared variable outweighs three constants.
      return nodes.some((node) => bound.includes(node)) ? constants + 4 : constants;
    };
    left.sort((a, b) => rank(b) - rank(a));
    ordered.push(...left.splice(0, 1));
  }
  return ordered;
}

/** The operators below the root, and the variables of their rows. Undefined if they would be too many or too wide. */
export function compilePart(
  triples: readonly Triple[],
  tests: readonly Test[],
  wanted: readonly Node[],
): { operators: Operator[]; columns: Node[] } | undefined {
  const later = inJoinOrder(triples);
  const untested = [...tests];
  const operators: Operator[] = [];
  let columns: Node[] = [];
  let earlier: Node[] = [];
  let width = 0;
  const isNeeded = (variable: Node): boolean =>
    wanted.includes(variable) ||
    earlier.includes(variable) ||
    variablesOfTriples(later).includes(variable) ||
    untested.some((test) => test.variable === variable || test.other === variable);
  const emit = (input: readonly Node[], make: (mask: number) => Operator, mask = maskOf(input, isNeeded)): void => {
    width = Math.max(width, input.length);
    operators.push(make(mask));
    columns = masked(input, mask);
  };
  const applyTests = (): void => {
    for (const test of untested.filter(({ variable, other }) =>
      [variable, other].every((node) => !isVariable(node) || columns.includes(node)),
    )) {
      untested.splice(untested.indexOf(test), 1);
      const column = columns.indexOf(test.variable);
      const other = isVariable(test.other) ? columns.indexOf(test.other) : test.other;
      emit(columns, (mask) => ({ kind: 'compare', mask, comparison: test.comparison, column, other }));
    }
  };
  for (let triple = later.shift(); triple; triple = later.shift()) {
    const isFirst = operators.length === 0;
    earlier = columns;
    // A variable that comes twice gets a second name, which must be the same term.
    const nodes = ownNodes(triple).map((node, index, all) =>
      isVariable(node) && all.indexOf(node) < index ? `${node} ${index}` : node,
    );
    for (const node of nodes)
      if (isVariable(node) && node.includes(' '))
        untested.push({ comparison: 'sameterm', variable: node, other: node.slice(0, -2) });
    emit(nodes, (mask) => ({ kind: 'select', mask, constants: nodes.map((node) => (isVariable(node) ? null : node)) }));
    applyTests();
    const left = earlier;
    const right = columns;
    earlier = [];
    if (isFirst) continue;
    const pairs = right.flatMap((variable, column) =>
      left.includes(variable) ? [[left.indexOf(variable), column] as const] : [],
    );
    emit([...left, ...right], (mask) => ({ kind: 'join', mask, pairs }));
    applyTests();
  }
  return width <= MAX_COLUMNS && operators.length < MAX_OPERATORS ? { operators, columns } : undefined;
}

/** The root operator that sends the wanted columns to the base station. */
export const collecting = (columns: readonly Node[], wanted: readonly Node[]): Operator => ({
  kind: 'collect',
  mask: maskOf(columns, (variable) => wanted.includes(variable)),
});
