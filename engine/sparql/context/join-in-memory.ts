import { distinct, groupBy } from '../../model/collections.js';
import { distinctPaced } from '../../model/pacing/paced-lists.js';
import { DEFAULT_GRAPH, type Term } from '../../model/rdf/term.js';
import type { Descriptions } from '../../state/views/descriptions.js';
import { isVariable, type Node, type Row, type Select, type Triple, type Values } from '../parse/tree.js';
import { isAggregated } from '../parse/walk.js';
import { orderRows } from './order-rows.js';

/** The limit on one join. More cells would hold up the event loop, and is for a thread that can be stopped. */
const MAX_CELLS = 500_000;
/** The limit on all joins of one query. They cannot pause, because a write could then change the descriptions between two. */
const MAX_CELLS_IN_ALL = 1_000_000;
const MAX_PATTERNS = 16;

/** Every row binds every variable. */
interface Table {
  readonly variables: readonly Node[];
  readonly rows: readonly Row[];
}

const keyOf = (row: Row, columns: readonly number[]): string =>
  columns.length === 1 ? (row[columns[0] as number] ?? '') : JSON.stringify(columns.map((column) => row[column]));

function joinTable(left: Table, right: Table): Table | undefined {
  if (left.variables.length === 0 && left.rows.length === 1) return right;
  const shared = right.variables.filter((variable) => left.variables.includes(variable));
  const added = right.variables.filter((variable) => !shared.includes(variable));
  const inLeft = columnsIn(left, shared);
  const inRight = columnsIn(right, shared);
  const taken = columnsIn(right, added);
  const sources = [...left.variables.keys(), ...taken];
  const partners = groupBy(right.rows, (row) => keyOf(row, inRight));
  const rows: Row[] = [];
  for (const row of left.rows) {
    for (const other of partners.get(keyOf(row, inLeft)) ?? []) {
      // Pushing would leave each row with room for 17 more cells.
      rows.push(sources.map((source, column) => (column < row.length ? row[source] : other[source])));
    }
    if (rows.length * (1 + left.variables.length + added.length) > MAX_CELLS) return undefined;
  }
  return { variables: [...left.variables, ...added], rows };
}

const columnsIn = ({ variables }: Table, some: readonly Node[]): number[] => some.map((one) => variables.indexOf(one));
const isKnown = ({ variables }: Table, node: Node): boolean => !isVariable(node) || variables.includes(node);

function joinTriple(
  table: Table,
  { subject, predicate, object }: Triple,
  descriptions: Descriptions,
): Table | undefined {
  const nodes = [subject, predicate, object];
  const added = distinct(nodes.filter((node) => !isKnown(table, node)));
  const variables = [...table.variables, ...added];
  const columns = nodes.map((node) => variables.indexOf(node));
  const taken = added.map((variable) => nodes.indexOf(variable));
  const start = isKnown(table, subject) ? 0 : 2;
  const termIn = (row: Row, position: number): Term => row[columns[position] as number] ?? (nodes[position] as Term);
  const rows: Row[] = [];
  let visited = 0;
  for (const row of table.rows) {
    const node = termIn(row, start);
    const quads = start === 0 ? descriptions.from(node) : descriptions.to(node);
    visited += quads.length;
    if (visited + rows.length * variables.length > MAX_CELLS) return undefined;
    for (const quad of quads) {
      if (quad[3] !== DEFAULT_GRAPH || (!isVariable(predicate) && quad[1] !== predicate)) continue;
      const longer = added.length === 0 ? row : [...row, ...taken.map((position) => quad[position])];
      if (nodes.every((_, position) => termIn(longer, position) === quad[position])) rows.push(longer);
    }
  }
  return { variables, rows };
}

/** Starts from what is known, and follows links from there. Undefined if a pattern could only be found by a scan. */
function solve(patterns: readonly (Triple | Values)[], descriptions: Descriptions): Table | undefined {
  const left = new Set(patterns);
  let table: Table | undefined = { variables: [], rows: [[]] };
  let cells = 0;
  while (table && left.size > 0) {
    const known: Table = table;
    cells += known.rows.length * known.variables.length;
    if (cells > MAX_CELLS_IN_ALL) return undefined;
    const cost = (pattern: Triple | Values): number => {
      if (pattern.type === 'values') {
        const isLinked = pattern.variables.some((variable) => isKnown(known, variable));
        return (isLinked ? 2 : 3) + pattern.rows.length / (pattern.rows.length + 1);
      }
      const { subject, predicate, object } = pattern;
      if (isKnown(known, subject)) return isKnown(known, object) ? 0 : 1;
      return isKnown(known, object) && descriptions.leadsBack(predicate) ? 1 : Number.POSITIVE_INFINITY;
    };
    const next = [...left].reduce((best, other) => (cost(other) < cost(best) ? other : best));
    if (!Number.isFinite(cost(next))) return undefined;
    left.delete(next);
    table = next.type === 'values' ? joinTable(known, next) : joinTriple(known, next, descriptions);
  }
  return table;
}

/**
 * Answers a SELECT that only joins tables with the triples that describe stations, which spares the way to an evaluator
 * and back. Undefined for any other. `isDescribed` says whether the descriptions have all that a pattern matches.
 */
export async function joinInMemory(
  select: Select,
  descriptions: Descriptions,
  isDescribed: (triple: Triple) => boolean,
  signal: AbortSignal,
): Promise<Row[] | undefined> {
  const { patterns, projection, orderBy, modifier, offset = 0, limit = Number.POSITIVE_INFINITY } = select;
  const isSimple = (pattern: Select['patterns'][number]): pattern is Triple | Values =>
    pattern.type === 'triple'
      ? isDescribed(pattern)
      : pattern.type === 'values' &&
        pattern.rows.length * pattern.variables.length <= MAX_CELLS &&
        pattern.rows.every((row) => !row.includes(undefined));
  const isComputed =
    projection.some(({ expression }) => expression) || select.having.length > 0 || isAggregated(select);
  if (
    isComputed ||
    select.values ||
    !orderBy.every(({ expression }) => isVariable(expression)) ||
    !patterns.every(isSimple)
  )
    return undefined;
  const table = patterns.length > MAX_PATTERNS ? undefined : solve(patterns, descriptions);
  const sorted = table && (await orderRows(table.variables, table.rows, orderBy, signal));
  if (!table || !sorted) return undefined;
  const columns = columnsIn(
    table,
    projection.map(({ variable }) => variable),
  );
  const kept = modifier ? await distinctPaced(sorted, (row) => keyOf(row, columns), signal) : sorted;
  return kept.slice(offset, offset + limit).map((row) => columns.map((column) => row[column]));
}
