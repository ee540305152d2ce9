import type { Box } from '../../model/geometry.js';
import { numberColumn, type ReadingBatch } from '../../model/reading-batch.js';
import type { TimeRange } from '../../model/time.js';
import type { TimeSpan } from '../ports/reading-store.js';
import type { Row } from './database.js';

/** Where a series' readings lie. Its times are exact; its box may be too large, and is empty without positions. */
export type Extent = { -readonly [Field in keyof (TimeSpan & Box)]: number } & { readonly channel: number };

export function extentsQuery(condition: string): string {
  return `SELECT series, min(channel), min(time)::DOUBLE, max(time)::DOUBLE,
      coalesce(min(lat), 90), coalesce(min(lon), 180), coalesce(max(lat), -90), coalesce(max(lon), -180)
    FROM readings WHERE ${condition} GROUP BY series`;
}

/** Kept in memory, so that an append needs no look-up and the latest reading needs no search. */
export class Extents {
  readonly #bySeries = new Map<number, Extent>();
  readonly #seriesByChannel = new Map<number, Set<number>>();

  get(series: number): Extent | undefined {
    return this.#bySeries.get(series);
  }

  /** Those of the series that may have a reading in the range. */
  touching(series: readonly number[], { from, to }: TimeRange): number[] {
    return series.filter((id) => {
      const extent = this.#bySeries.get(id);
      return extent !== undefined && (!from || extent.last >= from.time) && (!to || extent.first <= to.time);
    });
  }

  mayHold(channel: number, time: number): boolean {
    for (const id of this.#seriesByChannel.get(channel) ?? []) {
      const extent = this.#bySeries.get(id);
      if (extent && time >= extent.first && time <= extent.last) return true;
    }
    return false;
  }

  seriesOf(channel: number): number[] {
    return [...(this.#seriesByChannel.get(channel) ?? [])];
  }

  /** Takes the rows of `extentsQuery` in place of what was known about these series. */
  replace(series: readonly number[], rows: readonly Row[]): void {
    for (const id of series) this.#bySeries.delete(id);
    for (const row of rows) {
      const [id, channel, first, last, south, west, north, east] = row as [
        number,
        number,
        number,
        number,
        number,
        number,
        number,
        number,
      ];
      this.#set(id, { channel, first, last, south, west, north, east });
    }
  }

  include(batch: ReadingBatch): void {
    const [series, channels, times] = [
      numberColumn(batch, 'series'),
      numberColumn(batch, 'channel'),
      numberColumn(batch, 'time'),
    ];
    const { lat: lats, lon: lons } = batch.numbers;
    for (let row = 0; row < batch.length; row++) {
      const [id, time] = [series[row] ?? 0, times[row] ?? 0];
      const extent =
        this.#bySeries.get(id) ??
        this.#set(id, {
          channel: channels[row] ?? 0,
          first: time,
          last: time,
          south: 90,
          west: 180,
          north: -90,
          east: -180,
        });
      if (time < extent.first) extent.first = time;
      if (time > extent.last) extent.last = time;
      const [lat, lon] = [lats?.[row] ?? Number.NaN, lons?.[row] ?? Number.NaN];
      if (lat < extent.south) extent.south = lat;
      if (lat > extent.north) extent.north = lat;
      if (lon < extent.west) extent.west = lon;
      if (lon > extent.east) extent.east = lon;
    }
  }

  #set(series: number, extent: Extent): Extent {
    this.#bySeries.set(series, extent);
    this.#seriesByChannel.set(
      extent.channel,
      (this.#seriesByChannel.get(extent.channel) ?? new Set<number>()).add(series),
    );
    return extent;
  }
}
