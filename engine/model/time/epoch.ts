import { badInput, quote } from '../errors.js';
import type { Instant } from './time.js';
import { EARLIEST_TIME, instantAt, LATEST_TIME } from './time.js';

/** Each unit in nanoseconds. */
const EPOCH_UNITS = { ns: 1n, us: 10n ** 3n, ms: 10n ** 6n, s: 10n ** 9n, m: 60n * 10n ** 9n, h: 3600n * 10n ** 9n };
export type EpochUnit = keyof typeof EPOCH_UNITS;

export const EPOCH_UNIT_NAMES: Readonly<Record<EpochUnit, string>> = {
  ns: 'nanoseconds',
  us: 'microseconds',
  ms: 'milliseconds',
  s: 'seconds',
  m: 'minutes',
  h: 'hours',
};

const NANOS_IN_MILLISECOND = 1_000_000n;

/** Reads the name of a precision, also as InfluxDB spells it. */
export function readEpochUnit(text: string): EpochUnit {
  const name = text.replace(/^[µμ]/, 'u').replace(/^[nu]$/, '$&s');
  if (Object.hasOwn(EPOCH_UNITS, name)) return name as EpochUnit;
  throw badInput(`The precision is one of ${Object.keys(EPOCH_UNITS).join(', ')}, not ${quote(text)}.`);
}

/** The unit in which a count since 1970 falls between 1973 and 2286. */
export function evidentEpochUnit(text: string): EpochUnit | undefined {
  const digits = /^[1-9]\d*/.exec(text)?.[0].length ?? 0;
  return (['s', 'ms', 'us', 'ns'] as const).find((_, step) => digits === 9 + 3 * step || digits === 10 + 3 * step);
}

/** Reads a decimal count since 1970, exactly. Undefined if it is none, or beyond the years 0 to 9999. */
export function parseEpoch(text: string, unit: EpochUnit): Instant | undefined {
  // What devices mostly send needs no big integers.
  if (unit === 'ns' && /^\d{19}$/.test(text)) return { time: Number(text.slice(0, -6)), nanos: Number(text.slice(-6)) };
  if (unit === 'ms' && /^\d{13}$/.test(text)) return instantAt(Number(text));
  if (unit === 's' && /^\d{10}$/.test(text)) return instantAt(Number(text) * 1000);
  const [, whole, fraction = ''] = /^(-?\d{1,21})(?:[.,](\d{1,30}))?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const total = (BigInt(whole + fraction) * EPOCH_UNITS[unit]) / 10n ** BigInt(fraction.length);
  const nanos = ((total % NANOS_IN_MILLISECOND) + NANOS_IN_MILLISECOND) % NANOS_IN_MILLISECOND;
  const time = Number((total - nanos) / NANOS_IN_MILLISECOND);
  return time >= EARLIEST_TIME && time <= LATEST_TIME ? { time, nanos: Number(nanos) } : undefined;
}
