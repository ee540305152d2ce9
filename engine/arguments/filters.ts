// A condition that is ignored makes a filter select more than was meant, and a delete would then lose data. So a
// filter has no keys but its own, and a request has no further member that looks like a filter or a part of one.

import type { Geometry } from 'geojson';
import { quote } from '../model/errors.js';
import type { Box, PointInput } from '../model/geo/geometry.js';
import type { NumberFilter } from '../model/readings/selection.js';
import { didYouMean } from '../model/text/suggestion.js';
import { isWithinEdits } from '../model/text/text-match.js';
import type { AreaFilter, Circle, ObservationFilter, StationFilter } from '../query/filters.js';
import type { Check, MemberChecks, Members } from './checks.js';
import { isObject, listOf, Mismatch, maybe, number, objectOf, oneOf, satisfying, text, time } from './checks.js';

/** GraphQL clients add this to every object of an answer, and such objects are often passed on. */
const TYPE_NAME = '__typename';

/** Accepts any object, because `readGeometry` later checks what it holds. */
export const geometry = satisfying<Geometry>('a GeoJSON geometry', isObject);
export const point = objectOf<PointInput>({ lat: number, lon: number, elevation: maybe(number) });

const singular = (key: string): string => key.replace(/ies$/, 'y').replace(/s$/, '');

/** The one of the paths that ends in the key, or in its singular or plural. */
function pathTo(key: string, paths: readonly string[]): string | undefined {
  const wanted = singular(key.toLowerCase());
  return paths.find((path) => singular(path.slice(path.lastIndexOf('.') + 1)) === wanted);
}

/** `deeper` has the paths of conditions that belong in a part of this filter, for the suggestion. */
function filterOf<T>(checks: MemberChecks<T>, deeper: readonly string[] = []): Check<T> {
  const keys = Object.keys(checks);
  return objectOf(checks, (key) => {
    if (key === TYPE_NAME) return;
    const meant = pathTo(key, [...keys, ...deeper]);
    const advice = meant ? ` Did you mean ${quote(meant)}?` : didYouMean(key, keys);
    throw new Mismatch(`There is no key ${quote(key)}.${advice || ` The keys are ${keys.join(', ')}.`}`);
  });
}

const ids = maybe(listOf(text));

const STATION_CONDITIONS: MemberChecks<StationFilter> = {
  ids,
  near: maybe(
    // A station's `location`, which has an elevation, may be spread into a circle.
    filterOf<Circle & PointInput>({
      lat: number,
      lon: number,
      elevation: maybe(number),
      radius: number,
      unit: maybe(oneOf(['METRES', 'KILOMETRES', 'MILES'])),
    }),
  ),
  box: maybe(filterOf<Box>({ south: number, west: number, north: number, east: number })),
  within: maybe(geometry),
  area: maybe(text),
  geohash: maybe(text),
  text: maybe(text),
  observes: maybe(text),
};

const AREA_CONDITIONS: MemberChecks<AreaFilter> = {
  ids,
  contains: maybe(point),
  intersects: maybe(geometry),
  text: maybe(text),
};

export const stationFilter = filterOf(STATION_CONDITIONS);
export const areaFilter = filterOf(AREA_CONDITIONS);

const bound = maybe(number);

const OBSERVATION_CONDITIONS: MemberChecks<ObservationFilter> = {
  stations: maybe(stationFilter),
  sensors: ids,
  properties: ids,
  from: maybe(time),
  to: maybe(time),
  last: maybe(text),
  value: maybe(filterOf<NumberFilter>({ gt: bound, gte: bound, lt: bound, lte: bound })),
};

export const STATION_PATHS = Object.keys(STATION_CONDITIONS);
export const AREA_PATHS = Object.keys(AREA_CONDITIONS);
export const OBSERVATION_PATHS = [
  ...Object.keys(OBSERVATION_CONDITIONS),
  ...STATION_PATHS.map((key) => `stations.${key}`),
];

export const observationFilter = filterOf(OBSERVATION_CONDITIONS, OBSERVATION_PATHS);

/** Whether an extra member is a whole filter under a wrong name, such as `were` or `filter`. */
function isStrayFilter(key: string, member: unknown, paths: readonly string[]): boolean {
  if (!isObject(member)) return false;
  if (/^filters?$/i.test(key) || isWithinEdits(key.toLowerCase(), 'where', 1)) return true;
  const keys = Object.keys(member);
  return keys.length > 0 && keys.every((inner) => paths.includes(inner));
}

/**
 * Makes a `checkExtra` for `objectOf`, which refuses a condition that stands beside `where`. Other extra members stay
 * allowed.
 */
export function refuseStrayConditions(paths: readonly string[]): (key: string, request: Members) => void {
  return (key, request) => {
    const { where, [key]: member } = request;
    if (member == null) return;
    if (where == null && isStrayFilter(key, member, paths)) throw ignored(key, 'where');
    const path = pathTo(key, paths);
    // A request may be built by spreading the object that its filter was taken from.
    if (path !== undefined && memberAt(where, path) == null) throw ignored(key, `where.${path}`);
  };
}

/** Makes a `checkExtra` for `objectOf`, for a request that has no `where` and selects by these members of its own. */
export function refuseStraySelectors(selectors: readonly string[]): (key: string, request: Members) => void {
  return (key, request) => {
    if (request[key] == null) return;
    const meant = pathTo(key, selectors);
    if (meant !== undefined && request[meant] == null) throw ignored(key, meant);
    if (isStrayFilter(key, request[key], selectors))
      throw new Mismatch(`${quote(key)} would be ignored. This request selects by ${selectors.join(', ')}.`);
  };
}

function memberAt(object: unknown, path: string): unknown {
  return path.split('.').reduce((found, key) => (isObject(found) ? found[key] : undefined), object);
}

function ignored(key: string, meant: string): Mismatch {
  return new Mismatch(`${quote(key)} would be ignored. Did you mean ${quote(meant)}?`);
}
