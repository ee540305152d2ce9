import { compareText, distinct } from '../model/collections.js';
import { metresBetween } from '../model/geo/region.js';
import { flatMapPaced, mapPaced, sortPaced } from '../model/pacing/paced-lists.js';
import { resolveId } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import type { ReadState } from '../state/state.js';
import type { StationEntry } from '../state/views/directory.js';
import type { Views } from '../state/views/views.js';
import type { Maybe, Scoped, StationFilter } from './filters.js';
import { type Page, type PageRequest, Pager } from './paging.js';
import {
  type Property,
  presentEntry,
  presentProperty,
  presentSensor,
  presentStation,
  type Sensor,
  type Station,
} from './presentation.js';
import { StationCriteria } from './station-criteria.js';

export interface StationsRequest extends PageRequest, Scoped {
  readonly where?: Maybe<StationFilter>;
}

/** Finds a station by its short name or IRI. */
export function findStation(views: Views, id: string): Station | null {
  const term = resolveId('station', id);
  return views.directory.station(term) ? presentStation(views, term) : null;
}

interface Rank {
  readonly distance: number;
  readonly term: Term;
}

const compareRanks = (a: Rank, b: Rank): number => a.distance - b.distance || compareText(a.term, b.term);

function pageAfter(sorted: readonly StationEntry[], last: Term | undefined, size: number): StationEntry[] {
  const start = last === undefined ? 0 : sorted.findIndex(({ term }) => term > last);
  return start < 0 ? [] : sorted.slice(start, start + size);
}

/** Lists the stations that match in order of IRI, or with `near` the nearest first. */
export async function listStations(state: ReadState, request: StationsRequest): Promise<Page<Station>> {
  const { where, scope, signal } = request;
  const criteria = new StationCriteria(state, [scope, where]);
  const pager = new Pager(state, ['stations', where, scope], request, ['number', 'string']);
  const { centre } = criteria;
  const rank = (entry: StationEntry): Rank & { entry: StationEntry } => ({
    entry,
    term: entry.term,
    distance: centre && entry.location ? metresBetween(centre, entry.location) : 0,
  });
  const last = pager.after && { distance: Number(pager.after[0]), term: String(pager.after[1]) };
  const entries = await criteria.select(signal);
  // Without a filter, the stations come in order, and only those of the page need ranking.
  const candidates = criteria.isEmpty ? pageAfter(entries, last?.term, pager.size + 1) : entries;
  const ranked = await mapPaced(candidates, rank, signal);
  const following = last ? ranked.filter((station) => compareRanks(station, last) > 0) : ranked;
  return pager.page(
    await sortPaced(following, compareRanks, signal),
    ({ distance, term }) => [distance, term],
    ({ distance, term, entry }) => presentEntry(term, entry, centre ? distance : null),
    async () => entries.length,
  );
}

/** Lists a station's sensors. */
export function sensorsOfStation(views: Views, id: string): Sensor[] {
  return views.directory.sensorsOf(resolveId('station', id)).map((sensor) => presentSensor(views, sensor));
}

/** Lists the properties that a sensor has measured, or is said to observe. */
export function propertiesOfSensor(views: Views, id: string): Property[] {
  return views.directory.propertiesOf(resolveId('station', id)).map((property) => presentProperty(views, property));
}

/** Lists the properties that have readings, and those that a sensor is said to observe. */
export async function listProperties(views: Views): Promise<Property[]> {
  const { directory } = views;
  const properties = await flatMapPaced(directory.stations(), ({ term }) =>
    directory.sensorsOf(term).flatMap((sensor) => directory.propertiesOf(sensor)),
  );
  return mapPaced(distinct(properties).sort(), (property) => presentProperty(views, property));
}

/** Lists the units that a property's readings are stored in. */
export function unitsOfProperty(views: Views, id: string): string[] {
  return views.series.unitsOf(resolveId('property', id));
}
