import { groupBy } from '../../model/collections.js';
import type { Records } from '../../model/log/records.js';
import type { Rollup } from '../../model/readings/rollups.js';
import type { Range } from '../../model/time/ranges.js';
import { timeRangeOf } from '../../model/time/ranges.js';
import type { WriteState } from '../../state/state.js';
import { ROLLUP_STATUS } from '../../state/views/rollup-ledger.js';
import type { StoresRemains } from '../../stores/ports/folder-remains.js';
import { expiredChange, storedRollups } from '../expired-series.js';
import { planReplay } from './replay.js';

/** The first list's roll-ups, and the second's for the buckets that the first lacks. */
function preferring(first: readonly Rollup[], second: readonly Rollup[]): Rollup[] {
  const buckets = groupBy([...first, ...second], ({ tier, start }) => `${tier} ${start}`);
  return [...buckets.values()].flatMap((rollups) => rollups.slice(0, 1));
}

/**
 * Marks as expired what was so in the damaged store, with the roll-ups that stand for it. The new store must be rolled
 * up, because its own roll-ups take the place of those that cannot be read.
 */
export async function salvageExpired(state: WriteState, stores: StoresRemains, records: Records): Promise<void> {
  const { readings } = state;
  const replay = planReplay(stores.log, stores.readings);
  // A log that starts in the middle of a bucket has brought back only some of its readings.
  const ownMayBePartial = replay.repeatsCommits;
  const oldRollups = async (series: number, ranges: readonly Range[]): Promise<Rollup[]> => {
    const found: Rollup[][] = [];
    for (const tier of state.views.rollups.tiers) found.push(await stores.readings.rollups(series, tier, ranges));
    return found.flat();
  };
  for (const [key, status] of records.of(ROLLUP_STATUS)) {
    const series = Number(key);
    const { expired } = status;
    if (expired.length === 0 || series >= state.views.series.size) continue;
    const own = await storedRollups(readings, state.views.rollups.tiers, series, expired);
    const old = replay.usesFile ? await oldRollups(series, expired) : [];
    const rollups = ownMayBePartial ? preferring(old, own) : preferring(own, old);
    await state.pipeline.withWriteLock(async (commit) => {
      if (own.length > 0)
        await commit({ dropSelections: expired.map((range) => ({ series: [series], ...timeRangeOf(range) })) });
      await commit(await expiredChange(state, { series, status, rollups }));
    });
  }
}
