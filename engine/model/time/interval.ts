import { badInput, quote } from '../errors.js';
import { DAY, EARLIEST_TIME, HOUR, LATEST_TIME, MINUTE, startOfDate } from './time.js';

/** `clock` and `days` are in milliseconds. Days and months follow a calendar, and so vary in length. */
export type Interval =
  | { readonly kind: 'clock'; readonly length: number }
  | { readonly kind: 'days'; readonly length: number; readonly origin: number }
  | { readonly kind: 'months'; readonly months: number };

const FIRST_MONDAY = 4 * DAY;

const UNITS: Readonly<Record<string, (size: number) => Interval>> = {
  ms: (size) => ({ kind: 'clock', length: size }),
  s: (size) => ({ kind: 'clock', length: size * 1000 }),
  m: (size) => ({ kind: 'clock', length: size * MINUTE }),
  h: (size) => ({ kind: 'clock', length: size * HOUR }),
  d: (size) => ({ kind: 'days', length: size * DAY, origin: 0 }),
  w: (size) => ({ kind: 'days', length: size * 7 * DAY, origin: FIRST_MONDAY }),
  mo: (size) => ({ kind: 'months', months: size }),
  y: (size) => ({ kind: 'months', months: size * 12 }),
};

/** Reads an interval such as `30s`, `1d` or `3mo`, or refuses it. */
export function parseInterval(text: string): Interval {
  const [, size, unit = ''] = /^(\d+)(ms|s|m|h|d|w|mo|y)$/.exec(text) ?? [];
  const interval = Number(size) > 0 ? UNITS[unit]?.(Number(size)) : undefined;
  if (!interval) {
    throw badInput(
      `${quote(text)} is not an interval. Write a size above zero and a unit: 30s, 5m, 1h, 1d, 1w, 1mo, 1y.`,
    );
  }
  const length = interval.kind === 'months' ? interval.months * 30 * DAY : interval.length;
  if (length > LATEST_TIME - EARLIEST_TIME) throw badInput(`The interval ${quote(text)} is over 10,000 years.`);
  return interval;
}

/** Counts back in UTC. A month before 31 March is the last day of February. */
export function subtractInterval(time: number, interval: Interval): number {
  if (interval.kind !== 'months') return time - interval.length;
  const date = new Date(time);
  const year = date.getUTCFullYear();
  const month = date.getUTCMonth() + 1 - interval.months;
  const day = Math.min(startOfDate(year, month, date.getUTCDate()), startOfDate(year, month + 1, 0));
  return day + (time - Math.floor(time / DAY) * DAY);
}
