import { compareText } from '../model/collections.js';
import { at, badInput, quote } from '../model/errors.js';
import { numberOf, parseNumber } from '../model/rdf/literals.js';
import type { Term } from '../model/rdf/term.js';
import { datatypeOf, isLiteral, textOf } from '../model/rdf/term.js';
import { xsd } from '../model/rdf/vocabulary.js';
import { userRegex } from '../model/regex/user-regex.js';
import { parseRequest } from '../sparql/parse/parse.js';
import type { Expression } from '../sparql/parse/tree.js';
import { isVariable } from '../sparql/parse/tree.js';
import { OWN_TERMS } from './document.js';
import { encodeForUri } from './iri-encoding.js';
import type { Field, Formula, LogicalSource, SourceRow } from './mapping.js';

/** Undefined stands for a missing field, and for whatever is computed from one. */
type Evaluate = (row: SourceRow) => Field | undefined;

const asNumber = (field: Field): number | undefined =>
  typeof field === 'string' ? parseNumber(field.trim()) : Number(field);

function toNumber(field: Field): number {
  const number = asNumber(field);
  if (number === undefined) throw badInput(`${quote(field)} is not a number.`);
  return number;
}

/** Cells are text, so two fields are compared as numbers if either is one, or both can be read as one. */
function compare(a: Field, b: Field): number {
  if (typeof a === 'number' || typeof b === 'number') return toNumber(a) - toNumber(b);
  const [first, second] = typeof a === typeof b ? [asNumber(a), asNumber(b)] : [];
  return first !== undefined && second !== undefined ? first - second : compareText(String(a), String(b));
}

function isEqual(a: Field, b: Field): boolean {
  return typeof a === 'number' || typeof b === 'number' ? asNumber(a) === asNumber(b) : String(a) === String(b);
}

const numeric =
  (compute: (...numbers: number[]) => number) =>
  (...fields: Field[]): number => {
    const result = compute(...fields.map(toNumber));
    if (!Number.isFinite(result)) throw badInput('An expression divides by zero, or its result is too large.');
    return result;
  };
const textual =
  (compute: (...texts: string[]) => Field) =>
  (...fields: Field[]): Field =>
    compute(...fields.map(String));

/** The operations that have no value unless all their arguments have one. */
const STRICT: Readonly<Record<string, (...fields: Field[]) => Field>> = {
  '+': numeric((a, b) => a + b),
  '-': numeric((a, b) => a - b),
  '*': numeric((a, b) => a * b),
  '/': numeric((a, b) => a / b),
  uminus: numeric((a) => -a),
  uplus: numeric((a) => a),
  abs: numeric(Math.abs),
  round: numeric(Math.round),
  ceil: numeric(Math.ceil),
  floor: numeric(Math.floor),
  '=': isEqual,
  '!=': (a, b) => !isEqual(a, b),
  '<': (a, b) => compare(a, b) < 0,
  '<=': (a, b) => compare(a, b) <= 0,
  '>': (a, b) => compare(a, b) > 0,
  '>=': (a, b) => compare(a, b) >= 0,
  '!': (a) => !a,
  in: (a, ...others) => others.some((other) => isEqual(a, other)),
  notin: (a, ...others) => !others.some((other) => isEqual(a, other)),
  isnumeric: (a) => typeof a !== 'boolean' && asNumber(a) !== undefined,
  str: String,
  concat: textual((...texts) => texts.join('')),
  ucase: textual((text) => text.toUpperCase()),
  lcase: textual((text) => text.toLowerCase()),
  strlen: textual((text) => [...text].length),
  contains: textual((text, part) => text.includes(part)),
  strstarts: textual((text, part) => text.startsWith(part)),
  strends: textual((text, part) => text.endsWith(part)),
  strbefore: textual((text, part) => text.slice(0, Math.max(0, text.indexOf(part)))),
  strafter: textual((text, part) => (text.includes(part) ? text.slice(text.indexOf(part) + part.length) : '')),
  regex: textual((text, pattern, flags = '') => userRegex(pattern, flags).test(text)),
  replace: textual((text, pattern, by, flags = '') => userRegex(pattern, `g${flags}`).replaceAll(text, by)),
  encode_for_uri: textual(encodeForUri),
  substr(text, from, length = Number.POSITIVE_INFINITY) {
    const start = toNumber(from) - 1;
    return [...String(text)].slice(Math.max(0, start), Math.max(0, start + toNumber(length))).join('');
  },
};

/** Follows section 17.2 of SPARQL 1.1: one decisive operand gives the result, even if another has no value. */
function connective(operator: '&&' | '||', args: readonly Evaluate[]): Evaluate {
  const decisive = operator === '||';
  return (row) => {
    let outcome: boolean | undefined = !decisive;
    for (const arg of args) {
      const field = arg(row);
      if (field === undefined) outcome = undefined;
      else if (!!field === decisive) return decisive;
    }
    return outcome;
  };
}

function compileOperation(name: string, args: readonly Evaluate[]): Evaluate {
  const first = (row: SourceRow): Field | undefined => args[0]?.(row);
  if (name === '&&' || name === '||') return connective(name, args);
  if (name === 'bound') return (row) => first(row) !== undefined;
  if (name === 'coalesce') return (row) => args.reduce<Field | undefined>((found, arg) => found ?? arg(row), undefined);
  if (name === 'if') {
    return (row) => {
      const condition = first(row);
      return condition === undefined ? undefined : args[condition ? 1 : 2]?.(row);
    };
  }
  const compute = Object.hasOwn(STRICT, name) ? STRICT[name] : undefined;
  if (!compute) throw badInput(`${name.toUpperCase()} cannot be used in a mapping.`);
  return (row) => {
    const fields = args.map((arg) => arg(row));
    return fields.every((field) => field !== undefined) ? compute(...fields) : undefined;
  };
}

function constantOf(term: Term): Field {
  if (datatypeOf(term) === xsd.boolean) return textOf(term) === 'true';
  return numberOf(term) ?? (isLiteral(term) ? textOf(term) : term);
}

function parse(text: string): Expression {
  const wrapping = { at: 0, before: `PREFIX eyrie: <${OWN_TERMS}> ASK { FILTER(`, after: '\n) }' };
  const request = parseRequest(text, undefined, wrapping);
  const [filter, more] = 'query' in request ? request.query.select.patterns : [];
  if (filter?.type !== 'filter' || more) throw badInput('It is not one expression.');
  return filter.expression;
}

/**
 * Compiles an expression in SPARQL's syntax, whose variables are the row's fields. `eyrie:field("a b")` reads any
 * other. Oxigraph does not evaluate it, because cells are untyped text that must also compare as numbers.
 */
export function expressionFormula(text: string, source: LogicalSource): Formula {
  const references: string[] = [];
  const field = (name: string): Evaluate => {
    const { values } = source.reference(name);
    references.push(name);
    return (row) => values(row)[0];
  };
  const compile = (expression: Expression): Evaluate => {
    if (isVariable(expression)) return field((source.format === 'json' ? '$.' : '') + expression.slice(1));
    if (typeof expression === 'string') {
      const constant = constantOf(expression);
      return () => constant;
    }
    if (expression.type === 'operation') return compileOperation(expression.name, expression.args.map(compile));
    const [name] = expression.type === 'function' && expression.name === `${OWN_TERMS}field` ? expression.args : [];
    if (typeof name === 'string' && isLiteral(name)) return field(textOf(name));
    throw badInput('Besides operators and built-in functions, it can call only eyrie:field("NAME").');
  };
  const evaluate = at(`The expression ${quote(text)}`, () => compile(parse(text)));
  return {
    text: `(${text})`,
    references,
    values(row) {
      const value = evaluate(row);
      return value === undefined ? [] : [value];
    },
  };
}
