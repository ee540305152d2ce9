import { EyrieError } from '../errors.js';
import { iriOf } from '../rdf/ids.js';
import type { Range } from '../time/ranges.js';
import { clip, subtract } from '../time/ranges.js';
import type { TimeSpan } from '../time/time.js';
import { formatInstant, hullOf, instantAt } from '../time/time.js';
import type { SeriesTerms } from './shape.js';

/** Statistics of some readings. All but `count` are over those that are numbers, and null without any. */
export interface Summary {
  readonly count: number;
  readonly numbers: number;
  readonly sum: number | null;
  readonly min: number | null;
  readonly max: number | null;
}

/** Combines the summaries of two sets of readings. */
export function mergeSummaries(a: Summary, b: Summary): Summary {
  const either = (field: 'sum' | 'min' | 'max', combine: (x: number, y: number) => number): number | null => {
    const x = a[field];
    const y = b[field];
    return x === null || y === null ? (x ?? y) : combine(x, y);
  };
  return {
    count: a.count + b.count,
    numbers: a.numbers + b.numbers,
    sum: either('sum', (x, y) => x + y),
    min: either('min', Math.min),
    max: either('max', Math.max),
  };
}

/** One series' summary over one bucket of a tier. */
export interface Rollup extends Summary {
  readonly series: number;
  /** The bucket's width. Buckets start at its multiples since the epoch. */
  readonly tier: number;
  readonly start: number;
}

/** How far a series' roll-ups can be trusted. Its ranges are whole periods, a period being a bucket of the last tier. */
export interface RollupStatus {
  /** Written to since they were last rolled up. Everywhere else, the roll-ups are exact. */
  readonly stale: readonly Range[];
  /** When `stale` last grew. */
  readonly staleSince: number;
  /** Where retention has dropped the readings. It never overlaps `stale`. */
  readonly expired: readonly Range[];
  /** The times of the first and the last reading that were dropped. */
  readonly expiredSpan?: TimeSpan | undefined;
  /** Roll-ups know only UTC, while SPARQL sees each time's own zone. */
  readonly hasOffsets: boolean;
  readonly hasZoneless: boolean;
}

export const UP_TO_DATE: RollupStatus = {
  stale: [],
  staleSince: 0,
  expired: [],
  hasOffsets: false,
  hasZoneless: false,
};

/** Makes the refusal of a request that needs readings which retention has dropped. */
export function expiredError({ sensor, property }: SeriesTerms, [from, to]: Range, consequence: string): EyrieError {
  const start = formatInstant(instantAt(from));
  const end = formatInstant(instantAt(to));
  return new EyrieError(
    'EXPIRED',
    `Retention has dropped the readings of <${iriOf(property)}> by <${iriOf(sensor)}> from ${start} to ${end}, and kept their roll-ups. ${consequence}`,
  );
}

export const LATE_WRITE_ADVICE = 'Nothing more can be written there, unless that time is deleted first.';

/** Gives the status after a delete has removed the roll-ups of some expired ranges. */
export function withoutExpired(status: RollupStatus, freed: readonly Range[]): RollupStatus {
  const expired = subtract(status.expired, freed);
  const { first = 0, last = -1 } = status.expiredSpan ?? {};
  const left = clip(expired, [first, last + 1]).map(([from, to]) => ({ first: from, last: to - 1 }));
  return { ...status, expired, expiredSpan: hullOf(left) };
}
