import { createHash } from 'node:crypto';
import { quote } from '../../engine/model/errors.js';
import { formatNumber } from '../../engine/model/rdf/literals.js';
import type { Term } from '../../engine/model/rdf/term.js';
import { annotationOf, datatypeOf, isLiteral, literal, textOf } from '../../engine/model/rdf/term.js';
import { isAbsoluteIri } from '../../engine/model/rdf/term-syntax.js';
import { qudt, rdf, rdfs, sosa, wgs84, xsd } from '../../engine/model/rdf/vocabulary.js';
import { EARLIEST_TIME, formatXsdDateTime, LATEST_TIME, parseXsdDateTime } from '../../engine/model/time/time.js';
import type { ByteReader } from './bytes.js';
import { ByteWriter, malformed } from './bytes.js';

/** A term, or `#` and the 16 hexadecimal digits of its hash. */
export type Cell = string;

const TAGS = {
  hash: 0,
  text: 1,
  integer: 2,
  decimal: 3,
  shortDouble: 4,
  double: 5,
  seconds: 6,
  milliseconds: 7,
} as const;
const FIRST_WORD = 16;
const HASH_BYTES = 8;

/** Terms that travel as one byte. A version of the format may only add to the end. */
const WORDS: readonly Term[] = [
  literal('false', xsd.boolean),
  literal('true', xsd.boolean),
  rdf.type,
  rdfs.label,
  sosa.Observation,
  sosa.Sensor,
  sosa.Platform,
  sosa.madeBySensor,
  sosa.observedProperty,
  sosa.resultTime,
  sosa.hasSimpleResult,
  sosa.hasResult,
  sosa.hasFeatureOfInterest,
  sosa.isHostedBy,
  sosa.observes,
  qudt.ucumCode,
  wgs84.lat,
  wgs84.long,
];

export const isHash = (cell: Cell): boolean => cell.startsWith('#');

export const hashOf = (term: Term): Cell =>
  `#${createHash('sha256').update(term).digest().toString('hex', 0, HASH_BYTES)}`;

const DIGITS = /^(?!-0$)(-?(?:0|[1-9]\d{0,20}))(?:\.(\d{0,17}[1-9]))?$/;

/** Writes a number or a time as such, if reading that gives the same term back. Returns whether it wrote. */
function writeValue(out: ByteWriter, term: Term): boolean {
  const datatype = datatypeOf(term);
  const text = textOf(term);
  const [, whole, fraction = ''] = DIGITS.exec(text) ?? [];
  const writeDigits = (tag: number): void => {
    out
      .byte(tag)
      .signed(BigInt(`${whole}${fraction}`))
      .byte(fraction.length);
  };
  if (datatype === xsd.integer) {
    if (whole === undefined || fraction !== '') return false;
    out.byte(TAGS.integer).signed(BigInt(whole));
  } else if (datatype === xsd.decimal) {
    if (whole === undefined) return false;
    writeDigits(TAGS.decimal);
  } else if (datatype === xsd.double) {
    if (whole !== undefined && text.length < 12) writeDigits(TAGS.shortDouble);
    else if (formatNumber(Number(text)) === text) out.byte(TAGS.double).double(Number(text));
    else return false;
  } else {
    const time = datatype === xsd.dateTime ? parseXsdDateTime(text) : undefined;
    if (time?.zone !== 0 || time.nanos !== 0 || formatXsdDateTime(time) !== text) return false;
    if (time.time % 1000 === 0) out.byte(TAGS.seconds).signed(BigInt(time.time / 1000));
    else out.byte(TAGS.milliseconds).signed(BigInt(time.time));
  }
  return true;
}

/** How a term travels in a row. The same term is the same cell on every device, so cells can be joined and grouped. */
export function cellOf(term: Term): Cell {
  return isHash(term) || WORDS.includes(term) || (isLiteral(term) && writeValue(new ByteWriter(), term))
    ? term
    : hashOf(term);
}

export const writeHash = (out: ByteWriter, cell: Cell): ByteWriter => out.raw(Buffer.from(cell.slice(1), 'hex'));

export const readHash = (input: ByteReader): Cell => `#${input.raw(HASH_BYTES).toString('hex')}`;

/** A term that has no shorter form is spelt out. */
export function writeCell(out: ByteWriter, cell: Cell): void {
  if (isHash(cell)) writeHash(out.byte(TAGS.hash), cell);
  else if (WORDS.includes(cell)) out.byte(FIRST_WORD + WORDS.indexOf(cell));
  else if (!isLiteral(cell) || !writeValue(out, cell)) out.byte(TAGS.text).text(cell);
}

export function scaledText(digits: bigint, decimals: number): string {
  const padded = String(digits < 0n ? -digits : digits).padStart(decimals + 1, '0');
  const point = padded.length - decimals;
  return `${digits < 0n ? '-' : ''}${padded.slice(0, point)}${decimals > 0 ? '.' : ''}${padded.slice(point)}`;
}

function timeTerm(time: number): Term {
  if (!(time >= EARLIEST_TIME && time <= LATEST_TIME)) throw malformed('a time is out of range');
  return literal(formatXsdDateTime({ time, nanos: 0, zone: 0 }), xsd.dateTime);
}

/** A term from the network goes into queries, so it must be one. */
export function checkedTerm(term: Term): Term {
  const datatype = datatypeOf(term);
  const annotation = annotationOf(term);
  const isValidLiteral = (): boolean =>
    term.lastIndexOf('"') > 0 &&
    (datatype === undefined ? /^@[a-z]+(?:-[a-z\d]+)*(?:--(?:ltr|rtl))?$/i.test(annotation) : isAbsoluteIri(datatype));
  if (isLiteral(term) ? isValidLiteral() : /^_:\w+$/.test(term) || isAbsoluteIri(term)) return term;
  throw malformed(`${quote(term)} is no term`);
}

/** Decodes one cell of a row. */
export function readCell(input: ByteReader): Cell {
  const tag = input.byte();
  switch (tag) {
    case TAGS.hash:
      return readHash(input);
    case TAGS.text:
      return checkedTerm(input.text());
    case TAGS.integer:
      return literal(String(input.signed()), xsd.integer);
    case TAGS.decimal:
    case TAGS.shortDouble:
      return literal(scaledText(input.signed(), input.byte()), tag === TAGS.decimal ? xsd.decimal : xsd.double);
    case TAGS.double:
      return literal(formatNumber(input.double()), xsd.double);
    case TAGS.seconds:
    case TAGS.milliseconds:
      return timeTerm(Number(input.signed()) * (tag === TAGS.seconds ? 1000 : 1));
  }
  const word = WORDS[tag - FIRST_WORD];
  if (word === undefined) throw malformed(`there is no tag ${tag}`);
  return word;
}
