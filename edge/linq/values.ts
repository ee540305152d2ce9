// The part of SPARQL's values that a device knows. Where it cannot be sure of the standard's answer, it says so.

import { canonicalTerm, formatNumber } from '../../engine/model/rdf/literals.js';
import type { Term } from '../../engine/model/rdf/term.js';
import { datatypeOf, isLiteral, literal, textOf } from '../../engine/model/rdf/term.js';
import { xsd } from '../../engine/model/rdf/vocabulary.js';
import { holds } from '../../engine/model/readings/condition.js';
import type { EdgeComparison, EdgeFunction } from '../../engine/model/readings/edge.js';
import type { StatedTime } from '../../engine/model/time/time.js';
import { compareInstants, parseXsdDateTime } from '../../engine/model/time/time.js';
import { isHash, scaledText } from '../wire/cells.js';

/** In order of promotion. */
const NUMBER_TYPES = [xsd.integer, xsd.decimal, xsd.float, xsd.double];
const INTEGER = 0;
const DECIMAL = 1;
const FLOAT = 2;
const PLACES = 18;

type Value =
  | { readonly kind: 'number'; readonly rank: number; readonly text: string }
  | { readonly kind: 'time'; readonly time: StatedTime }
  | { readonly kind: 'string' | 'boolean' | 'node'; readonly text: string };

const NUMBER_FORMS = [/^-?\d{1,18}$/, /^-?\d{1,19}(?:\.\d{1,18})?$/, /^-?\d+(?:\.\d+)?$/, /^-?\d+(?:\.\d+)?$/];

function valueIn(term: Term): Value | undefined {
  if (!isLiteral(term)) return isHash(term) ? undefined : { kind: 'node', text: term };
  const datatype = datatypeOf(term) ?? '';
  const text = textOf(term);
  const rank = NUMBER_TYPES.indexOf(datatype);
  if (rank >= 0) return NUMBER_FORMS[rank]?.test(text) ? { kind: 'number', rank, text } : undefined;
  if (datatype === xsd.string) return { kind: 'string', text };
  if (datatype === xsd.boolean) return text === 'true' || text === 'false' ? { kind: 'boolean', text } : undefined;
  const time = datatype === xsd.dateTime && !/\.\d{10}/.test(text) ? parseXsdDateTime(text) : undefined;
  return time && { kind: 'time', time };
}

function scaled(text: string): bigint {
  const [whole, fraction = ''] = text.split('.');
  return BigInt(`${whole}${fraction.padEnd(PLACES, '0')}`);
}

/** A float is widened from its 32 bits, and a decimal is narrowed to them if the other is a float. */
function floating({ rank, text }: Extract<Value, { kind: 'number' }>, common: number): number {
  return rank === FLOAT || common === FLOAT ? Math.fround(Number(text)) : Number(text);
}

/** For two values of one kind. Undefined if they have no sure order. */
function order(a: Value, b: Value): number | undefined {
  if (a.kind === 'number' && b.kind === 'number') {
    const common = Math.max(a.rank, b.rank);
    return common <= DECIMAL
      ? Number(scaled(a.text) - scaled(b.text))
      : Math.sign(floating(a, common) - floating(b, common));
  }
  if (a.kind === 'time' && b.kind === 'time')
    return (a.time.zone === null) === (b.time.zone === null) ? compareInstants(a.time, b.time) : undefined;
  return a.kind === 'string' && b.kind === 'string'
    ? Buffer.compare(Buffer.from(a.text), Buffer.from(b.text))
    : undefined;
}

/** Whether a FILTER passes. Undefined if only the base station can tell. */
export function passes(comparison: EdgeComparison, left: Term, right: Term): boolean | undefined {
  if (comparison === 'sameterm') return left === right;
  const a = valueIn(left);
  const b = valueIn(right);
  const isEquality = comparison === '=' || comparison === '!=';
  if (
    isEquality &&
    [a, b].some((value) => value?.kind === 'node' || (value?.kind === 'boolean' && a?.kind === b?.kind))
  )
    return (left === right) === (comparison === '=');
  if (!a || !b) return undefined;
  if (a.kind !== b.kind) return comparison === '!=';
  const sign = order(a, b);
  return sign === undefined ? undefined : holds(comparison, sign);
}

function sum(a: Value, b: Value): Term | undefined {
  if (a.kind !== 'number' || b.kind !== 'number') return undefined;
  const common = Math.max(a.rank, b.rank);
  const text =
    common <= DECIMAL
      ? scaledText(scaled(a.text) + scaled(b.text), PLACES)
      : formatNumber(floating(a, common) + floating(b, common));
  return canonicalTerm(literal(common === INTEGER ? text.slice(0, -PLACES - 1) : text, NUMBER_TYPES[common]));
}

/** Folds one more value into a sum or an extreme. Undefined if only the base station can. */
export function combine(name: EdgeFunction, soFar: Term | undefined, next: Term): Term | undefined {
  const a = valueIn(soFar ?? (name === 'sum' ? literal('0', xsd.integer) : next));
  const b = valueIn(next);
  if (!a || !b) return undefined;
  if (name === 'sum') {
    const total = sum(a, b);
    return total && valueIn(total) && total;
  }
  const sign = order(a, b);
  if (sign === undefined) return undefined;
  const keepsEarlier = name === 'min' ? sign <= 0 : sign >= 0;
  return keepsEarlier ? (soFar ?? next) : next;
}
