import { badInput, quote } from '../errors.js';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export interface Instant {
  /** Milliseconds since the epoch, UTC. */
  readonly time: number;
  /** Nanoseconds past that millisecond. */
  readonly nanos: number;
}

/** A time as it was written. Without a zone, `time` reads the clock as if it were in UTC. */
export interface StatedTime extends Instant {
  /** Minutes east of UTC. */
  readonly zone: number | null;
}

/** Half-open; an absent end is unbounded. */
export interface TimeRange {
  readonly from?: Instant | undefined;
  readonly to?: Instant | undefined;
}

/** In milliseconds, both ends included. */
export interface TimeSpan {
  readonly first: number;
  readonly last: number;
}

export const EARLIEST_TIME = Date.parse('0000-01-01T00:00:00Z');
export const LATEST_TIME = Date.parse('9999-12-31T23:59:59.999Z');

const ISO_TIME =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(Z|z|UTC|[+-]\d\d?(?::?\d\d)?)?|(Z|[+-]\d\d:\d\d))?$/;
const XSD_DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?$/;
const FOUR_CENTURIES = 146_097 * DAY;

/**
 * Gives a date's midnight in UTC. `Date.UTC` takes years under 100 for the 1900s, so it is asked for 400 years later,
 * when the calendar repeats.
 */
export function startOfDate(year: number, month: number, day: number): number {
  return Date.UTC(year + 400, month - 1, day) - FOUR_CENTURIES;
}

function parseZone(text: string): number | undefined {
  if (text === 'Z') return 0;
  const [, sign, hours, minutes = '0'] = /^([+-])(\d\d?):?(\d\d)?$/.exec(text) ?? [];
  if (!sign) return 0;
  const offset = Number(hours) * 60 + Number(minutes);
  if (Number(minutes) > 59 || offset > 14 * 60) return undefined;
  return sign === '-' ? 0 - offset : offset;
}

/** Reads RFC 3339, a date alone, and the near forms that people write: a space for `T`, no seconds, no zone. */
export function parseIsoTime(text: string): StatedTime | undefined {
  const match = ISO_TIME.exec(text);
  if (!match) return undefined;
  const year = Number(match[1]);
  const month = Number(match[2]);
  const day = Number(match[3]);
  const hour = Number(match[4] ?? 0);
  const minute = Number(match[5] ?? 0);
  const second = Number(match[6] ?? 0);
  const fraction = match[7] ? Number(match[7].slice(0, 9).padEnd(9, '0')) : 0;
  const zoneText = match[8] ?? match[9];
  const zone = zoneText === undefined ? null : parseZone(zoneText);
  const date = startOfDate(year, month, day);
  const clock = hour * HOUR + minute * MINUTE + second * 1000;
  const validDate = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || date < startOfDate(year, month + 1, 1));
  const validClock = minute < 60 && second < 60 && clock + fraction / 1e6 <= DAY;
  if (!validDate || !validClock || zone === undefined) return undefined;
  const time = date + clock + Math.floor(fraction / 1e6) - (zone ?? 0) * MINUTE;
  const inRange = time >= EARLIEST_TIME && time <= LATEST_TIME && date + clock <= LATEST_TIME;
  return inRange ? { time, nanos: fraction % 1e6, zone } : undefined;
}

/** Reads only the strict form of `xsd:dateTime`. */
export function parseXsdDateTime(text: string): StatedTime | undefined {
  return XSD_DATE_TIME.test(text) ? parseIsoTime(text) : undefined;
}

/** Reads a caller's time, or refuses it. */
export function readTime(value: string | Date): StatedTime {
  const text = value instanceof Date ? value.toJSON() : value;
  const time = typeof text === 'string' ? parseIsoTime(text) : undefined;
  if (!time) throw badInput(`${quote(value)} is not a time. Write it like 2024-07-01T12:00:00Z or 2024-07-01.`);
  return time;
}

/** The instant at a whole millisecond. */
export function instantAt(time: number): Instant {
  return { time, nanos: 0 };
}

/** Gives the instant one nanosecond later. */
export function justAfter({ time, nanos }: Instant): Instant {
  return nanos === 999_999 ? instantAt(time + 1) : { time, nanos: nanos + 1 };
}

/** Orders instants to the nanosecond. */
export function compareInstants(a: Instant, b: Instant): number {
  return a.time - b.time || a.nanos - b.nanos;
}

export function isInRange(instant: Instant, { from, to }: TimeRange): boolean {
  return (!from || compareInstants(instant, from) >= 0) && (!to || compareInstants(instant, to) < 0);
}

/** The times that lie in both ranges. */
export function intersectRanges(a: TimeRange, b: TimeRange): TimeRange {
  return {
    from: a.from && (!b.from || compareInstants(a.from, b.from) > 0) ? a.from : b.from,
    to: a.to && (!b.to || compareInstants(a.to, b.to) < 0) ? a.to : b.to,
  };
}

/** Gives the shortest span that holds all the spans. Undefined if there are none. */
export function hullOf(spans: Iterable<TimeSpan | undefined>): TimeSpan | undefined {
  let first = Number.POSITIVE_INFINITY;
  let last = Number.NEGATIVE_INFINITY;
  for (const span of spans) {
    if (span && span.first < first) first = span.first;
    if (span && span.last > last) last = span.last;
  }
  return first <= last ? { first, last } : undefined;
}

/** The instant as nanoseconds since 1970. */
export function nanosecondsOf({ time, nanos }: Instant): bigint {
  return BigInt(time) * 1_000_000n + BigInt(nanos);
}

const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'));
const MAX_KNOWN_DATES = 4096;
const dates = new Map<number, string>();

/** Writes a time up to its seconds. `Date` is slow, so it is asked once for each day. */
function formatSeconds(time: number): string {
  const day = Math.floor(time / DAY);
  let date = dates.get(day);
  if (date === undefined) {
    if (dates.size === MAX_KNOWN_DATES) dates.clear();
    date = new Date(day * DAY).toISOString().slice(0, -'00:00:00.000Z'.length);
    dates.set(day, date);
  }
  const seconds = Math.floor((time - day * DAY) / 1000);
  return `${date}${TWO_DIGITS[Math.floor(seconds / 3600)]}:${TWO_DIGITS[Math.floor(seconds / 60) % 60]}:${TWO_DIGITS[seconds % 60]}`;
}

function formatFraction({ time, nanos }: Instant): string {
  const milliseconds = String(Math.floor(time - Math.floor(time / 1000) * 1000)).padStart(3, '0');
  return `.${milliseconds}${nanos === 0 ? '' : String(nanos).padStart(6, '0').replace(/000$/, '')}`;
}

/** Writes a time in UTC with milliseconds, and with micro- or nanoseconds where it has them. */
export function formatInstant(instant: Instant): string {
  return `${formatSeconds(instant.time)}${formatFraction(instant)}Z`;
}

function formatZone(zone: number | null): string {
  if (!zone) return zone === null ? '' : 'Z';
  return (zone < 0 ? '-' : '+') + new Date(Math.abs(zone) * MINUTE).toISOString().slice(11, 16);
}

/** The canonical `xsd:dateTime` form, in the time's own zone. */
export function formatXsdDateTime(stated: StatedTime): string {
  const { time, nanos, zone } = stated;
  const fraction = nanos === 0 && time % 1000 === 0 ? '' : formatFraction(stated).replace(/0+$/, '');
  return formatSeconds(time + (zone ?? 0) * MINUTE) + fraction + formatZone(zone);
}
