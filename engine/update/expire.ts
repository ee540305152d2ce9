import { groupBy } from '../model/collections.js';
import type { StoredRecord } from '../model/log/records.js';
import type { ReadingSelection } from '../model/readings/selection.js';
import type { Interval } from '../model/time/interval.js';
import { subtractInterval } from '../model/time/interval.js';
import { subtract, unite } from '../model/time/ranges.js';
import { hullOf, instantAt } from '../model/time/time.js';
import type { WriteState } from '../state/state.js';
import { ROLLUP_STATUS } from '../state/views/rollup-ledger.js';

/**
 * Drops the readings that are older than the interval and are rolled up. A series keeps its newest period, so that
 * its latest reading is always known. One that became stale in the last `quietMilliseconds` is left for now, because
 * its history may be in the middle of loading. Resolves to how many were dropped.
 */
export function expire(state: WriteState, retention: Interval, quietMilliseconds: number): Promise<number> {
  return state.pipeline.withWriteLock(async (commit) => {
    const { readings } = state;
    const ledger = state.views.rollups;
    const now = Date.now();
    if (ledger.tiers.length === 0) return 0;
    const floor = (time: number): number => Math.floor(time / ledger.period) * ledger.period;
    const spans = await readings.spans({ series: [...state.views.series.occupied()].map(({ id }) => id) });
    const drops = [...spans].flatMap(([id, { first, last }]) => {
      const { stale, staleSince } = ledger.of(id);
      const old = unite([[floor(first), floor(Math.min(subtractInterval(now, retention), last))]]);
      const [range] = subtract(old, stale);
      // Only from the first reading on, so that the first and the last that go are known without a scan of all.
      return range?.[0] === floor(first) && now - staleSince >= quietMilliseconds ? { id, first, range } : [];
    });
    const dropSelections: ReadingSelection[] = [];
    const records: StoredRecord[] = [];
    let count = 0;
    for (const [end, alike] of groupBy(drops, ({ range }) => range[1])) {
      const selection = { series: alike.map(({ id }) => id), to: instantAt(end) };
      const dropped = await readings.spans(selection, { exact: true });
      count += await readings.count(selection);
      dropSelections.push(selection);
      for (const { id, range } of alike) {
        const status = ledger.of(id);
        const expiredSpan = hullOf([status.expiredSpan, dropped.get(id)]);
        records.push(ROLLUP_STATUS.put(id, { ...status, expired: unite([...status.expired, range]), expiredSpan }));
      }
    }
    await commit({ dropSelections, records });
    return count;
  });
}
