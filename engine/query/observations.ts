import { compareText, groupBy } from '../model/collections.js';
import { badInput } from '../model/errors.js';
import { resolveId } from '../model/ids.js';
import type { Reading, RowKey } from '../model/reading.js';
import { compareRowKeys } from '../model/reading.js';
import { expiredError } from '../model/rollups.js';
import { compareInstants } from '../model/time.js';
import type { State } from '../state/state.js';
import { collect } from '../stores/ports/graph-store.js';
import type { Maybe, ObservationFilter, Scoped } from './filters.js';
import { type Key, type Page, type PageRequest, Pager } from './paging.js';
import { ReadingCriteria } from './reading-criteria.js';
import { RollupReader } from './rollups/rollup-reader.js';
import { UnitRequest } from './unit-request.js';
import { type Observation, observationViewer } from './views.js';

export interface ObservationsRequest extends PageRequest, Scoped {
  readonly where?: Maybe<ObservationFilter>;
  /** Default oldest first. */
  readonly order?: Maybe<'OLDEST_FIRST' | 'NEWEST_FIRST'>;
  /** What numbers are converted to, and what the bounds on values are in. */
  readonly unit?: Maybe<string>;
}

function toRowKey(key: Key): RowKey {
  if (!key.every(Number.isSafeInteger)) throw badInput('after: the cursor is not from this list.');
  const [time, nanos, channel, ordinal] = key;
  return { time, nanos, channel, ordinal } as RowKey;
}

export async function listObservations(state: State, request: ObservationsRequest): Promise<Page<Observation>> {
  const { where, scope } = request;
  const criteria = new ReadingCriteria(state, where, scope);
  const order = request.order === 'NEWEST_FIRST' ? 'descending' : 'ascending';
  // A client may move the range from page to page, as when it counts back from its own clock.
  const list = ['observations', order, { ...where, from: null, to: null, last: null }, scope];
  const pager = new Pager(state, list, request, ['number', 'number', 'number', 'number']);
  const selection = await criteria.select();
  const wanted = UnitRequest.of(request.unit);
  const parts = wanted?.split(state, selection) ?? [selection];
  const options = { order, after: pager.after && toRowKey(pager.after), limit: pager.size + 1 } as const;
  const found = (await Promise.all(parts.map((part) => collect(new RollupReader(state).scan(part, options))))).flat();
  if (parts.length > 1) found.sort((a, b) => (order === 'ascending' ? compareRowKeys(a, b) : compareRowKeys(b, a)));
  const count = async (): Promise<number> =>
    (await Promise.all(parts.map((part) => new RollupReader(state).count(part)))).reduce((a, b) => a + b, 0);
  const keyOf = ({ time, nanos, channel, ordinal }: Reading): Key => [time, nanos, channel, ordinal];
  return pager.page(found, keyOf, observationViewer(state, wanted), () => state.read(count));
}

export interface LatestOptions {
  readonly property?: Maybe<string>;
  readonly unit?: Maybe<string>;
}

/** For each station, the newest observation of each property. One store call serves them all. */
export async function latestObservations(
  state: State,
  stations: readonly string[],
  { property, unit }: LatestOptions,
): Promise<Observation[][]> {
  const { directory } = state;
  const wanted = property == null ? undefined : resolveId('property', property);
  const terms = stations.map((id) => resolveId('station', id));
  const series = [...new Set(terms)]
    .flatMap((term) => directory.seriesOf(term))
    .filter((one) => !wanted || one.property === wanted);
  const newest = await state.stores.readings.latest(series.map(({ id }) => id));
  const ledger = state.rollups;
  for (const one of series) {
    const expired = ledger.of(one.id).expired.at(-1);
    if (expired && !newest.some(({ channel, time }) => channel === one.channel && time >= expired[1])) {
      throw expiredError(one, expired, 'The later ones were deleted, so its latest reading is not known.');
    }
  }
  const found = newest
    .map((reading) => ({ reading, series: state.series.get(reading.series) }))
    .sort(
      (a, b) =>
        compareText(a.series.property, b.series.property) ||
        compareInstants(b.reading, a.reading) ||
        compareText(a.series.sensor, b.series.sensor) ||
        compareText(a.reading.name ?? '', b.reading.name ?? ''),
    );
  const byStation = groupBy(found, (one) => directory.stationOf(one.series.sensor));
  const view = observationViewer(state, UnitRequest.of(unit));
  return terms.map((term) =>
    (byStation.get(term) ?? [])
      .filter((one, index, all) => one.series.property !== all[index - 1]?.series.property)
      .map(({ reading }) => view(reading)),
  );
}
