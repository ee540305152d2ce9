import type { Buckets } from '../model/buckets.js';
import { EyrieError } from '../model/errors.js';
import type { ReadingSelection } from '../model/selection.js';
import { instantAt, intersectRanges } from '../model/time.js';
import type { AggregateRow, ReadingReader } from '../stores/ports/reading-store.js';

const MAX_BUCKETS = 500_000;

export function checkBucketCount(count: number): void {
  if (count <= MAX_BUCKETS) return;
  throw new EyrieError(
    'LIMIT_EXCEEDED',
    `The answer has more than ${MAX_BUCKETS} buckets. Ask for a longer interval, a shorter range or fewer series.`,
  );
}

/** Has the store summarise each group of series, bucket by bucket. `groups` is parallel to the selection's series. */
export async function scanBuckets(
  readings: ReadingReader,
  selection: ReadingSelection,
  groups: readonly number[],
  buckets: Buckets | undefined,
): Promise<AggregateRow[]> {
  const span = await readings.span(selection.series);
  if (!span) return [];
  // Clamping keeps a reading that arrives meanwhile from falling outside the runs.
  const range = intersectRanges(selection, { from: instantAt(span.first), to: instantAt(span.last + 1) });
  const [first, last] = [range.from?.time ?? span.first, range.to?.time ?? span.last];
  if (first > last) return [];
  const rows = await readings.aggregate({
    selection: { ...selection, ...range },
    groups,
    runs: buckets?.runs(first, last),
    limit: MAX_BUCKETS + 1,
  });
  checkBucketCount(rows.length);
  return rows;
}
