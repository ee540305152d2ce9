import { canonicalTerm } from '../../model/rdf/literals.js';
import { annotationOf, isLiteral, textOf } from '../../model/rdf/term.js';
import { unescapeText } from '../../model/rdf/term-text.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import { STRING } from '../parse/tokens.js';
import { copyTree } from '../parse/walk.js';

/** A request's text with its literals taken out. Requests with the same fingerprint share a plan. */
export interface Fingerprint {
  readonly text: string;
  readonly literals: readonly string[];
}

export const IRI_PATTERN = String.raw`<[^<>"{}|^\x60\\\s]*>`;
const KEPT = String.raw`${IRI_PATTERN}|#.*|(?:LIMIT|OFFSET)(?:\s|#[^\n]*\n)*\d+|[?$][\p{L}\p{N}\p{M}_·]*|[@:_\p{L}](?:[\p{L}\p{N}\p{M}_·:%-]|\\.|\.+(?=[\p{L}\p{N}_:%\\-]))*`;
const NUMBER = String.raw`(?:\d+\.\d*|\.?\d+)e[+-]?\d+|\d*\.\d+|\d+`;
/** It takes the rest of the text, or each later quote would start a search of its own. */
const UNCLOSED_STRING = `["'][^]*`;
const TOKEN = new RegExp(`${KEPT}|(${STRING})|${UNCLOSED_STRING}|(${NUMBER})`, 'giu');

// A placeholder keeps the syntactic class of its literal, and no real literal is left that could be mistaken for one.
// The mark fits in a byte, or V8 would widen every text that is made from the query's.
const MARK = '\x01';
const FIRST_NUMBER = 7_000_000;

/** Replaces each string and number of a request by a numbered placeholder. */
export function fingerprintOf(written: string): Fingerprint {
  const literals: string[] = [];
  const text = written.replace(TOKEN, (token: string, string?: string, number?: string) => {
    if (string !== undefined) {
      const quotes = /^("""|''')/.test(string) && string.length >= 6 ? 3 : 1;
      literals.push(unescapeText(string.slice(quotes, -quotes)));
      return `"${MARK}${literals.length - 1}"`;
    }
    if (number === undefined) return token;
    literals.push(number);
    return `${FIRST_NUMBER + literals.length - 1}${/e/i.test(number) ? 'e0' : number.includes('.') ? '.0' : ''}`;
  });
  return { text, literals };
}

const NUMERIC = [xsd.integer, xsd.decimal, xsd.double].map((datatype) => `^^${datatype}`);

/** Copies a plan that was made from a fingerprint's text, with the literals put back. */
export function withLiterals<T>(plan: T, literals: readonly string[]): T {
  const restoreText = (text: string): string =>
    text.startsWith(MARK) ? (literals[Number(text.slice(1))] ?? text) : text;
  const restore = (value: string): string => {
    if (!isLiteral(value)) return restoreText(value);
    const text = textOf(value);
    const annotation = annotationOf(value);
    const number = NUMERIC.includes(annotation) ? literals[Math.abs(Number(text)) - FIRST_NUMBER] : undefined;
    const restored = number === undefined ? restoreText(text) : (text.startsWith('-') ? '-' : '') + number;
    return canonicalTerm(`"${restored}"${annotation}`);
  };
  return copyTree(plan, restore);
}
