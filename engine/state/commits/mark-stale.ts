import { getOrCreate } from '../../model/collections.js';
import type { Change } from '../../model/log/commit.js';
import { writtenBatches } from '../../model/log/commit.js';
import type { StoredRecord } from '../../model/log/records.js';
import { forEachPaced, groupByPaced, mapPaced } from '../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import { numberColumn, spansIn } from '../../model/readings/reading-batch.js';
import type { RollupStatus } from '../../model/readings/rollups.js';
import { expiredError, LATE_WRITE_ADVICE, withoutExpired } from '../../model/readings/rollups.js';
import type { ReadingSelection } from '../../model/readings/selection.js';
import type { Series } from '../../model/readings/series.js';
import type { Range } from '../../model/time/ranges.js';
import {
  areSameRanges,
  clip,
  coarsen,
  narrow,
  rangeAround,
  rangeInside,
  subtract,
  unite,
  widen,
} from '../../model/time/ranges.js';
import type { ReadingStore } from '../../stores/ports/reading-store.js';
import type { RollupLedger } from '../views/rollup-ledger.js';
import { ROLLUP_STATUS } from '../views/rollup-ledger.js';
import type { SeriesIndex } from '../views/series-index.js';

/** A sparse series would otherwise have a range for each reading. */
const MAX_STALE_RANGES = 64;

interface Written {
  /** Numbers of periods. */
  readonly periods: Set<number>;
  lastPeriod: number;
  hasOffsets: boolean;
  hasZoneless: boolean;
}

/** Whether the batch only adds to what is stale already, as most do. */
function isMarked(batch: ReadingBatch, ledger: RollupLedger, index: SeriesIndex): boolean {
  if (batch.numbers.zone || ledger.hasExpired) return false;
  for (const [id, { first, last }] of spansIn(batch)) {
    const range = ledger.of(id).stale.at(-1);
    if (!range || first < range[0] || last >= range[1] || index.siblingsOf(id).length > 1) return false;
  }
  return true;
}

/** A load of history goes on where it is. Marking three times what it has covered spares a record for each period. */
function ahead({ stale }: RollupStatus, ranges: readonly Range[], today: number): Range[] {
  const [from, reached] = stale.at(-1) ?? [];
  const [start = Number.NaN, end = Number.NaN] = ranges.at(-1) ?? [];
  const goesOn = from !== undefined && reached !== undefined && start <= reached && end > reached;
  return goesOn ? clip([[end, end + 3 * (reached - from)]], [end, today]) : [];
}

const ROWS_BETWEEN_PAUSES = 4096;

async function periodsWritten(batches: readonly ReadingBatch[], period: number): Promise<Map<number, Written>> {
  const bySeries = new Map<number, Written>();
  const create = (): Written => ({ periods: new Set(), lastPeriod: Number.NaN, hasOffsets: false, hasZoneless: false });
  for (const batch of batches) {
    const series = numberColumn(batch, 'series');
    const times = numberColumn(batch, 'time');
    const zones = batch.numbers.zone;
    for (let row = 0; row < batch.length; row++) {
      if ((row + 1) % ROWS_BETWEEN_PAUSES === 0 && isPauseDue()) await pause();
      const written = getOrCreate(bySeries, (series[row] ?? 0) | 0, create);
      const number = Math.floor((times[row] ?? 0) / period);
      const zone = zones?.[row] ?? 0;
      if (number !== written.lastPeriod) written.periods.add(number);
      written.lastPeriod = number;
      if (zone !== 0) written[Number.isNaN(zone) ? 'hasZoneless' : 'hasOffsets'] = true;
    }
  }
  return bySeries;
}

/** A delete can take expired readings with it only if it takes whole periods. Returns the ranges that it frees. */
function expiredIn(selection: ReadingSelection, series: Series, { expired }: RollupStatus, period: number): Range[] {
  const reached = clip(expired, rangeAround(selection));
  const whole = selection.value || selection.positions ? [] : [narrow(rangeInside(selection), period)];
  const [cut] = subtract(reached, unite(whole));
  if (cut) throw expiredError(series, widen(cut, period), 'Those can be deleted only whole, by time alone.');
  return reached;
}

/**
 * The records that mark each period that a change writes to as stale. They are part of the same commit, so no
 * process and no crash can leave a roll-up trusted that is out of date.
 */
export async function markStale(
  ledger: RollupLedger,
  index: SeriesIndex,
  readings: ReadingStore,
  change: Change,
): Promise<{ records: StoredRecord[]; touchesPast: boolean }> {
  const { period } = ledger;
  const now = Date.now();
  const statuses = new Map<number, RollupStatus>();
  const statusOf = (id: number): RollupStatus => statuses.get(id) ?? ledger.of(id);
  let touchesPast = false;
  const marked = (status: RollupStatus, ranges: readonly Range[]): RollupStatus | undefined => {
    const [added] = ledger.tiers.length > 0 ? subtract(unite(ranges), status.stale) : [];
    if (!added) return undefined;
    touchesPast ||= added[0] + period <= now;
    const stale = subtract(coarsen(unite([...status.stale, ...ranges]), MAX_STALE_RANGES), status.expired);
    return { ...status, stale, staleSince: now };
  };
  let last: { status: RollupStatus; ranges: readonly Range[]; marked: RollupStatus | undefined } | undefined;
  const mark = (id: number, ranges: readonly Range[]): void => {
    const status = statusOf(id);
    // Series that are written together mostly have the very same status, and get the same again.
    if (last?.status !== status || !areSameRanges(last.ranges, ranges))
      last = { status, ranges, marked: marked(status, ranges) };
    if (last.marked) statuses.set(id, last.marked);
  };
  // Retention drops readings that stay in the roll-ups, and brings records of its own.
  if (ROLLUP_STATUS.in(change.records).length > 0) return { records: [], touchesPast };

  for (const selection of change.dropSelections) {
    const spans = await readings.spans({ series: selection.series });
    await forEachPaced(selection.series, (id) => {
      const status = statusOf(id);
      const span = spans.get(id);
      const freed = expiredIn(selection, index.get(id), status, period);
      if (freed.length > 0) statuses.set(id, withoutExpired(status, freed));
      const held = span ? clip([[span.first, span.last + 1]], rangeAround(selection)) : [];
      mark(id, [...freed, ...held.map((range) => widen(range, period))]);
    });
  }
  await forEachPaced(await groupByPaced(change.dropRows, (row) => row.channel), ([channel, rows]) => {
    const ranges = unite(rows.map(({ time }) => widen([time, time + 1], period)));
    for (const { id } of index.siblingsOf(channel)) mark(id, ranges);
  });
  const unmarked = writtenBatches(change).filter((batch) => !isMarked(batch, ledger, index));
  await forEachPaced(await periodsWritten(unmarked, period), ([id, { periods, hasOffsets, hasZoneless }]) => {
    const ranges = unite([...periods].map((number) => [number * period, (number + 1) * period]));
    const { sensor, property } = change.newSeries[id - index.size] ?? index.get(id);
    const siblings = id < index.size ? index.siblingsOf(id) : index.inChannel(sensor, property);
    if (ledger.hasExpired) {
      for (const sibling of siblings) {
        const [clash] = ranges.flatMap((range) => clip(statusOf(sibling.id).expired, range));
        if (clash) throw expiredError(sibling, clash, LATE_WRITE_ADVICE);
      }
    }
    // A reading may replace one that has another unit or type, and so is in another series.
    for (const other of siblings) if (other.id !== id && index.occupied().has(other)) mark(other.id, ranges);
    mark(id, [...ranges, ...ahead(statusOf(id), ranges, Math.floor(now / period) * period)]);
    const status = statusOf(id);
    if (hasOffsets && !status.hasOffsets) statuses.set(id, { ...statusOf(id), hasOffsets });
    if (hasZoneless && !status.hasZoneless) statuses.set(id, { ...statusOf(id), hasZoneless });
  });
  return { records: await mapPaced(statuses, ([id, status]) => ROLLUP_STATUS.put(id, status)), touchesPast };
}
