// Roll-ups are made anew when a store is copied, except those that stand for readings which retention has dropped.

import type { Change } from '../model/log/commit.js';
import type { Rollup, RollupStatus } from '../model/readings/rollups.js';
import { type Range, subtract } from '../model/time/ranges.js';
import type { WriteState } from '../state/state.js';
import { ROLLUP_STATUS } from '../state/views/rollup-ledger.js';
import type { ReadingReader } from '../stores/ports/reading-store.js';

export interface ExpiredSeries {
  readonly series: number;
  readonly status: RollupStatus;
  readonly rollups: readonly Rollup[];
}

/** A series' roll-ups of every tier, in ranges of whole periods. */
export async function storedRollups(
  readings: ReadingReader,
  tiers: readonly number[],
  series: number,
  ranges: readonly Range[],
): Promise<Rollup[]> {
  let rollups: Rollup[] = [];
  for (const tier of tiers) {
    const rows = await readings.aggregate({
      inputs: [{ selection: { series: [series] }, ranges, tier }],
      members: [{ series, group: series }],
      runs: [{ start: ranges[0]?.[0] ?? 0, width: tier }],
      limit: Number.MAX_SAFE_INTEGER,
    });
    rollups = rollups.concat(rows.map(({ group: _, ...summary }) => ({ ...summary, series, tier })));
  }
  return rollups;
}

/** Stores the roll-ups, and resolves to the change that puts them in force. Needs the write lock. */
export async function expiredChange(
  state: WriteState,
  { series, status, rollups }: ExpiredSeries,
): Promise<Partial<Change>> {
  for (const range of status.expired) {
    const inRange = rollups.filter(({ start }) => start >= range[0] && start < range[1]);
    await state.upkeep.putRollups([series], range, inRange);
  }
  const { stale } = state.views.rollups.of(series);
  return { records: [ROLLUP_STATUS.put(series, { ...status, stale: subtract(stale, status.expired) })] };
}
