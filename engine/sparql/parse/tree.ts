import type { Quad, Term } from '../../model/rdf/term.js';

// A query as it was written, with names resolved. It mirrors the syntax and not the algebra, so that printing it
// cannot change its answer. Each evaluation gets a copy of its own, which the passes rewrite in place.

/** A term, or a variable: `?name`. A query's own blank nodes have become hidden variables. */
export type Node = string;
export type Row = (Term | undefined)[];

export type Path = Term | { operator: '/' | '|' | '^' | '?' | '*' | '+' | '!'; items: Path[] };

export interface Operation {
  type: 'operation';
  /** An operator or built-in function, in lower case. */
  name: string;
  args: Expression[];
}
export interface FunctionCall {
  type: 'function';
  name: Term;
  args: Expression[];
}
export interface Aggregate {
  type: 'aggregate';
  name: string;
  distinct: boolean;
  /** The list is empty for `*`. */
  args: Expression[];
  separator?: string | undefined;
}
export interface Exists {
  type: 'exists';
  negated: boolean;
  patterns: Pattern[];
}
export type Expression = Node | Operation | FunctionCall | Aggregate | Exists;

export interface Triple {
  type: 'triple';
  subject: Node;
  predicate: Node;
  object: Node;
}
/** The triples around one observation variable: its own, and those of its result and instant. */
export interface Star {
  type: 'star';
  root: Node;
  triples: Triple[];
}
/** A property function. */
export interface Call {
  type: 'call';
  name: Term;
  subjects: Node[];
  args: Node[];
}
export interface Values {
  type: 'values';
  variables: Node[];
  rows: Row[];
}
export interface Filter {
  type: 'filter';
  expression: Expression;
}
export interface Select {
  type: 'select';
  modifier?: 'DISTINCT' | 'REDUCED' | undefined;
  projection: { variable: Node; expression?: Expression | undefined }[];
  patterns: Pattern[];
  groupBy: { expression: Expression; variable?: Node | undefined }[];
  having: Expression[];
  orderBy: { expression: Expression; descending: boolean }[];
  limit?: number | undefined;
  offset?: number | undefined;
  values?: Values | undefined;
}
export interface Service {
  type: 'service';
  name: Node;
  silent: boolean;
  /** Another endpoint evaluates it, so no pass looks inside. */
  remote: Pattern[];
}

export type Pattern =
  | Triple
  | Star
  | Call
  | Values
  | Filter
  | Select
  | Service
  | { type: 'path'; subject: Node; path: Path; object: Node }
  | { type: 'group' | 'optional' | 'minus'; patterns: Pattern[] }
  | { type: 'union'; branches: Pattern[][] }
  | { type: 'graph'; name: Node; patterns: Pattern[] }
  | { type: 'bind'; expression: Expression; variable: Node };

export interface Dataset {
  defaultGraphs: Term[];
  /** Undefined for all of them. */
  namedGraphs: Term[] | undefined;
  /** The windows' graphs in which one node may be described by several readings. */
  merged?: readonly Term[];
}

export interface Query {
  form: 'select' | 'ask' | 'construct' | 'describe';
  /** Every form has a SELECT. For the other forms it projects the variables that they use. */
  select: Select;
  /** CONSTRUCT's triples, whose blank nodes stay blank nodes. */
  template: Quad[];
  /** The IRIs that DESCRIBE names. */
  described: Term[];
  dataset: Dataset | undefined;
  base: string | undefined;
}

/** A graph's name, the default graph, or every named graph, or all. */
export type GraphTarget = Term | '?named' | '?all';

export type UpdateOperation =
  | { type: 'modify'; remove: Quad[]; insert: Quad[]; query: Query | undefined }
  | { type: 'clear'; target: GraphTarget }
  | { type: 'create'; graph: Term; silent: boolean }
  | { type: 'load'; source: Term; graph: Term; silent: boolean };

export type Request = { query: Query } | { operations: UpdateOperation[] };

const HIDDEN = '?_·';

export function isVariable(node: unknown): node is `?${string}` {
  return typeof node === 'string' && node.startsWith('?');
}

/** Names a variable that Eyrie adds to a query. `SELECT *` leaves such variables out. */
export function hiddenVariable(name: string): Node {
  return HIDDEN + name;
}

export function isHidden(variable: Node): boolean {
  return variable.startsWith(HIDDEN);
}

export function tripleOf(subject: Node, predicate: Node, object: Node): Triple {
  return { type: 'triple', subject, predicate, object };
}

export function operation(name: string, ...args: Expression[]): Operation {
  return { type: 'operation', name, args };
}

/** An expression that has no value. */
export const ERROR: Expression = operation('coalesce');

/** Builds a SELECT of the variables. `rest` gives any further clauses. */
export function selectOf(variables: readonly Node[], patterns: Pattern[], rest: Partial<Select> = {}): Select {
  const projection = variables.map((variable) => ({ variable }));
  return { type: 'select', projection, patterns, groupBy: [], having: [], orderBy: [], ...rest };
}
