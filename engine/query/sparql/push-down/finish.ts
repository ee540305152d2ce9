import { formatNumber } from '../../../model/literals.js';
import type { Term } from '../../../model/term.js';
import { textOf } from '../../../model/term.js';
import { xsd } from '../../../model/vocabulary.js';
import type { Aggregate, Node, Row, Select } from '../parse/tree.js';
import { isVariable } from '../parse/tree.js';
import type { ScanPlan } from './part-scan.js';
import { partialFor } from './reweigh.js';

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

/**
 * The answer of a SELECT whose groups are just those that the store made, so that nothing is left to merge.
 * Undefined for any other. The rows must hold each group once.
 */
export function finishGroups(select: Select, plan: ScanPlan, rows: readonly Row[]): Row[] | undefined {
  const { variables, timeParts } = plan.usage;
  const keys = select.groupBy.map(({ expression, variable }) => (variable === undefined ? expression : ''));
  const isKey = (variable: Node): boolean => keys.includes(variable) && !plan.block.rowVariables.has(variable);
  const isBare = select.having.length + select.orderBy.length + timeParts.size === 0 && !select.modifier;
  if (!isBare || keys.length === 0 || keys.length !== variables.length || !variables.every(isKey)) return undefined;

  const cells = select.projection.map(({ variable, expression }): Cell | undefined => {
    if (typeof expression === 'object')
      return expression.type === 'aggregate' ? aggregateCell(plan, expression) : undefined;
    const place = variables.indexOf(expression ?? variable);
    return (row) => row[place];
  });
  const answer = rows.map((row) => cells.map((cell) => cell?.(row)));
  if (answer.some((row) => row.includes(undefined))) return undefined;
  return answer.slice(select.offset).slice(0, select.limit);
}
