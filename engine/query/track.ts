import { at, badInput } from '../model/errors.js';
import type { Point } from '../model/geo/geometry.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import type { Reading } from '../model/readings/reading.js';
import { positionOf } from '../model/readings/reading.js';
import { Buckets } from '../model/time/buckets.js';
import { parseInterval } from '../model/time/interval.js';
import type { Instant } from '../model/time/time.js';
import {
  compareInstants,
  EARLIEST_TIME,
  formatInstant,
  instantAt,
  intersectRanges,
  justAfter,
  LATEST_TIME,
} from '../model/time/time.js';
import { TimeZone } from '../model/time/time-zone.js';
import type { ReadState } from '../state/state.js';
import type { Maybe, ObservationFilter } from './filters.js';
import type { Page, PageRequest, SortKey } from './paging.js';
import { Pager } from './paging.js';
import { ReadingCriteria } from './reading-criteria.js';
import { RollupReader } from './rollups/rollup-reader.js';

export interface TrackPoint extends Point {
  readonly time: string;
}

export interface TrackRequest extends PageRequest {
  readonly where?: Maybe<ObservationFilter>;
  /** An interval such as `1h`. It keeps the first point of each. */
  readonly every?: Maybe<string>;
}

function toInstant(key: SortKey): Instant {
  const time = Number(key[0]);
  const nanos = Number(key[1]);
  const isValid = key.every(Number.isSafeInteger) && time >= EARLIEST_TIME && time <= LATEST_TIME;
  if (!isValid) throw badInput('after: the cursor is not from this list.');
  return { time, nanos };
}

/** Lists where a station's readings were made, oldest first, with one point for each instant. */
export async function stationTrack(state: ReadState, id: string, request: TrackRequest): Promise<Page<TrackPoint>> {
  const { where, every, signal } = request;
  const interval = every == null ? undefined : at('every', () => parseInterval(every));
  const buckets = interval && new Buckets(interval, new TimeZone('UTC'));
  const list = ['track', id, every, { ...where, from: null, to: null, last: null }];
  const pager = new Pager(state, list, request, ['number', 'number']);
  const selected = await new ReadingCriteria(state, where, { ids: [id] }).select(signal);
  const series = selected.series.filter((one) => state.views.series.get(one).positioned);
  const following = ({ time, nanos }: Instant): Instant =>
    buckets ? instantAt(buckets.endOf(buckets.startOf(time))) : justAfter({ time, nanos });
  async function* points(start: Instant | undefined): AsyncIterable<Reading> {
    let from = start;
    const selection = { ...selected, ...intersectRanges(selected, { from }), series };
    for await (const readings of new RollupReader(state).scan(selection, { order: 'ascending' })) {
      if (isPauseDue()) await pause(signal);
      for (const reading of readings) {
        if (from && compareInstants(reading, from) < 0) continue;
        from = following(reading);
        yield reading;
      }
    }
  }
  const found: Reading[] = [];
  const start = pager.after && following(toInstant(pager.after));
  for await (const reading of points(start)) {
    found.push(reading);
    if (found.length > pager.size) break;
  }
  const count = async (): Promise<number> => {
    let total = 0;
    for await (const _ of points(undefined)) total++;
    return total;
  };
  return pager.page(
    found,
    (reading) => [reading.time, reading.nanos],
    (reading) => ({ time: formatInstant(reading), ...(positionOf(reading) as Point) }),
    () => state.commits.read(count),
  );
}
