import { formatNumber, numberOf } from '../../model/rdf/literals.js';
import { datatypeOf, type Term, textOf } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { Comparison, Condition } from '../../model/readings/condition.js';
import { MIRRORED } from '../../model/readings/condition.js';
import { annotationOfSlot, slotOf, type TemplateTerm } from '../../model/readings/shape.js';
import { parseXsdDateTime } from '../../model/time/time.js';
import { type Expression, isVariable, type Node } from '../parse/tree.js';

/** Where a variable's value comes from: a slot of the reading in one of several scans. */
export type Origins = ReadonlyMap<Node, { readonly scan: number; readonly term: TemplateTerm }>;

const datatypeOfSlot = (term: TemplateTerm): string => annotationOfSlot(term).slice(2);

/** Of two numbers, XPath compares as floats unless one is a double or neither is a float. */
function promotesToFloat(a: string | undefined, b: string | undefined): boolean {
  return [a, b].includes(xsd.float) && ![a, b].includes(xsd.double);
}

function compare(left: Node, comparison: Comparison, right: Term, origins: Origins): Condition | undefined {
  const origin = origins.get(left);
  if (!origin) return undefined;
  const { scan, term } = origin;
  if (term === '?time') {
    const time =
      datatypeOf(right) === xsd.dateTime && !/\.\d{10}/.test(right) ? parseXsdDateTime(textOf(right)) : undefined;
    return time && { kind: 'time', scan, comparison, time };
  }
  if (slotOf(term) !== 'value') return undefined;
  const other = origins.get(right);
  const ownType = datatypeOfSlot(term);
  const otherType = other ? datatypeOfSlot(other.term) : datatypeOf(right);
  const isFloat = (type: string | undefined): boolean => type === xsd.float || promotesToFloat(ownType, otherType);
  const operand = { scan, asFloat: isFloat(ownType) };
  if (other) {
    return slotOf(other.term) === 'value'
      ? { kind: 'number', left: operand, comparison, right: { scan: other.scan, asFloat: isFloat(otherType) } }
      : undefined;
  }
  const number = numberOf(right);
  if (number === undefined || formatNumber(number) !== textOf(right)) return undefined;
  return { kind: 'number', left: operand, comparison, right: isFloat(otherType) ? Math.fround(number) : number };
}

/** The condition that means exactly what the filter does, if there is one. Values must be numbers. */
export function toCondition(expression: Expression, origins: Origins): Condition | undefined {
  if (typeof expression === 'string' || expression.type !== 'operation') return undefined;
  const { name, args } = expression;
  if (name === '&&' || name === '||' || name === '!') {
    const parts = args.map((arg) => toCondition(arg, origins));
    if (!parts.every((part) => part !== undefined) || !parts[0]) return undefined;
    return name === '!' ? { kind: 'not', part: parts[0] } : { kind: name === '&&' ? 'and' : 'or', parts };
  }
  const [left, right] = args;
  const mirrored = MIRRORED.get(name);
  if (!mirrored || typeof left !== 'string' || typeof right !== 'string') return undefined;
  return isVariable(left) ? compare(left, name as Comparison, right, origins) : compare(right, mirrored, left, origins);
}

/** Joins the conditions that are given with AND. The result is undefined if there are none. */
export function allOf(parts: readonly (Condition | undefined)[]): Condition | undefined {
  const given = parts.filter((part) => part !== undefined);
  return given.length > 0 ? { kind: 'and', parts: given } : undefined;
}
