import { groupBy } from '../../model/collections.js';
import type { ReadingSelection } from '../../model/readings/selection.js';
import type { BucketRun } from '../../model/time/buckets.js';
import type { Range } from '../../model/time/ranges.js';
import { ALL_TIME, clip, narrow, rangeAround, rangeInside, subtract, unite } from '../../model/time/ranges.js';
import type { RollupLedger } from '../../state/views/rollup-ledger.js';
import type { AggregateInput } from '../../stores/ports/reading-store.js';

/** With more buckets, cutting at each boundary would cost more than it saves. */
const MAX_CUTS = 64;
/** With more groups, the series that are stale somewhere are all read raw wherever any of them is. */
const MAX_GROUPS = 4;

const MERGED = 'merged';

type Piece = readonly [tier: number, range: Range];

/** Covers as much of the range as it can by the coarsest tier, and the edges by the finer ones. */
function cover(range: Range, tiers: readonly number[]): Piece[] {
  const tier = tiers.at(-1);
  if (tier === undefined || range[0] >= range[1]) return [];
  const finer = tiers.slice(0, -1);
  const inner = narrow(range, tier);
  if (inner[0] >= inner[1]) return cover(range, finer);
  return [...cover([range[0], inner[0]], finer), [tier, inner], ...cover([inner[1], range[1]], finer)];
}

/** The range cut at each bucket's start. Undefined if there are too many. */
function cutAtBuckets(range: Range, runs: readonly BucketRun[]): Range[] | undefined {
  const buckets: Range[] = [];
  for (const [index, { start, width }] of runs.entries()) {
    for (let from = start; from < Math.min(runs[index + 1]?.start ?? range[1], range[1]); from += width) {
      buckets.push([from, from + width]);
      if (buckets.length > MAX_CUTS) return undefined;
    }
  }
  return clip(buckets, range);
}

/** Returns a function that finds, within a range, the roll-ups that no bucket boundary splits. */
function coverer(whole: Range, tiers: readonly number[], runs: readonly BucketRun[] = []): (range: Range) => Piece[] {
  const aligned = tiers.filter((tier) => runs.every(({ start, width }) => start % tier === 0 && width % tier === 0));
  const buckets = aligned.length < tiers.length ? cutAtBuckets(whole, runs) : undefined;
  return (range) => (buckets ? clip(buckets, range).flatMap((part) => cover(part, tiers)) : cover(range, aligned));
}

/** Groups series that are stale at the same times, so that they can be read in the same way. */
function groupByStaleness(
  ledger: RollupLedger,
  ids: readonly number[],
  whole: Range,
): { series: number[]; stale: Range[] }[] {
  const staleIn = (id: number): Range[] => clip(ledger.of(id).stale, whole);
  const exact = groupBy(ids, (id) => staleIn(id).join());
  // Where readings have expired, raw ones cannot replace another series' roll-ups.
  const isMerged = (id: number): boolean => staleIn(id).length > 0 && clip(ledger.of(id).expired, whole).length === 0;
  const groups = exact.size > MAX_GROUPS ? groupBy(ids, (id) => (isMerged(id) ? MERGED : staleIn(id).join())) : exact;
  return [...groups].map(([key, series]) => ({
    series,
    stale: unite((key === MERGED ? series : series.slice(0, 1)).flatMap(staleIn)),
  }));
}

/** Splits a selection into the roll-ups that stand for it exactly, and the raw readings for the rest. */
export function planScans(
  ledger: RollupLedger,
  selection: ReadingSelection,
  runs: readonly BucketRun[] | undefined,
): AggregateInput[] {
  if (selection.value || selection.positions || ledger.tiers.length === 0) return [{ selection, ranges: [ALL_TIME] }];
  const inside = rangeInside(selection);
  const around = rangeAround(selection);
  const piecesIn = coverer(inside, ledger.tiers, runs);
  return groupByStaleness(ledger, selection.series, inside).flatMap(({ series, stale }) => {
    const pieces = subtract(unite([inside]), stale).flatMap(piecesIn);
    const rolled = [...groupBy(pieces, ([tier]) => tier)].map(([tier, found]) => ({
      selection: { series },
      ranges: unite(found.map(([, range]) => range)),
      tier,
    }));
    const ranges = subtract(unite([around]), unite(pieces.map(([, range]) => range)));
    return ranges.length > 0 ? [...rolled, { selection: { ...selection, series }, ranges }] : rolled;
  });
}
