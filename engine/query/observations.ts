import { compareText, groupBy } from '../model/collections.js';
import { badInput } from '../model/errors.js';
import { collectPaced, flatMapPaced, groupByPaced, mapPaced, sortPaced } from '../model/pacing/paced-lists.js';
import { resolveId } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import type { Reading, RowKey } from '../model/readings/reading.js';
import { compareRowKeys } from '../model/readings/reading.js';
import { expiredError } from '../model/readings/rollups.js';
import type { ReadingSelection } from '../model/readings/selection.js';
import type { Series } from '../model/readings/series.js';
import { compareInstants } from '../model/time/time.js';
import type { ReadState } from '../state/state.js';
import type { Views } from '../state/views/views.js';
import type { Abortable, Maybe, ObservationFilter, Scoped } from './filters.js';
import { type Page, type PageRequest, Pager, type SortKey } from './paging.js';
import { type Observation, observationPresenter } from './presentation.js';
import { ReadingCriteria } from './reading-criteria.js';
import { RollupReader } from './rollups/rollup-reader.js';
import { UnitRequest } from './unit-request.js';

export interface ObservationsRequest extends PageRequest, Scoped {
  readonly where?: Maybe<ObservationFilter>;
  /** The default is oldest first. */
  readonly order?: Maybe<'OLDEST_FIRST' | 'NEWEST_FIRST'>;
  /** What numbers are converted to, and what the bounds on values are in. */
  readonly unit?: Maybe<string>;
}

function toRowKey(key: SortKey): RowKey {
  if (!key.every(Number.isSafeInteger)) throw badInput('after: the cursor is not from this list.');
  const [time, nanos, channel, ordinal] = key;
  return { time, nanos, channel, ordinal } as RowKey;
}

/** Gives a page of the observations that match, in order of time. */
export async function listObservations(state: ReadState, request: ObservationsRequest): Promise<Page<Observation>> {
  const { where, scope, signal } = request;
  const criteria = new ReadingCriteria(state, where, scope);
  const order = request.order === 'NEWEST_FIRST' ? 'descending' : 'ascending';
  // A client may move the range from page to page, as when it counts back from its own clock.
  const list = ['observations', order, { ...where, from: null, to: null, last: null }, scope];
  const pager = new Pager(state, list, request, ['number', 'number', 'number', 'number']);
  const selection = await criteria.select(signal);
  const wanted = UnitRequest.of(request.unit);
  const parts = wanted?.split(state, selection) ?? [selection];
  const options = { order, after: pager.after && toRowKey(pager.after), limit: pager.size + 1 } as const;
  const scan = (part: ReadingSelection): Promise<Reading[]> =>
    collectPaced(new RollupReader(state).scan(part, options), signal);
  const compare = order === 'ascending' ? compareRowKeys : (a: Reading, b: Reading): number => compareRowKeys(b, a);
  const scanned = ([] as Reading[]).concat(...(await Promise.all(parts.map(scan))));
  const found = parts.length > 1 ? await sortPaced(scanned, compare, signal) : scanned;
  const count = async (): Promise<number> =>
    (await Promise.all(parts.map((part) => new RollupReader(state).count(part)))).reduce((a, b) => a + b, 0);
  const keyOf = ({ time, nanos, channel, ordinal }: Reading): SortKey => [time, nanos, channel, ordinal];
  return pager.page(found, keyOf, observationPresenter(state.views, wanted), () => state.commits.read(count));
}

export interface LatestOptions extends Abortable {
  readonly property?: Maybe<string>;
  readonly unit?: Maybe<string>;
}

/** Gives, for each station, the newest observation of each property. One store call serves them all. */
export async function latestObservations(
  state: ReadState,
  stations: readonly string[],
  { property, unit, signal }: LatestOptions,
): Promise<Observation[][]> {
  const { directory } = state.views;
  const wanted = property == null ? undefined : resolveId('property', property);
  const terms = stations.map((id) => resolveId('station', id));
  const seriesOf = (term: Term): Series[] =>
    directory.seriesOf(term).filter((one) => !wanted || one.property === wanted);
  const series = await flatMapPaced(new Set(terms), seriesOf, signal);
  const newest = await state.readings.latest(series.map(({ id }) => id));
  if (state.views.rollups.hasExpired) refuseUnknownLatest(state.views, series, newest);
  const stationOf = (reading: Reading): Term => directory.stationOf(state.views.series.get(reading.series).sensor);
  const byStation = await groupByPaced(newest, stationOf, signal);
  const present = observationPresenter(state.views, UnitRequest.of(unit));
  return mapPaced(terms, (term) => newestOfEachProperty(state.views, byStation.get(term) ?? []).map(present), signal);
}

function refuseUnknownLatest({ rollups }: Views, series: readonly Series[], newest: readonly Reading[]): void {
  const byChannel = groupBy(newest, ({ channel }) => channel);
  for (const one of series) {
    const expired = rollups.of(one.id).expired.at(-1);
    if (expired && !byChannel.get(one.channel)?.some(({ time }) => time >= expired[1])) {
      throw expiredError(one, expired, 'The later ones were deleted, so its latest reading is not known.');
    }
  }
}

function newestOfEachProperty(views: Views, readings: readonly Reading[]): Reading[] {
  return readings
    .map((reading) => ({ reading, series: views.series.get(reading.series) }))
    .sort(
      (a, b) =>
        compareText(a.series.property, b.series.property) ||
        compareInstants(b.reading, a.reading) ||
        compareText(a.series.sensor, b.series.sensor) ||
        compareText(a.reading.name ?? '', b.reading.name ?? ''),
    )
    .filter((one, index, all) => one.series.property !== all[index - 1]?.series.property)
    .map(({ reading }) => reading);
}
