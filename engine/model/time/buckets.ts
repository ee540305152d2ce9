import { itemAt } from '../collections.js';
import { runAtOnce, type Steps } from '../pacing/steps.js';
import type { Interval } from './interval.js';
import { startOfDate } from './time.js';
import type { TimeZone } from './time-zone.js';

/** Buckets of one width, from `start` until the next run. A store needs no calendar to group by runs. */
export interface BucketRun {
  readonly start: number;
  readonly width: number;
}

/** The start of the bucket that holds a time, which the runs must cover. */
export function bucketStartIn(runs: readonly BucketRun[], time: number): number {
  let low = 0;
  let high = runs.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (time < itemAt(runs, middle).start) high = middle;
    else low = middle;
  }
  const { start, width } = itemAt(runs, low);
  return time - ((time - start) % width);
}

/** Divides time into buckets that start where the zone's clock shows a multiple of the interval. */
export class Buckets {
  readonly #interval: Interval;
  readonly #zone: TimeZone;

  constructor(interval: Interval, zone: TimeZone) {
    this.#interval = interval;
    this.#zone = zone;
  }

  /** The start of the bucket that holds `time`. */
  startOf(time: number): number {
    // A clock change can skip a boundary, so find one that was reached in time, and walk forward from there.
    let wall = this.#wallStart(time + this.#zone.offsetAt(time));
    let start = this.#reached(wall);
    while (start === undefined || start > time) {
      wall = this.#wallStart(wall - 1);
      start = this.#reached(wall);
    }
    for (let end = this.endOf(start); end <= time; end = this.endOf(end)) start = end;
    return start;
  }

  /** The end of the bucket that begins at `start`. */
  endOf(start: number): number {
    const offset = this.#zone.offsetAt(start);
    const wallEnd = this.#wallEnd(start + offset);
    if (this.#interval.kind !== 'clock') return this.#zone.firstReaching(wallEnd);
    const offsetAtEnd = this.#zone.offsetAt(wallEnd - offset);
    if (offsetAtEnd === offset) return wallEnd - offset;
    // Unlike a day, a repeated hour is a bucket of its own, and a skipped boundary is none.
    const change = this.#zone.nextChange(start);
    return this.#wallEnd(change + offsetAtEnd - 1) - offsetAtEnd;
  }

  /** Covers every time from `first` to `last`. */
  runs(first: number, last: number): BucketRun[] {
    return runAtOnce(this.runsInSteps(first, last));
  }

  /** `runs`, for a caller that can pause. Centuries of clock changes take seconds to find. */
  *runsInSteps(first: number, last: number): Steps<BucketRun[]> {
    const runs: BucketRun[] = [];
    for (let start = this.startOf(first); start <= last; ) {
      const width = this.endOf(start) - start;
      if (runs.at(-1)?.width !== width) runs.push({ start, width });
      const isRegular = this.#interval.kind !== 'months' && width === this.#interval.length;
      const steadyUntil = isRegular ? Math.min(this.#zone.nextChange(start), last + width) : start;
      start += width * Math.max(1, Math.floor((steadyUntil - start) / width) - 1);
      yield;
    }
    return runs;
  }

  #reached(wall: number): number | undefined {
    return this.#interval.kind === 'clock' ? this.#zone.instantsShowing(wall)[0] : this.#zone.firstReaching(wall);
  }

  #wallStart(wall: number): number {
    return this.#wallBoundary(wall, 0);
  }

  #wallEnd(wall: number): number {
    return this.#wallBoundary(wall, 1);
  }

  #wallBoundary(wall: number, ahead: number): number {
    const interval = this.#interval;
    if (interval.kind === 'months') {
      const date = new Date(wall);
      const index = Math.floor((date.getUTCFullYear() * 12 + date.getUTCMonth()) / interval.months);
      return startOfDate(0, (index + ahead) * interval.months + 1, 1);
    }
    const origin = interval.kind === 'days' ? interval.origin : 0;
    return (Math.floor((wall - origin) / interval.length) + ahead) * interval.length + origin;
  }
}
