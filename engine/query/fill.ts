import { mapInSteps, type Steps } from '../model/pacing/steps.js';

export type Fill = 'NONE' | 'NULL' | 'PREVIOUS' | 'LINEAR';

export interface Statistics {
  readonly count: number;
  readonly sum: number | null;
  readonly avg: number | null;
  readonly min: number | null;
  readonly max: number | null;
}

export interface TimedStatistics extends Statistics {
  readonly start: number;
}

function estimate(
  fill: Fill,
  start: number,
  before: TimedStatistics | undefined,
  after: TimedStatistics | undefined,
): Statistics {
  const value = (name: Exclude<keyof Statistics, 'count'>): number | null => {
    const from = before?.[name] ?? null;
    const to = after?.[name] ?? null;
    if (fill === 'PREVIOUS') return from;
    if (fill !== 'LINEAR' || !before || !after || from === null || to === null) return null;
    return from + ((to - from) * (start - before.start)) / (after.start - before.start);
  };
  return { count: 0, sum: value('sum'), avg: value('avg'), min: value('min'), max: value('max') };
}

/** Gives a bucket for each of `starts`. Both lists are in order of time. */
export function fillGaps(
  measured: readonly TimedStatistics[],
  starts: readonly number[],
  fill: Fill,
): Steps<TimedStatistics[]> {
  let next = 0;
  return mapInSteps(starts, (start) => {
    const bucket = measured[next];
    if (bucket?.start !== start) return { start, ...estimate(fill, start, measured[next - 1], bucket) };
    next++;
    return bucket;
  });
}
