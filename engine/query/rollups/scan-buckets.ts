import { distinct } from '../../model/collections.js';
import type { Limits } from '../../model/limits.js';
import { checkBucketCount } from '../../model/limits.js';
import { runInSlices } from '../../model/pacing/steps.js';
import type { ReadingSelection } from '../../model/readings/selection.js';
import type { BucketRun, Buckets } from '../../model/time/buckets.js';
import { ALL_TIME, clip, rangeAround, timeRangeOf } from '../../model/time/ranges.js';
import { intersectRanges } from '../../model/time/time.js';
import type { AggregateRow, ReadingReader, SummaryRequest } from '../../stores/ports/reading-store.js';

export interface BoundedSelection {
  readonly selection: ReadingSelection;
  readonly runs: readonly BucketRun[] | undefined;
}

/** The runs that cover a selection's readings, and the selection cut down to them. Undefined if it has no reading. */
export async function withRuns(
  readings: ReadingReader,
  selection: ReadingSelection,
  buckets: Buckets | undefined,
  signal?: AbortSignal,
): Promise<BoundedSelection | undefined> {
  const span = await readings.span(selection.series);
  const [range] = span ? clip([[span.first, span.last + 1]], rangeAround(selection)) : [];
  if (!range || !buckets) return range && { selection, runs: undefined };
  const first = range[0];
  const last = range[1] - 1;
  // Cutting keeps a reading that arrives meanwhile from falling outside the runs.
  const covered = timeRangeOf([buckets.startOf(first), buckets.endOf(buckets.startOf(last))]);
  const runs = await runInSlices(buckets.runsInSteps(first, last), signal);
  return { selection: { ...selection, ...intersectRanges(selection, covered) }, runs };
}

/** Counts the buckets that the selection's runs have. */
export function countBuckets({ selection, runs }: BoundedSelection): number {
  const [, end] = rangeAround(selection);
  return (
    runs?.reduce((sum, { start, width }, index) => sum + ((runs[index + 1]?.start ?? end) - start) / width, 0) ?? 1
  );
}

/** Has the store summarise each group of series, bucket by bucket. */
export async function scanBuckets(
  readings: ReadingReader,
  selection: ReadingSelection,
  members: SummaryRequest['members'],
  buckets: Buckets | undefined,
  limits: Limits,
  signal?: AbortSignal,
): Promise<AggregateRow[]> {
  const bounded = await withRuns(readings, { ...selection, series: distinct(selection.series) }, buckets, signal);
  if (!bounded) return [];
  signal?.throwIfAborted();
  const inputs = [{ selection: bounded.selection, ranges: [ALL_TIME] }];
  const rows = await readings.aggregate({
    inputs,
    members,
    runs: bounded.runs,
    limit: Math.floor(limits.buckets) + 1,
  });
  checkBucketCount(rows.length, limits);
  return rows;
}
