import { parseNumber } from '../../../model/rdf/literals.js';
import type { DecimalMark } from '../../input/load-options.js';

const EXPONENT = '(?:e[+-]?\\d+)?';
const SPELLINGS: Readonly<Record<DecimalMark, RegExp>> = {
  '.': new RegExp(`^(\\d*|[1-9]\\d{0,2}(?:(?:,\\d{2,3})*,\\d{3}|(?:[ ']\\d{3})+))(?:\\.(\\d*))?(${EXPONENT})$`, 'i'),
  ',': new RegExp(`^(\\d*|[1-9]\\d{0,2}(?:[. ']\\d{3})+)(?:,(\\d*))?(${EXPONENT})$`, 'i'),
};
const MAX_NUMBER_LENGTH = 400;
const FULL_WIDTH_SHIFT = 0xfee0;

/** These are words too, and so are missing only among numbers. */
const MISSING_WORDS = /^(?:none|nil|missing|no ?data|undefined|mq)$/i;
const MISSING_MARKS =
  /^(?:n[/.]?a\.?|<na>|nan|nat|null|n\/d|k\.a\.|\\N|[-–—−]+|\?+|\.+|\*+|\/+|#(?:n\/?a|nv|div\/0!|value!|num!|ref!|null!|name\?))$/i;

/** Whether a cell in a column of text says that there is no value. */
export const isMissingMarkInText = (text: string): boolean => MISSING_MARKS.test(text);

/** Whether a cell in a column of numbers or booleans says that there is no value. */
export const isMissingMark = (text: string): boolean => MISSING_MARKS.test(text) || MISSING_WORDS.test(text);

/** Reads a number as it is typed or typeset, with the given decimal mark and the other for thousands. */
export function readNumber(text: string, mark: DecimalMark): number | undefined {
  if (text.length > MAX_NUMBER_LENGTH) return undefined;
  const plain = text
    .replace(/[！-～]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - FULL_WIDTH_SHIFT))
    .replace(/[−–‒‑‐]/g, '-')
    .replace(/\s/g, ' ')
    .replace(/’/g, "'")
    .replace(/^\(([^+-].*)\)$|^([^+-].*)-$/, '-$1$2');
  const [, whole, fraction = '', exponent] = SPELLINGS[mark].exec(plain.replace(/^[+-] ?/, '')) ?? [];
  if (whole === undefined || whole + fraction === '') return undefined;
  const value = Number(`${plain.startsWith('-') ? '-' : ''}${whole.replace(/\D/g, '') || 0}.${fraction}${exponent}`);
  return Number.isFinite(value) ? value : undefined;
}

/** Whether a text is a number, with either decimal mark. */
export const isNumber = (text: string): boolean =>
  (parseNumber(text) ?? readNumber(text, '.') ?? readNumber(text, ',')) !== undefined;

/** The decimal mark that a number shows. It is 'either' for `1,234`, and undefined if it has none. */
export function markShownBy(text: string): DecimalMark | 'either' | undefined {
  if (!/[.,．，]/.test(text)) return undefined;
  const withPoint = readNumber(text, '.');
  const withComma = readNumber(text, ',');
  if (withPoint !== undefined) return withComma === undefined ? '.' : 'either';
  // Several points and no comma may as well be an address or a version.
  return withComma !== undefined && /[,，]/.test(text) ? ',' : undefined;
}

/** A number from JSON or a workbook as a cell, which no one could take for thousands. */
export function numberCell(value: number, mark: DecimalMark = '.'): string {
  return String(value)
    .replace(/^-?\d{1,3}\.\d{3}$/, '$&0')
    .replace('.', mark);
}
