import { itemAt } from '../../model/collections.js';
import type { Box } from '../../model/geo/geometry.js';
import type { Condition } from '../../model/readings/condition.js';
import { impliedRange } from '../../model/readings/condition.js';
import type { Reading, ReadingIdentityKey } from '../../model/readings/reading.js';
import { expiredError } from '../../model/readings/rollups.js';
import type { ReadingSelection, SeriesPosition } from '../../model/readings/selection.js';
import type { Range } from '../../model/time/ranges.js';
import { ALL_TIME, clip, rangeAround } from '../../model/time/ranges.js';
import type { TimeSpan } from '../../model/time/time.js';
import { hullOf, instantAt, intersectRanges } from '../../model/time/time.js';
import type { ReadState } from '../../state/state.js';
import type { RollupLedger } from '../../state/views/rollup-ledger.js';
import type { SeriesIndex } from '../../state/views/series-index.js';
import { collect } from '../../stores/ports/graph-store.js';
import type { JoinRow, ReadingJoin } from '../../stores/ports/reading-join.js';
import type {
  AggregateInput,
  AggregateRow,
  NodeNames,
  ReadingReader,
  ScanOptions,
  SummaryRequest,
} from '../../stores/ports/reading-store.js';
import type { AggregateForm } from './join-as-aggregate.js';
import { joinAsAggregate } from './join-as-aggregate.js';
import { planScans } from './plan-scans.js';
import { countBuckets, withRuns } from './scan-buckets.js';

const ADVICE =
  'This question needs the readings themselves. Leave that time out, or ask for counts, sums, means and extremes over whole roll-ups, with no filter on values.';

/** Beyond this many rows, the store merges parts of dates better by itself. */
const MAX_BUCKET_ROWS = 500_000;

interface ExpiredRange {
  readonly series: number;
  readonly range: Range;
}

interface ReaderHooks {
  /** Hears of each aggregate that used roll-ups. */
  onRollups?(inputs: readonly AggregateInput[], rows: number, start: number): void;
  /** May know the answer to an aggregate without buckets already. */
  readonly recall?: ((form: AggregateForm) => Promise<AggregateRow[] | undefined> | undefined) | undefined;
}

/** Reads from roll-ups wherever they give the exact answer, and refuses what retention has left unanswerable. */
export class RollupReader implements ReadingReader {
  readonly #raw: ReadingReader;
  readonly #ledger: RollupLedger;
  readonly #index: SeriesIndex;
  readonly #joinsInStore: boolean;
  readonly #hooks: ReaderHooks;

  /** `raw` must see the same commits as the state's views. */
  constructor(state: ReadState, raw: ReadingReader = state.readings, hooks: ReaderHooks = {}) {
    this.#raw = raw;
    this.#ledger = state.views.rollups;
    this.#index = state.views.series;
    this.#joinsInStore = !state.readings.shared;
    this.#hooks = hooks;
  }

  scan(selection: ReadingSelection, options: ScanOptions = {}): AsyncIterable<Reading[]> {
    const { order, after, limit, condition } = options;
    const rest = after && (order === 'ascending' ? { from: after } : { to: instantAt(after.time + 1) });
    const range = [selection, impliedRange(condition), rest ?? {}].reduce(intersectRanges);
    const missing = this.#expiredIn(selection.series, [rangeAround(range)]);
    // A page that fills before it reaches the expired time lacks nothing.
    const endsBefore = (last: Reading | undefined): boolean =>
      !order ||
      missing.every(({ range: [from, to] }) =>
        order === 'ascending' ? (last?.time ?? to) < from : (last?.time ?? from) >= to,
      );
    return this.#unlessShort(missing, limit, this.#raw.scan(selection, options), endsBefore);
  }

  async count(selection: ReadingSelection, condition?: Condition): Promise<number> {
    if (condition) {
      const range = intersectRanges(selection, impliedRange(condition));
      this.#refuseIfMissing(this.#expiredIn(selection.series, [rangeAround(range)]));
      return this.#raw.count(selection, condition);
    }
    const members = selection.series.map((series) => ({ series, group: 0 }));
    const [row] = await this.aggregate({ inputs: [{ selection, ranges: [ALL_TIME] }], members, limit: 1 });
    return row?.count ?? 0;
  }

  async aggregate(request: SummaryRequest): Promise<AggregateRow[]> {
    return this.#summarise({ ...request, inputs: this.#plan(request) });
  }

  async *join(request: ReadingJoin): AsyncIterable<JoinRow[]> {
    const isDirect = this.#raw.lacksRollups && request.columns.length === 0 && !this.#hooks.recall;
    const form = isDirect ? undefined : joinAsAggregate(request, this.#ledger);
    const recalled = form && !form.buckets && (await this.#hooks.recall?.(form));
    if (form && recalled) {
      yield form.toRows(recalled);
      return;
    }
    const planned = form && (await this.#planForm(form));
    if (form && planned) {
      yield form.toRows(await this.#summarise(planned));
      return;
    }
    const { members, condition, order, limit, columns } = request;
    const missing = (members[0]?.series ?? []).flatMap((_, scan) =>
      this.#expiredIn(
        members.map(({ series }) => itemAt(series, scan)),
        [rangeAround(impliedRange(condition, scan))],
      ),
    );
    const [first] = order;
    if (missing.length === 0 || !first || first.by !== 'time' || !first.descending) {
      yield* this.#unlessShort(missing, limit, this.#raw.join(request), () => !first);
      return;
    }
    // The newest readings can be had without those that have expired, if there are enough of them.
    const timed = { ...request, columns: [...columns, { scan: first.scan, field: 'time' as const }] };
    const endsBefore = (last: JoinRow | undefined): boolean =>
      missing.every(({ range }) => Number(last?.at(-1)) >= range[1]);
    for await (const rows of this.#unlessShort(missing, limit, this.#raw.join(timed), endsBefore)) {
      yield rows.map((row) => row.slice(0, -1));
    }
  }

  async withIdentity(keys: readonly ReadingIdentityKey[]): Promise<Reading[]> {
    for (const { channel, time } of keys) {
      const series = this.#index.siblingsOf(channel).map(({ id }) => id);
      this.#refuseIfMissing(this.#expiredIn(series, [[time, time + 1]]));
    }
    return this.#raw.withIdentity(keys);
  }

  withNodes(names: NodeNames): Promise<Reading[]> {
    return this.#raw.withNodes(names);
  }

  async positions(selection: ReadingSelection, boxes: readonly Box[]): Promise<SeriesPosition[]> {
    this.#refuseIfMissing(this.#expiredIn(selection.series, [rangeAround(selection)]));
    return this.#raw.positions(selection, boxes);
  }

  async span(series: readonly number[]): Promise<TimeSpan | undefined> {
    return hullOf([await this.#raw.span(series), ...series.map((id) => this.#ledger.of(id).expiredSpan)]);
  }

  #plan({ inputs, runs }: Pick<SummaryRequest, 'inputs' | 'runs'>): AggregateInput[] {
    if (this.#raw.lacksRollups) return inputs.map(({ selection }) => ({ selection, ranges: [ALL_TIME] }));
    return inputs.flatMap(({ selection }) => planScans(this.#ledger, selection, runs));
  }

  /** Undefined if the store's own join does it better. */
  async #planForm({ selection, members, buckets }: AggregateForm): Promise<SummaryRequest | undefined> {
    const bounded = await withRuns(this, selection, buckets);
    if (!bounded) return { inputs: [], members, limit: 0 };
    const groups = new Set(members.map(({ group }) => group)).size;
    if (groups * countBuckets(bounded) > MAX_BUCKET_ROWS && buckets) return undefined;
    const inputs = this.#plan({ inputs: [{ selection: bounded.selection, ranges: [ALL_TIME] }], runs: bounded.runs });
    const span = await this.span(selection.series);
    const rollsUp = inputs.some(
      ({ tier, ranges }) => tier && span && clip(ranges, [span.first, span.last + 1]).length > 0,
    );
    return rollsUp || buckets || !this.#joinsInStore
      ? { inputs, members, runs: bounded.runs, limit: Number.MAX_SAFE_INTEGER }
      : undefined;
  }

  async #summarise(request: SummaryRequest): Promise<AggregateRow[]> {
    const start = performance.now();
    for (const { selection, ranges, tier } of request.inputs) {
      if (!tier) this.#refuseIfMissing(this.#expiredIn(selection.series, clip(ranges, rangeAround(selection))));
    }
    const rows = await this.#raw.aggregate(request);
    if (request.inputs.some(({ tier }) => tier)) this.#hooks.onRollups?.(request.inputs, rows.length, start);
    return rows;
  }

  #expiredIn(ids: readonly number[], ranges: readonly Range[]): ExpiredRange[] {
    if (!this.#ledger.hasExpired) return [];
    return ids.flatMap((series) =>
      this.#ledger
        .of(series)
        .expired.filter((range) => clip(ranges, range).length > 0)
        .map((range) => ({ series, range })),
    );
  }

  #refuseIfMissing([first]: readonly ExpiredRange[]): void {
    if (first) throw expiredError(this.#index.get(first.series), first.range, ADVICE);
  }

  /** Passes the rows on if nothing is missing, or if they reach their limit and the last shows that it does not matter. */
  async *#unlessShort<Item>(
    missing: readonly ExpiredRange[],
    limit: number | undefined,
    chunks: AsyncIterable<Item[]>,
    isEnough: (last: Item | undefined) => boolean,
  ): AsyncIterable<Item[]> {
    if (missing.length === 0) return yield* chunks;
    const items = limit === undefined ? [] : await collect(chunks);
    if (items.length !== limit || !isEnough(items.at(-1))) this.#refuseIfMissing(missing);
    yield items;
  }
}
