import { parseIsoTime, parseXsdDateTime, type StatedTime } from '../time/time.js';
import { datatypeOf, type Term, textOf } from './term.js';
import { xsd } from './vocabulary.js';

const QUOTED_DATATYPE = /\^\^<?(?:xsd:|http:\/\/www\.w3\.org\/2001\/XMLSchema#)date(?:Time(?:Stamp)?)?>?$/;
const TIME_TYPES: ReadonlySet<string | undefined> = new Set([xsd.dateTime, xsd.dateTimeStamp, xsd.date, xsd.string]);

/** The time that a literal evidently means, also when it is untyped or has its datatype inside the quotes. */
export function evidentTime(term: Term): StatedTime | undefined {
  if (!TIME_TYPES.has(datatypeOf(term))) return undefined;
  return parseIsoTime(textOf(term).trim().replace(QUOTED_DATATYPE, ''));
}

/** Whether the term is a valid `xsd:dateTime`, or has the form of an `xsd:date`. */
export function isWellTypedTime(term: Term): boolean {
  const datatype = datatypeOf(term);
  if (datatype === xsd.date) return /^\d{4}-\d\d-\d\d(?:Z|[+-]\d\d:\d\d)?$/.test(textOf(term));
  return datatype === xsd.dateTime && parseXsdDateTime(textOf(term)) !== undefined;
}
