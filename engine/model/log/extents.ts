import { distinct, getOrCreate, itemAt } from '../collections.js';
import type { Box } from '../geo/geometry.js';
import type { ReadingIdentityKey } from '../readings/reading.js';
import type { ReadingBatch, SeriesSpan } from '../readings/reading-batch.js';
import { hullIn, numberColumn, spansIn } from '../readings/reading-batch.js';
import type { ReadingSelection, SeriesPosition } from '../readings/selection.js';
import type { Range } from '../time/ranges.js';
import { clip, holdsTime, unite } from '../time/ranges.js';
import type { TimeRange, TimeSpan } from '../time/time.js';
import { hullOf } from '../time/time.js';
import type { Change } from './commit.js';

/** Where a series' readings lie. Its times are exact; its box may be too large, and is empty without positions. */
export type Extent = { -readonly [Field in keyof (TimeSpan & Box)]: number } & {
  readonly series: number;
  readonly channel: number;
};

export const EMPTY_BOX: Box = { south: 90, west: 180, north: -90, east: -180 };

const MAX_COVERED_RANGES = 16;

/** What the readings of a batch may replace. Callers share it, and must not change it. */
interface Replaced {
  /** The identities that may be stored already. */
  readonly keys: ReadingIdentityKey[];
  /** The series that may hold one of those identities, and are not the series that now writes it. */
  readonly rivals: number[];
}

function spansTime(extent: Extent | undefined, time: number): boolean {
  return extent !== undefined && time >= extent.first && time <= extent.last;
}

/**
 * The extent of every series. A store keeps them in memory, so that an append needs no look-up and the latest reading
 * needs no search.
 */
export class Extents {
  /** This count rises whenever an extent may have shrunk. */
  shrinkings = 0;
  readonly #bySeries = new Map<number, Extent>();
  readonly #seriesByChannel = new Map<number, Set<number>>();
  /** Times outside these have no reading, so that a load whose batches overtake each other still only appends. */
  #covered: Range[] = [];
  /** A write asks before it is logged, and again when it is applied. Any change of the extents drops the answers. */
  #replaced: WeakMap<ReadingBatch, Replaced> | undefined;

  get(series: number): Extent | undefined {
    return this.#bySeries.get(series);
  }

  all(): Extent[] {
    return [...this.#bySeries.values()];
  }

  /** Those of the series that may have a reading in the range. */
  touching(series: readonly number[], { from, to }: TimeRange): number[] {
    return series.filter((id) => {
      const extent = this.#bySeries.get(id);
      return extent !== undefined && (!from || extent.last >= from.time) && (!to || extent.first <= to.time);
    });
  }

  span(series: readonly number[]): TimeSpan | undefined {
    return hullOf(series.map((id) => this.#bySeries.get(id)));
  }

  spans(selection: ReadingSelection): Map<number, TimeSpan> {
    return new Map(this.touching(selection.series, selection).map((id) => [id, this.span([id]) as TimeSpan]));
  }

  /** Whether a reading of the channel may be stored at the time. */
  mayHold(channel: number, time: number): boolean {
    return holdsTime(this.#covered, time) && this.#channelSpans(channel, time);
  }

  seriesOf(channel: number): number[] {
    return [...(this.#seriesByChannel.get(channel) ?? [])].filter((id) => this.#bySeries.has(id));
  }

  /** The positions of the series that never moved, and the other series that may have been inside the boxes. */
  locate(selection: ReadingSelection, boxes: readonly Box[]): { fixed: SeriesPosition[]; moving: number[] } {
    const fixed: SeriesPosition[] = [];
    const moving: number[] = [];
    for (const series of this.touching(selection.series, selection)) {
      const { south, west, north, east } = this.#bySeries.get(series) ?? EMPTY_BOX;
      const overlaps = (box: Box): boolean =>
        box.south <= north && box.north >= south && box.west <= east && box.east >= west;
      if (south > north || !boxes.some(overlaps)) continue;
      if (south === north && west === east) fixed.push({ series, lat: south, lon: west });
      else moving.push(series);
    }
    return { fixed, moving };
  }

  /** The identities of a batch that may be stored already, and the other series that may be holding them. */
  replacedBy(batch: ReadingBatch): Replaced {
    const hull = hullIn(batch);
    const covered = hull ? clip(this.#covered, [hull.first, hull.last + 1]) : [];
    if (covered.length === 0) return { keys: [], rivals: [] };
    this.#replaced ??= new WeakMap();
    return getOrCreate(this.#replaced, batch, () => this.#findReplaced(batch, covered));
  }

  /** The series whose extent a change can shrink. Ask before it is applied. */
  shrunkBy({ dropSelections, dropRows }: Change, rivals: readonly number[]): number[] {
    return distinct([
      ...dropSelections.flatMap(({ series }) => series),
      ...distinct(dropRows.map(({ channel }) => channel)).flatMap((channel) => this.seriesOf(channel)),
      ...rivals,
    ]);
  }

  /** Forgets what was known about these series, and takes the extents instead. */
  replace(series: readonly number[], extents: readonly Extent[]): void {
    this.#replaced = undefined;
    if (series.length > 0) this.shrinkings++;
    for (const id of series) this.#bySeries.delete(id);
    for (const extent of extents) this.#set(extent);
    this.#cover(hullOf(extents));
  }

  /** Widens the extents to hold a batch that was just stored. */
  include(batch: ReadingBatch): void {
    this.#replaced = undefined;
    spansIn(batch).forEach(({ channel, first, last }, series) => {
      const extent = this.#bySeries.get(series) ?? this.#set({ series, channel, first, last, ...EMPTY_BOX });
      if (first < extent.first) extent.first = first;
      if (last > extent.last) extent.last = last;
    });
    this.#cover(hullIn(batch));
    const ids = numberColumn(batch, 'series');
    const { lat: lats, lon: lons } = batch.numbers;
    if (!lats || !lons) return;
    for (let row = 0; row < batch.length; row++) {
      const extent = this.#bySeries.get(ids[row] as number) as Extent;
      const lat = lats[row] as number;
      const lon = lons[row] as number;
      if (lat < extent.south) extent.south = lat;
      if (lat > extent.north) extent.north = lat;
      if (lon < extent.west) extent.west = lon;
      if (lon > extent.east) extent.east = lon;
    }
  }

  #channelSpans(channel: number, time: number): boolean {
    for (const id of this.#seriesByChannel.get(channel) ?? []) {
      if (spansTime(this.#bySeries.get(id), time)) return true;
    }
    return false;
  }

  #findReplaced(batch: ReadingBatch, covered: readonly Range[]): Replaced {
    const ids = numberColumn(batch, 'series');
    const channels = numberColumn(batch, 'channel');
    const times = numberColumn(batch, 'time');
    const { nanos } = batch.numbers;
    const keys: ReadingIdentityKey[] = [];
    /** The series that replace something, each with its extent if it has one. */
    const replacing = new Map<number, Extent | undefined>();
    for (const [from, to] of covered) {
      for (let row = 0; row < batch.length; row++) {
        const time = times[row] as number;
        if (time < from || time >= to) continue;
        // `| 0` makes small integers of doubles, which V8 neither boxes nor hashes slowly.
        const id = (ids[row] as number) | 0;
        const channel = (channels[row] as number) | 0;
        // Most rows lie within their own series' extent, which takes one look-up to tell.
        if (!spansTime(replacing.get(id), time)) {
          if (!this.#channelSpans(channel, time)) continue;
          replacing.set(id, this.#bySeries.get(id));
        }
        keys.push({ channel, time, nanos: (nanos?.[row] ?? 0) | 0 });
      }
    }
    const spans = spansIn(batch);
    const rivals = [...replacing.keys()].flatMap((id) => {
      const { channel } = spans.get(id) as SeriesSpan;
      return this.seriesOf(channel).filter((other) => other !== id);
    });
    return { keys, rivals };
  }

  #cover(span: TimeSpan | undefined): void {
    if (!span) return;
    const all = unite([...this.#covered, [span.first, span.last + 1]]);
    // The oldest gaps are the least likely to be filled.
    if (all.length > MAX_COVERED_RANGES) all.splice(0, 2, [itemAt(all, 0)[0], itemAt(all, 1)[1]]);
    this.#covered = all;
  }

  #set(extent: Extent): Extent {
    this.#bySeries.set(extent.series, extent);
    getOrCreate(this.#seriesByChannel, extent.channel, () => new Set()).add(extent.series);
    return extent;
  }
}
