import { HOUR, MINUTE, startOfDate } from './time.js';

export const TIME_PARTS = ['year', 'month', 'day', 'hour', 'minute'] as const;

export type TimePart = (typeof TIME_PARTS)[number];

/** The time whose clock, in the same zone, shows only these parts of the given one, and else 2000-01-01T00:00. */
export function keepParts(time: number, zone: number | null, parts: readonly TimePart[]): number {
  const offset = (zone ?? 0) * MINUTE;
  const wall = new Date(time + offset);
  const part = (name: TimePart, value: number, fallback: number): number => (parts.includes(name) ? value : fallback);
  const date = startOfDate(
    part('year', wall.getUTCFullYear(), 2000),
    part('month', wall.getUTCMonth() + 1, 1),
    part('day', wall.getUTCDate(), 1),
  );
  return date + part('hour', wall.getUTCHours(), 0) * HOUR + part('minute', wall.getUTCMinutes(), 0) * MINUTE - offset;
}
