import { isDeepStrictEqual } from 'node:util';
import { groupBy, itemAt } from '../model/collections.js';
import { EyrieError } from '../model/errors.js';
import { flatMapPaced, forEachPaced, sortPaced } from '../model/pacing/paced-lists.js';
import type { Rollup, RollupStatus } from '../model/readings/rollups.js';
import { mergeSummaries } from '../model/readings/rollups.js';
import type { Range } from '../model/time/ranges.js';
import { ALL_TIME, clip, subtract, timeRangeOf, unite, widen } from '../model/time/ranges.js';
import { DAY, HOUR } from '../model/time/time.js';
import type { Committer } from '../state/commits/commit-pipeline.js';
import type { WriteState } from '../state/state.js';
import { ROLLUP_STATUS, ROLLUP_TIERS } from '../state/views/rollup-ledger.js';
import { collect } from '../stores/ports/graph-store.js';
import type { ReadingReader } from '../stores/ports/reading-store.js';

/** One step holds the write lock, so it reads about this many readings and writes at most this many roll-ups. */
const STEP_READINGS = 1_000_000;
const STEP_ROLLUPS = 200_000;

/** Puts the tiers in force, and marks all readings as not yet rolled up in them. Without tiers, keeps the stored ones. */
export function declareTiers(state: WriteState, given: readonly number[] | undefined): Promise<void> {
  return state.pipeline.withWriteLock(async (commit) => {
    const stored = state.views.records.get(ROLLUP_TIERS, '');
    const tiers = given ?? stored ?? [HOUR, DAY];
    if (isDeepStrictEqual(tiers, stored)) return;
    const { readings } = state;
    const ledger = state.views.rollups;
    if (ledger.hasExpired) {
      throw new EyrieError(
        'CONFLICT',
        'The setting "rollups" cannot change, because retention has dropped readings that only the present roll-ups stand for.',
      );
    }
    const spans = await readings.spans({ series: [...state.views.series.occupied()].map(({ id }) => id) });
    // A store from before there were roll-ups has no note of its zones.
    const members = stored ? [] : [...spans.keys()].map((id) => ({ series: [id], group: id }));
    const byZone = { members, on: [], condition: undefined, measures: [], order: [], limit: undefined };
    const zones =
      members.length > 0 ? await collect(readings.join({ ...byZone, columns: [{ scan: 0, field: 'zone' }] })) : [];
    const zonesOf = groupBy(zones, ([id]) => id);
    const period = tiers.at(-1);
    const statuses = Array.from({ length: state.views.series.size }, (_, id) => {
      const status = ledger.of(id);
      const span = spans.get(id);
      const own = (zonesOf.get(id) ?? []).map(([, zone]) => zone);
      const held: Range[] = span ? [[span.first, span.last + 1]] : [];
      // Roll-ups of deleted readings may be waiting to be removed.
      const stale = unite([...held, ...status.stale].map((range) => widen(range, period ?? ledger.period)));
      const hasOffsets = status.hasOffsets || own.some((zone) => zone !== null && zone !== 0);
      return ROLLUP_STATUS.put(id, {
        ...status,
        stale,
        hasOffsets,
        hasZoneless: status.hasZoneless || own.includes(null),
      });
    });
    await commit({ records: [ROLLUP_TIERS.put('', tiers), ...statuses] });
  });
}

/** Computes the roll-ups of all tiers from the finest buckets, so that the readings are read once. */
async function rollUp(
  readings: ReadingReader,
  series: readonly number[],
  range: Range,
  tiers: readonly number[],
): Promise<Rollup[]> {
  const rows = await readings.aggregate({
    inputs: [{ selection: { series }, ranges: [range] }],
    members: series.map((id) => ({ series: id, group: id })),
    runs: [{ start: range[0], width: itemAt(tiers, 0) }],
    limit: Number.MAX_SAFE_INTEGER,
  });
  const rollups: Rollup[] = [];
  for (const tier of tiers) {
    await forEachPaced(rows, (row) => {
      const start = Math.floor(row.start / tier) * tier;
      const last = rollups.at(-1);
      const earlier =
        last?.tier === tier && last.series === row.group && last.start === start ? rollups.pop() : undefined;
      const { count, numbers, sum, min, max } = earlier ? mergeSummaries(earlier, row) : row;
      rollups.push({ tier, series: row.group, start, count, numbers, sum, min, max });
    });
  }
  return rollups;
}

/** One run of the job. It works through the stale periods from the oldest on, in steps that writes can come between. */
class Downsampling {
  readonly #state: WriteState;
  readonly #now: number;
  /** These series have a sum that is too large for a double. They stay stale, and so are read raw. */
  readonly #skipped = new Set<number>();
  #periodsInStep = 1;

  constructor(state: WriteState, now: number) {
    this.#state = state;
    this.#now = now;
  }

  /** The series with stale periods that have ended, and the first such range of each. */
  async due(): Promise<{ id: number; range: Range }[]> {
    const { statuses, period, tiers } = this.#state.views.rollups;
    const ended: Range = [ALL_TIME[0], Math.floor(this.#now / period) * period];
    if (tiers.length === 0) return [];
    const due = await flatMapPaced(statuses, ([key, { stale }]) => {
      const [range] = clip(stale, ended);
      return range && !this.#skipped.has(Number(key)) ? [{ id: Number(key), range }] : [];
    });
    return sortPaced(due, (a, b) => a.range[0] - b.range[0] || a.id - b.id);
  }

  async step(commit: Committer): Promise<number> {
    const chosen = await this.#choose();
    if (!chosen) return 0;
    const { series, range } = chosen;
    const { readings } = this.#state;
    const ledger = this.#state.views.rollups;
    const all = await rollUp(readings, series, range, ledger.tiers);
    for (const { series: id, sum } of all) if (!Number.isFinite(sum ?? 0)) this.#skipped.add(id);
    const done = series.filter((id) => !this.#skipped.has(id));
    const rollups = all.filter(({ series: id }) => !this.#skipped.has(id));
    // Nobody reads these roll-ups until the commit says that they may.
    await this.#state.upkeep.putRollups(done, range, rollups);
    const cleaned = (status: RollupStatus): RollupStatus => ({ ...status, stale: subtract(status.stale, [range]) });
    await commit({ records: done.map((id) => ROLLUP_STATUS.put(id, cleaned(ledger.of(id)))) });
    return rollups.length;
  }

  /** A range, and series that are stale throughout it. Rolling up any other time could undo what has expired. */
  async #choose(): Promise<{ series: number[]; range: Range } | undefined> {
    const due = await this.due();
    const [lead] = due;
    if (!lead) return undefined;
    const { period, tiers } = this.#state.views.rollups;
    const start = lead.range[0];
    const inPeriod = period / itemAt(tiers, 0);
    const peers = due.filter(({ range }) => range[0] === start);
    let series = peers.slice(0, Math.ceil(STEP_ROLLUPS / inPeriod)).map(({ id }) => id);
    // Ending where the next series begins lets it join the following step.
    const nextStart = due[peers.length]?.range[0] ?? ALL_TIME[1];
    const end = peers.slice(0, series.length).reduce((earliest, { range }) => Math.min(earliest, range[1]), nextStart);
    for (;;) {
      const periods = Math.min(
        this.#periodsInStep,
        (end - start) / period,
        Math.ceil(STEP_ROLLUPS / inPeriod / series.length),
      );
      const range: Range = [start, start + periods * period];
      const count = await this.#state.readings.count({ series, ...timeRangeOf(range) });
      this.#periodsInStep = Math.max(1, Math.floor(periods * Math.min(8, STEP_READINGS / count)));
      if (count <= 2 * STEP_READINGS || (periods === 1 && series.length === 1)) return { series, range };
      if (periods === 1) series = series.slice(0, Math.ceil((series.length * STEP_READINGS) / count));
    }
  }
}

/** Brings the roll-ups of all periods that have ended up to date. Resolves to how many it wrote. */
export async function downsample(state: WriteState, signal?: AbortSignal): Promise<number> {
  if (state.readings.shared?.isAppendOnly) return 0;
  await state.commits.sync();
  const downsampling = new Downsampling(state, Date.now());
  let written = 0;
  while (!signal?.aborted && (await downsampling.due()).length > 0)
    written += await state.pipeline.withWriteLock((commit) => downsampling.step(commit));
  return written;
}
