import type { Point } from '../geo/geometry.js';
import type { Term } from '../rdf/term.js';
import type { Instant, StatedTime } from '../time/time.js';
import { compareInstants } from '../time/time.js';

export type Value = number | boolean | string;
export type ValueKind = 'number' | 'boolean' | 'text';

export interface ReadingIdentityKey extends Instant {
  readonly channel: number;
}

/** The order of these fields' comparison is the order of every scan: time, nanos, channel, ordinal. */
export interface RowKey extends ReadingIdentityKey {
  /** Above zero only when RDF names several observations at one instant. */
  readonly ordinal: number;
}

/** What one observation adds to its series. */
export interface ReadingContent extends StatedTime {
  readonly number: number | null;
  /** A text or boolean value, or the digits of a number that a double cannot give back. */
  readonly text: string | null;
  readonly lat: number | null;
  readonly lon: number | null;
  readonly elevation: number | null;
  /** The observation's node, unless it is the generated IRI. */
  readonly name: Term | null;
  readonly result: Term | null;
  /** The node below the result that holds the value, in the older SSN. */
  readonly valueNode: Term | null;
  readonly instant: Term | null;
  /** The time's literal, unless it is a canonical `xsd:dateTime`. */
  readonly timeLiteral: Term | null;
}

export interface Reading extends ReadingContent, RowKey {
  readonly series: number;
}

/** Gives a reading's value as the type that its series has. */
export function valueOfReading(reading: ReadingContent, kind: ValueKind): Value {
  return kind === 'boolean' ? reading.text === 'true' : (reading.number ?? reading.text ?? '');
}

/** Gives a reading's own position, or null if it has none. */
export function positionOf({ lat, lon, elevation }: ReadingContent): Point | null {
  return lat === null || lon === null ? null : { lat, lon, elevation };
}

/** Gives a text that is equal for readings that replace each other. */
export function identityKey({ channel, time, nanos }: ReadingIdentityKey): string {
  return `${channel} ${time} ${nanos}`;
}

/** Orders readings as every scan does. */
export function compareRowKeys(a: RowKey, b: RowKey): number {
  return compareInstants(a, b) || a.channel - b.channel || a.ordinal - b.ordinal;
}

/** Only the fields that make up a reading's row key. */
export function rowKeyOf({ channel, time, nanos, ordinal }: RowKey): RowKey {
  return { channel, time, nanos, ordinal };
}

/** Whether a value is a number, a text or a boolean. */
export function kindOfValue(value: Value): ValueKind {
  if (typeof value === 'number') return 'number';
  return typeof value === 'string' ? 'text' : 'boolean';
}
