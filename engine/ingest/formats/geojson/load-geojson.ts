import { badInput, isBadInput, quote } from '../../../model/errors.js';
import { isPolygonal, pointOf, readGeometry } from '../../../model/geo/geometry.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import type { LoadOptions } from '../../input/load-options.js';
import { type Load, lineLabel } from '../../input/load-options.js';
import { PlacesLoader } from '../../write/places-loader.js';
import type { JsonRow } from '../table/json-tables.js';
import { jsonRowOf } from '../table/json-tables.js';
import { geoJsonFeatures } from './geojson-features.js';

interface Feature {
  readonly id?: unknown;
  readonly properties?: Readonly<Record<string, unknown>> | null;
  readonly geometry?: unknown;
}

function asText(value: unknown): string | undefined {
  return (typeof value === 'string' && value !== '') || typeof value === 'number' ? String(value) : undefined;
}

/** Prefers the name as given, and otherwise takes it in any letter case. */
function propertyOf({ properties }: Feature, name: string): string | undefined {
  const keys = Object.keys(properties ?? {}).filter((key) => key.toLowerCase() === name.toLowerCase());
  return [...keys.filter((key) => key === name), ...keys].flatMap((key) => asText(properties?.[key]) ?? [])[0];
}

function idOf(feature: Feature, idProperties: readonly string[] | undefined): string {
  if (idProperties) {
    const parts = idProperties.map((name) => propertyOf(feature, name));
    const lacking = idProperties[parts.indexOf(undefined)];
    if (lacking !== undefined) throw badInput(`It lacks the property ${quote(lacking)}, which --id names.`);
    return parts.join('');
  }
  const id = asText(feature.id) ?? propertyOf(feature, 'id') ?? propertyOf(feature, 'name');
  if (id === undefined) throw badInput('It has no id and no name. Name the property that identifies it with --id.');
  return id;
}

function addFeature(load: Load, places: PlacesLoader, feature: Feature, at: string): void {
  if (typeof feature !== 'object' || feature === null)
    throw badInput(`Expected a feature, but found ${quote(feature)}.`);
  const { as, id: idProperties } = load.options;
  const named = { id: idOf(feature, idProperties), name: propertyOf(feature, 'name') };
  const geometry = feature.geometry == null ? undefined : readGeometry(feature.geometry);
  if (as === 'stations' || (as === undefined && (!geometry || geometry.type === 'Point'))) {
    places.addStation({ ...named, location: geometry && pointOf(geometry) });
  } else if (geometry && isPolygonal(geometry)) {
    places.addArea({ ...named, geometry }, at);
  } else {
    throw badInput(
      `${geometry ? `A ${geometry.type}` : 'A feature without a geometry'} is ${as ? 'no area' : 'neither a station nor an area'}.`,
    );
  }
}

/** Loads the points of GeoJSON as stations, and its polygons as areas. */
export async function loadGeoJson(load: Load, text: AsyncIterable<string>): Promise<void> {
  const places = new PlacesLoader(load);
  try {
    for await (const { feature, line, number } of geoJsonFeatures(text, load, load.limits)) {
      const at = `${lineLabel(load, line)}, feature ${number}`;
      try {
        addFeature(load, places, feature as Feature, at);
      } catch (error) {
        if (!isBadInput(error)) throw error;
        load.tally.reject(at, error.message);
      }
      await places.flushIfFull();
      if (isPauseDue()) await pause();
    }
  } finally {
    await places.flush();
  }
}

/** Without `--as`, features are readings if the first has a time, a property and a value. */
export function holdsObservations({ as, time }: LoadOptions, start: string): boolean {
  const properties = /"properties"\s*:\s*\{(?:"(?:[^"\\]|\\.)*"|[^"}])*/.exec(start)?.[0] ?? '';
  return as
    ? as === 'observations'
    : !!time || ['time', 'property', 'value'].every((name) => properties.includes(`"${name}":`));
}

/** Streams each feature as a row that has its properties, its point and its own id. */
export async function* featureRows(load: Load, text: AsyncIterable<string>): AsyncIterable<JsonRow[]> {
  const position = { line: 1 };
  try {
    for await (const { feature, line, number } of geoJsonFeatures(text, position, load.limits)) {
      const { id, properties, geometry } = (feature ?? {}) as Feature;
      const type = (geometry as { type?: unknown } | null)?.type ?? 'Point';
      const fault = type === 'Point' ? undefined : `A reading's geometry must be a Point, not ${quote(type)}.`;
      const members: Record<string, unknown> = id === undefined ? { ...properties } : { id, ...properties };
      if (geometry) members.position = geometry;
      yield [jsonRowOf({ line, item: number, fault, value: members }, load.options.decimal)];
    }
  } catch (error) {
    load.line = position.line;
    load.item = undefined;
    throw error;
  }
}
