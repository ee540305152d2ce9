import type { Instant, TimeRange } from './time.js';
import { instantAt } from './time.js';

/** Half-open, in milliseconds. An end may be infinite. */
export type Range = readonly [from: number, to: number];

export const ALL_TIME: Range = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];

/** The smallest range of whole milliseconds that holds the other. */
export function rangeAround({ from, to }: TimeRange): Range {
  return [from?.time ?? ALL_TIME[0], to ? to.time + Math.sign(to.nanos) : ALL_TIME[1]];
}

/** The largest range of whole milliseconds that the other holds. */
export function rangeInside({ from, to }: TimeRange): Range {
  return [from ? from.time + Math.sign(from.nanos) : ALL_TIME[0], to?.time ?? ALL_TIME[1]];
}

/** Converts a range of milliseconds to one of instants. */
export function timeRangeOf([from, to]: Range): TimeRange {
  const bound = (time: number): Instant | undefined => (Number.isFinite(time) ? instantAt(time) : undefined);
  return { from: bound(from), to: bound(to) };
}

/** Moves both ends outward to multiples of the step. */
export function widen([from, to]: Range, step: number): Range {
  return [Math.floor(from / step) * step, Math.ceil(to / step) * step];
}

/** Moves both ends inward to multiples of the step. */
export function narrow([from, to]: Range, step: number): Range {
  return [Math.ceil(from / step) * step, Math.floor(to / step) * step];
}

/** Sorts the ranges, joins those that touch and drops the empty. The other functions take lists in this form. */
export function unite(ranges: readonly Range[]): Range[] {
  const united: Range[] = [];
  for (const [from, to] of ranges.filter(([start, end]) => start < end).sort((a, b) => a[0] - b[0])) {
    const last = united.at(-1);
    if (last && from <= last[1]) united[united.length - 1] = [last[0], Math.max(last[1], to)];
    else united.push([from, to]);
  }
  return united;
}

/** Keeps the parts of the ranges that lie within one range. */
export function clip(ranges: readonly Range[], [from, to]: Range): Range[] {
  return ranges.map(([start, end]): Range => [Math.max(start, from), Math.min(end, to)]).filter(([a, b]) => a < b);
}

/** Keeps the parts of the ranges that lie outside all of `removed`. */
export function subtract(ranges: readonly Range[], removed: readonly Range[]): Range[] {
  const gaps = [ALL_TIME, ...removed].map(
    ([from, to], index): Range => [index === 0 ? from : to, removed[index]?.[0] ?? ALL_TIME[1]],
  );
  return ranges.flatMap((range) => clip(gaps, range));
}

export function holdsTime(ranges: readonly Range[], time: number): boolean {
  return ranges.some(([from, to]) => time >= from && time < to);
}

/** Closes the smallest gaps until at most `count` ranges are left. */
export function coarsen(ranges: readonly Range[], count: number): Range[] {
  const gaps = subtract([ALL_TIME], ranges).slice(1, -1);
  const closed = gaps.sort((a, b) => b[1] - b[0] - (a[1] - a[0])).slice(count - 1);
  return unite([...ranges, ...closed]);
}

export function areSameRanges(a: readonly Range[], b: readonly Range[]): boolean {
  return a.length === b.length && a.every((range, index) => range[0] === b[index]?.[0] && range[1] === b[index]?.[1]);
}
