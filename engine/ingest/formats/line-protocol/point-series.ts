import { detached, getOrCreate } from '../../../model/collections.js';
import { badInput, quote } from '../../../model/errors.js';
import type { Point } from '../../../model/geo/geometry.js';
import { readPoint } from '../../../model/geo/geometry.js';
import { isShortName } from '../../../model/rdf/ids.js';
import { parseNumber } from '../../../model/rdf/literals.js';
import type { Term } from '../../../model/rdf/term.js';
import type { Value } from '../../../model/readings/reading.js';
import type { LoadContext, LoadOptions } from '../../input/load-options.js';
import { optionFor } from '../../input/load-options.js';
import type { Measure, SeriesResolver } from '../../write/series-resolver.js';
import { plainName, USUAL_NAMES } from '../table/usual-names.js';
import type { SeriesKey } from './line-protocol.js';
import { EXPORT_MEASUREMENT, escapedName } from './line-protocol.js';
import { UsualFields } from './usual-fields.js';

/** What the points of one measurement and tag set share. */
export interface PointSeries {
  readonly station: Term;
  readonly name: string | undefined;
  /** The position that its tags give. */
  readonly position: Point | undefined;
  readonly isExport: boolean;
  readonly usual: UsualFields;
  /** Says what a field measures, or null if it is no reading. */
  measureOf(field: string): Measure | null;
}

/** All that decides what a key means. */
export type Naming = Pick<LoadOptions, 'id' | 'station' | 'rename' | 'columns' | 'units'> &
  Pick<LoadContext, 'defaultStation'>;

const STATION_TAGS: readonly string[] = [
  ...USUAL_NAMES.station,
  'host',
  'hostname',
  ...USUAL_NAMES.id,
  ...USUAL_NAMES.sensor,
  ...USUAL_NAMES.location,
];
const EXPORTED_VALUES = ['value', 'text', 'boolean'];
const COORDINATES = new Map<string, number>(
  (['lat', 'lon', 'elevation'] as const).flatMap((role, index) =>
    USUAL_NAMES[role].map((name) => [name, index] as const),
  ),
);

/** Finds the latitude, longitude and elevation among names that alternate with their values. */
export function positionIn(namesAndValues: readonly Value[]): Point | undefined {
  let found: number[] | undefined;
  for (let index = 0; index < namesAndValues.length; index += 2) {
    const axis = COORDINATES.get(namesAndValues[index] as string);
    const value = namesAndValues[index + 1];
    if (axis === undefined || typeof value !== 'number') continue;
    found ??= [];
    found[axis] = value;
  }
  const [lat, lon, elevation] = found ?? [];
  return lat === undefined || lon === undefined ? undefined : readPoint({ lat, lon, elevation });
}

function exportedSeries(tags: ReadonlyMap<string, string>, resolver: SeriesResolver): PointSeries {
  const tag = (name: string): string | undefined => tags.get(name)?.replace(/%[0-7][0-9A-F]/g, decodeURIComponent);
  const measure = resolver.measure(tag('property') ?? '', tag('sensor'), tag('unit'));
  return {
    station: resolver.station(tag('station') ?? ''),
    name: tag('name'),
    position: undefined,
    isExport: true,
    usual: new UsualFields(),
    measureOf: (field) => (EXPORTED_VALUES.includes(field) ? measure : null),
  };
}

const isExport = ({ measurement, tags }: SeriesKey): boolean =>
  measurement === EXPORT_MEASUREMENT && ['station', 'property'].every((name) => tags.some(([own]) => own === name));

/** The sensor is the whole series key, so that what InfluxDB keeps apart stays apart. With `--id` it is the measurement. */
export function describeSeries(key: SeriesKey, options: Naming, resolver: SeriesResolver): PointSeries {
  const { measurement } = key;
  const tags = new Map(key.tags);
  if (isExport(key)) return exportedSeries(tags, resolver);
  const tagSet = key.tags.map((tag) => tag.map(escapedName).join('=')).join();
  const lacking = options.id?.find((name) => !tags.has(name));
  if (lacking !== undefined) throw badInput(`The point lacks the tag ${quote(lacking)}, which --id names.`);
  const usual = STATION_TAGS.map((name) => key.tags.find(([own]) => plainName(own) === name)?.[1]).find(Boolean);
  const station =
    options.id?.map((name) => tags.get(name)).join('') ??
    options.station ??
    usual ??
    options.defaultStation ??
    (tagSet || measurement);
  const seriesKey = escapedName(measurement) + (options.id || !tagSet ? '' : `,${tagSet}`);
  const measures = new Map<string, Measure | null>();
  const define = (field: string): Measure | null => {
    const named = field === 'value' ? measurement : field;
    const property = optionFor(options.rename, named) ?? named;
    if (property === '' || options.columns?.includes(property) === false) return null;
    // A key that starts like an IRI is still a name. And `m m=1` is not `m value=1`.
    const sensor = `${isShortName(seriesKey) ? '' : '\\'}${seriesKey}${field === measurement && field !== 'value' ? ` ${field}` : ''}`;
    return resolver.measure(property, sensor, optionFor(options.units, property) ?? tags.get('unit'));
  };
  return {
    station: resolver.station(station),
    name: undefined,
    position: positionIn(key.tags.flatMap(([name, value]) => [name, parseNumber(value) ?? ''])),
    isExport: false,
    usual: new UsualFields(),
    measureOf: (field) => measures.get(field) ?? getOrCreate(measures, detached(field), () => define(field)),
  };
}

export const isCoordinate = (field: string): boolean => COORDINATES.has(field);
