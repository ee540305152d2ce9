import { getOrCreate } from '../../model/collections.js';
import { forEachPaced, mapPaced } from '../../model/pacing/paced-lists.js';
import { formatNumber } from '../../model/rdf/literals.js';
import type { Term } from '../../model/rdf/term.js';
import { literal, textOf } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import { orderRows } from '../context/order-rows.js';
import type { Aggregate, Expression, Row, Select } from '../parse/tree.js';
import { isVariable } from '../parse/tree.js';
import { partialFor } from './combine-partials.js';
import type { ScanPlan } from './part-scan.js';

/** Reads one cell of the answer from a row of the store. Undefined if the evaluator must work it out. */
type Cell = (row: Row) => Term | undefined;

function aggregateCell({ usage, partials, block }: ScanPlan, { name, distinct, args }: Aggregate): Cell | undefined {
  const [argument] = args;
  const counted = usage.variables.length;
  if (distinct) return undefined;
  if (name === 'count') {
    const isAlwaysBound = argument === undefined || (isVariable(argument) && block.rowVariables.has(argument));
    return isAlwaysBound ? (row) => row[counted] : undefined;
  }
  const place = partials.findIndex(({ variable, kind }) => variable === argument && kind === partialFor(name));
  if (place < 0) return undefined;
  if (name !== 'avg') return (row) => row[counted + 1 + place];
  return (row) => {
    const sum = row[counted + 1 + place] ?? '';
    // Decimals and floats divide by rules of their own.
    const mean = sum.endsWith(xsd.double) ? Number(textOf(sum)) / Number(textOf(row[counted] ?? '')) : Number.NaN;
    return Number.isNaN(mean) ? undefined : `"${formatNumber(mean)}"^^${xsd.double}`;
  };
}

const DATE_FIELDS = new Map([
  ['year', 1],
  ['month', 2],
  ['day', 3],
  ['hours', 4],
  ['minutes', 5],
]);

/** A variable that is the same throughout a series, or a field of the time. */
function keyCell({ usage, block }: ScanPlan, expression: Expression): Cell | undefined {
  if (typeof expression === 'string') {
    const place = block.rowVariables.has(expression) ? -1 : usage.variables.indexOf(expression);
    return place < 0 ? undefined : (row) => row[place];
  }
  const field = expression.type === 'operation' ? DATE_FIELDS.get(expression.name) : undefined;
  const [time] = expression.type === 'operation' ? expression.args : [];
  if (field === undefined || !isVariable(time) || !usage.timeParts.has(time)) return undefined;
  const place = usage.variables.indexOf(time);
  // A million groups that each had their own literals would nearly fill the heap.
  const literals = new Map<string, Term>();
  return (row) => {
    const digits = /^"(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d)/.exec(row[place] ?? '')?.[field];
    return digits && getOrCreate(literals, digits, () => literal(String(Number(digits)), xsd.integer));
  };
}

/** Whether no two rows agree in all the keys. Terms are numbered, because their texts would make each row's key long. */
async function areDistinct(rows: readonly Row[], keys: readonly Cell[], signal: AbortSignal): Promise<boolean> {
  const numbers = new Map<Term | undefined, number>();
  const numberOf = (term: Term | undefined): number => getOrCreate(numbers, term, () => numbers.size);
  const groupOf = (row: Row): unknown =>
    keys.length === 1 ? keys[0]?.(row) : keys.map((key) => numberOf(key(row))).join();
  const groups = new Set<unknown>();
  await forEachPaced(rows, (row) => groups.add(groupOf(row)), signal);
  return groups.size === rows.length;
}

/** The answer of a SELECT whose groups are just those that the store made, so that nothing is left to merge. Undefined for any other. */
export async function finishGroups(
  select: Select,
  plan: ScanPlan,
  rows: readonly Row[],
  signal: AbortSignal,
): Promise<Row[] | undefined> {
  const { groupBy, projection, orderBy, having, modifier, offset = 0, limit = Number.POSITIVE_INFINITY } = select;
  const keys = groupBy.map(({ expression }) => keyCell(plan, expression));
  if (having.length > 0 || modifier || keys.length === 0 || keys.includes(undefined)) return undefined;
  if (!(await areDistinct(rows, keys as Cell[], signal))) return undefined;

  const names = groupBy.map(({ expression, variable }) => variable ?? expression);
  const cells = projection.map(({ variable, expression = variable }): Cell | undefined => {
    if (typeof expression === 'string') return keys[names.indexOf(expression)];
    return expression.type === 'aggregate' ? aggregateCell(plan, expression) : undefined;
  });
  const answer = await mapPaced(rows, (row) => cells.map((cell) => cell?.(row)), signal);
  if (answer.some((row) => row.includes(undefined))) return undefined;
  const variables = projection.map(({ variable }) => variable);
  return (await orderRows(variables, answer, orderBy, signal))?.slice(offset, offset + limit);
}
