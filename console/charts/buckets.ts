export interface Bucket {
  readonly start: string;
  readonly end: string;
  readonly station: { readonly id: string; readonly name: string | null } | null;
  readonly unit: string | null;
  readonly count: number;
  readonly avg: number | null;
  readonly min: number | null;
  readonly max: number | null;
}

/** Seconds since 1970, with a mean and perhaps its band. A null mean starts a gap. */
export type Sample = readonly [time: number, mean: number | null, minimum?: number | null, maximum?: number | null];

export interface Line {
  readonly label: string;
  readonly unit?: string | null;
  readonly samples: readonly Sample[];
}

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800, mo: 2_629_800, y: 31_557_600 };
const SIZES = ['1s', '5s', '15s', '1m', '5m', '15m', '1h', '3h', '6h', '1d', '1w', '1mo', '1y'];
const MAX_BUCKETS = 400;
/** A pause is a gap if it is this many times as long as those beside it. */
const GAP_FACTOR = 1.9;

export function secondsIn(interval: string): number {
  return Number.parseInt(interval, 10) * SECONDS[interval.replace(/^\d+/, '') as keyof typeof SECONDS];
}

export const bucketSizeFor = (seconds: number): string =>
  SIZES.find((size) => seconds / secondsIn(size) <= MAX_BUCKETS) ?? '1y';

/** Buckets between observations that come less often than them are no gap. A pause that breaks the rhythm is. */
export function samplesOf(buckets: readonly Bucket[]): Sample[] {
  const starts = buckets.map(({ start }) => Date.parse(start) / 1000);
  const pauseAfter = (index: number): number => (starts[index + 1] ?? Number.NaN) - (starts[index] ?? Number.NaN);
  return buckets.flatMap(({ end, avg, min, max }, index): Sample[] => {
    const start = starts[index] ?? 0;
    const stop = Date.parse(end) / 1000;
    const beside = [pauseAfter(index - 1), pauseAfter(index + 1)].filter((pause) => pause > 0);
    const isGap =
      beside.length > 0 && start + pauseAfter(index) > stop && pauseAfter(index) > GAP_FACTOR * Math.max(...beside);
    return isGap
      ? [
          [start, avg, min, max],
          [stop, null, null, null],
        ]
      : [[start, avg, min, max]];
  });
}
