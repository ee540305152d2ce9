import { compareText, distinct } from '../model/collections.js';
import { resolveId } from '../model/ids.js';
import { metresBetween } from '../model/region.js';
import type { State } from '../state/state.js';
import type { Maybe, Scoped, StationFilter } from './filters.js';
import { type Page, type PageRequest, Pager } from './paging.js';
import { StationCriteria } from './station-criteria.js';
import { type Property, propertyView, type Sensor, type Station, sensorView, stationView } from './views.js';

export interface StationsRequest extends PageRequest, Scoped {
  readonly where?: Maybe<StationFilter>;
}

export function findStation(state: State, id: string): Station | null {
  const term = resolveId('station', id);
  return state.directory.station(term) ? stationView(state, term) : null;
}

/** In order of IRI, or with `near` the nearest first. */
export async function listStations(state: State, request: StationsRequest): Promise<Page<Station>> {
  const { where, scope } = request;
  const criteria = new StationCriteria(state, [scope, where]);
  const pager = new Pager(state, ['stations', where, scope], request, ['number', 'string']);
  const { centre } = criteria;
  const ranked = (await criteria.select()).map(({ term, location }) => ({
    term,
    distance: centre && location ? metresBetween(centre, location) : 0,
  }));
  type Ranked = (typeof ranked)[number];
  const compare = (a: Ranked, b: Ranked): number => a.distance - b.distance || compareText(a.term, b.term);
  const last = pager.after && { distance: Number(pager.after[0]), term: String(pager.after[1]) };
  return pager.page(
    (last ? ranked.filter((station) => compare(station, last) > 0) : ranked).sort(compare),
    ({ distance, term }) => [distance, term],
    ({ distance, term }) => stationView(state, term, centre ? distance : null),
    async () => ranked.length,
  );
}

export function sensorsOfStation(state: State, id: string): Sensor[] {
  return state.directory.sensorsOf(resolveId('station', id)).map((sensor) => sensorView(state, sensor));
}

export function propertiesOfSensor(state: State, id: string): Property[] {
  return state.directory.propertiesOf(resolveId('station', id)).map((property) => propertyView(state, property));
}

/** Those that have readings, and those that a sensor is said to observe. */
export function listProperties(state: State): Property[] {
  const { directory } = state;
  const sensors = directory.stations().flatMap(({ term }) => directory.sensorsOf(term));
  return distinct(sensors.flatMap((sensor) => directory.propertiesOf(sensor)))
    .sort()
    .map((property) => propertyView(state, property));
}

export function unitsOfProperty(state: State, id: string): string[] {
  return state.series.unitsOf(resolveId('property', id));
}
