// Line protocol is parsed here, because InfluxDB's JavaScript client only writes it.

import { compareText } from '../../../model/collections.js';
import { badInput, type EyrieError, quote } from '../../../model/errors.js';
import { parseNumber } from '../../../model/rdf/literals.js';
import type { Value } from '../../../model/readings/reading.js';
import { MAX_CELLS } from '../../input/lines.js';

/** One line of InfluxDB's line protocol. */
export interface LinePoint {
  /** The measurement and the tags, as they were written. */
  readonly key: string;
  /** Each name is followed by its value. */
  readonly fields: readonly Value[];
  readonly timestamp: string | undefined;
}

export interface SeriesKey {
  readonly measurement: string;
  /** In order of name. */
  readonly tags: readonly (readonly [name: string, value: string])[];
}

/** The measurement of an export. Its tags name a reading's parts, with what a tag cannot hold percent-encoded. */
export const EXPORT_MEASUREMENT = 'eyrie';

export const TIMESTAMP = /^-?\d+$/;
const SPACE = 32;
const QUOTE = 34;
const COMMA = 44;
const EQUALS = 61;
const BACKSLASH = 92;
const BOOLEANS = new Map([
  ...['t', 'T', 'true', 'True', 'TRUE'].map((text) => [text, true] as const),
  ...['f', 'F', 'false', 'False', 'FALSE'].map((text) => [text, false] as const),
]);

const unescaped = (text: string): string => (text.includes('\\') ? text.replace(/\\([, =])/g, '$1') : text);
/** Escapes a measurement, a tag or the name of a field. */
export const escapedName = (text: string): string => text.replace(/[, =]/g, '\\$&');

/** The index of the first of two characters that has no backslash before it, or else the text's length. */
function until(text: string, from: number, one: number, other: number): number {
  for (let index = from; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === one || code === other) return index;
    if (code === BACKSLASH) index++;
  }
  return text.length;
}

function tooMany(parts: 'fields' | 'tags'): EyrieError {
  return badInput(`The point has more than ${MAX_CELLS.toLocaleString('en')} ${parts}.`);
}

function fieldValue(name: string, text: string): Value {
  const value =
    parseNumber(text) ?? (/^(?:-?\d+i|\d+u)$/.test(text) ? parseNumber(text.slice(0, -1)) : BOOLEANS.get(text));
  if (value !== undefined) return value;
  throw badInput(`The field ${quote(name)} is ${quote(text)}, which is no number, boolean or quoted string.`);
}

/** Parses a trimmed line. Returns 'open' if it ends inside a string, which may go on in the next line. */
export function parsePoint(text: string): LinePoint | 'open' {
  let position = until(text, 0, SPACE, SPACE);
  const key = text.slice(0, position);
  if (position === text.length)
    throw badInput('The point has no fields. Write it like: weather,station=roof temperature=12.5');
  while (text.charCodeAt(position + 1) === SPACE) position++;
  const fields: Value[] = [];
  do {
    if (fields.length === 2 * MAX_CELLS) throw tooMany('fields');
    const equals = until(text, position + 1, EQUALS, SPACE);
    const name = unescaped(text.slice(position + 1, equals));
    if (name === '' || text.charCodeAt(equals) !== EQUALS)
      throw badInput(
        `Expected a field like temperature=12.5, but found ${quote(text.slice(position + 1, equals + 1).trim())}.`,
      );
    if (text.charCodeAt(equals + 1) === QUOTE) {
      position = until(text, equals + 2, QUOTE, QUOTE) + 1;
      if (position > text.length) return 'open';
      fields.push(name, text.slice(equals + 2, position - 1).replace(/\\(["\\])/g, '$1'));
    } else {
      position = until(text, equals + 1, COMMA, SPACE);
      fields.push(name, fieldValue(name, text.slice(equals + 1, position)));
    }
  } while (text.charCodeAt(position) === COMMA);
  if (position === text.length) return { key, fields, timestamp: undefined };
  const timestamp = text.slice(position).trim();
  if (text.charCodeAt(position) !== SPACE || !TIMESTAMP.test(timestamp))
    throw badInput(`The timestamp ${quote(timestamp)} is not a whole number.`);
  return { key, fields, timestamp };
}

/** Parses the measurement and the tags that start a point's line. */
export function parseSeriesKey(key: string): SeriesKey {
  let position = until(key, 0, COMMA, COMMA);
  const measurement = unescaped(key.slice(0, position));
  if (measurement === '') throw badInput('The point has no measurement.');
  const tags = new Map<string, string>();
  while (position < key.length) {
    const start = position + 1;
    const equals = until(key, position + 1, EQUALS, COMMA);
    position = until(key, start, COMMA, COMMA);
    const name = unescaped(key.slice(start, equals));
    const value = unescaped(key.slice(equals + 1, position));
    if (name === '' || value === '')
      throw badInput(`Expected a tag like station=roof, but found ${quote(key.slice(start, position))}.`);
    if (tags.size === MAX_CELLS) throw tooMany('tags');
    if (tags.has(name)) throw badInput(`The tag ${quote(name)} is given twice.`);
    tags.set(name, value);
  }
  return { measurement, tags: [...tags].sort(([a], [b]) => compareText(a, b)) };
}
