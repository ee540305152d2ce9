import type { Point as GeoJsonPoint, Geometry, LineString, MultiPolygon, Polygon, Position } from 'geojson';
import { badInput, quote } from '../errors.js';
import { isLargeJson } from '../pacing/large-json.js';
import { ITEMS_PER_STEP, mapInSteps, runAtOnce, type Steps } from '../pacing/steps.js';
import { bbox, centroid } from './turf.js';

export interface LatLon {
  readonly lat: number;
  readonly lon: number;
}

export interface Point extends LatLon {
  readonly elevation: number | null;
}

export interface PointInput extends LatLon {
  readonly elevation?: number | null | undefined;
}

/** A box includes its edges. West may exceed east only in a caller's input, before `splitAt180` has divided it. */
export interface Box {
  readonly south: number;
  readonly west: number;
  readonly north: number;
  readonly east: number;
}

export const WORLD: Box = { south: -90, west: -180, north: 90, east: 180 };

export type Polygonal = Polygon | MultiPolygon;

/** Published outlines overshoot 180 degrees in the last digits. This is about 10 cm. */
const ROUNDING_ERROR = 1e-6;
const MAX_COLLECTION_DEPTH = 16;

/** `quote` would write all of a large value before it shortens it. */
function show(value: unknown): string {
  if (!isLargeJson(value)) return quote(value);
  return Array.isArray(value) ? 'a long list' : 'a large object';
}

function coordinate(name: string, value: unknown, limit: number): number {
  if (typeof value !== 'number' || !(Math.abs(value) <= limit + ROUNDING_ERROR)) {
    throw badInput(`The ${name} ${show(value)} is not a number from -${limit} to ${limit}.`);
  }
  // Adding zero turns -0 into 0.
  return Math.max(-limit, Math.min(limit, value)) + 0;
}

/** Checks a latitude, and clamps one that is out of range only by rounding. */
export function readLatitude(value: unknown): number {
  return coordinate('latitude', value, 90);
}

/** Checks a longitude, and clamps one that is out of range only by rounding. */
export function readLongitude(value: unknown): number {
  return coordinate('longitude', value, 180);
}

/** Checks a caller's point, and copies it. */
export function readPoint({ lat, lon, elevation = null }: PointInput): Point {
  if (elevation !== null && !Number.isFinite(elevation)) {
    throw badInput(`The elevation ${show(elevation)} is not a number.`);
  }
  return { lat: readLatitude(lat), lon: readLongitude(lon), elevation };
}

function list(value: unknown, minLength: number, what: string): unknown[] {
  if (!Array.isArray(value) || value.length < minLength) throw badInput(`Expected ${what}, but found ${show(value)}.`);
  return value;
}

function position(value: unknown): Position {
  const [lon, lat, elevation] = list(value, 2, 'a position, [longitude, latitude]');
  const point = readPoint({ lon, lat, elevation } as PointInput);
  return point.elevation === null ? [point.lon, point.lat] : [point.lon, point.lat, point.elevation];
}

function* each<Part>(values: readonly unknown[], read: (value: unknown) => Steps<Part>): Steps<Part[]> {
  const parts: Part[] = [];
  for (const value of values) {
    parts.push(yield* read(value));
    if (parts.length % ITEMS_PER_STEP === 0) yield;
  }
  return parts;
}

function line(value: unknown): Steps<Position[]> {
  return mapInSteps(list(value, 2, 'a line of at least two positions'), position);
}

function* ring(value: unknown): Steps<Position[]> {
  const positions = yield* mapInSteps(list(value, 4, 'a ring of at least four positions'), position);
  const first = positions[0];
  const last = positions.at(-1);
  if (first?.[0] !== last?.[0] || first?.[1] !== last?.[1]) {
    throw badInput(`A ring must end where it starts, but runs from ${show(first)} to ${show(last)}.`);
  }
  return positions;
}

function rings(value: unknown): Steps<Position[][]> {
  return each(list(value, 1, 'a list of rings'), ring);
}

/** Checks a GeoJSON geometry, or a feature's, and copies it without foreign members. */
export function readGeometry(value: unknown): Geometry {
  return runAtOnce(geometrySteps(value));
}

/** `readGeometry`, for a caller that can pause. */
export function* geometrySteps(value: unknown, depth = 0): Steps<Geometry> {
  const { type, coordinates, geometry, geometries } = (value ?? {}) as Record<string, unknown>;
  if (depth > MAX_COLLECTION_DEPTH) throw badInput(`Geometries nest at most ${MAX_COLLECTION_DEPTH} deep.`);
  switch (type) {
    case 'Feature':
      return yield* geometrySteps(geometry, depth + 1);
    case 'Point':
      return { type, coordinates: position(coordinates) };
    case 'MultiPoint':
      return { type, coordinates: yield* mapInSteps(list(coordinates, 1, 'a list of positions'), position) };
    case 'LineString':
      return { type, coordinates: yield* line(coordinates) };
    case 'MultiLineString':
      return { type, coordinates: yield* each(list(coordinates, 1, 'a list of lines'), line) };
    case 'Polygon':
      return { type, coordinates: yield* rings(coordinates) };
    case 'MultiPolygon':
      return { type, coordinates: yield* each(list(coordinates, 1, 'a list of polygons'), rings) };
    case 'GeometryCollection':
      return {
        type,
        geometries: yield* each(list(geometries, 1, 'a list of geometries'), (part) => geometrySteps(part, depth + 1)),
      };
    default:
      throw badInput(`Expected a GeoJSON geometry, but found ${show(type ?? value)}.`);
  }
}

export function isPolygonal(geometry: Geometry): geometry is Polygonal {
  return geometry.type === 'Polygon' || geometry.type === 'MultiPolygon';
}

/** As `readGeometry`, but refuses all except a Polygon or a MultiPolygon. */
export function readPolygonal(value: unknown): Polygonal {
  return checkPolygonal(readGeometry(value));
}

/** Refuses a geometry that is not a polygon or a multipolygon. */
export function checkPolygonal(geometry: Geometry): Polygonal {
  if (!isPolygonal(geometry)) throw badInput(`Expected a Polygon or MultiPolygon, but found a ${geometry.type}.`);
  return geometry;
}

/** The point as GeoJSON. */
export function pointGeometry({ lat, lon, elevation }: Point): Geometry {
  return { type: 'Point', coordinates: elevation === null ? [lon, lat] : [lon, lat, elevation] };
}

/** A point itself, or the mean of a larger geometry's vertices. */
export function pointOf(geometry: Geometry): Point {
  const [lon = 0, lat = 0, elevation = null] = (geometry.type === 'Point' ? geometry : centroid(geometry).geometry)
    .coordinates;
  return { lat, lon, elevation };
}

/** Gives a geometry's bounding box. */
export function boxOf(geometry: Geometry): Box {
  const [west, south, east, north] = bbox(geometry);
  return { south, west, north, east };
}

/** Gives a box as a polygon. */
export function outlineOf({ south, west, north, east }: Box): Polygon {
  return {
    type: 'Polygon',
    coordinates: [
      [
        [west, south],
        [east, south],
        [east, north],
        [west, north],
        [west, south],
      ],
    ],
  };
}

/** Gives the box that holds only the point. */
export function boxAt({ lat, lon }: LatLon): Box {
  return { south: lat, west: lon, north: lat, east: lon };
}

/** Converts a box to the form that an R-tree takes. */
export function toBBox({ south, west, north, east }: Box): Record<'minX' | 'minY' | 'maxX' | 'maxY', number> {
  return { minX: west, minY: south, maxX: east, maxY: north };
}

export function boxContains(box: Box, { lat, lon }: LatLon): boolean {
  return lat >= box.south && lat <= box.north && lon >= box.west && lon <= box.east;
}

/** The single points, lines and polygons that a geometry is made of. */
export function partsOf(geometry: Geometry): (GeoJsonPoint | LineString | Polygon)[] {
  switch (geometry.type) {
    case 'GeometryCollection':
      return geometry.geometries.flatMap(partsOf);
    case 'MultiPoint':
      return geometry.coordinates.map((coordinates) => ({ type: 'Point', coordinates }));
    case 'MultiLineString':
      return geometry.coordinates.map((coordinates) => ({ type: 'LineString', coordinates }));
    case 'MultiPolygon':
      return geometry.coordinates.map((coordinates) => ({ type: 'Polygon', coordinates }));
    default:
      return [geometry];
  }
}

/** Each line and ring, and each point as a line of one position. */
export function linesOf(geometry: Geometry): Position[][] {
  return partsOf(geometry).flatMap((part) => {
    if (part.type === 'Polygon') return part.coordinates;
    return part.type === 'Point' ? [[part.coordinates]] : [part.coordinates];
  });
}

/** Lists every vertex of a geometry. */
export function verticesOf(geometry: Geometry): LatLon[] {
  return linesOf(geometry).flatMap((positions) => positions.map(([lon = 0, lat = 0]) => ({ lat, lon })));
}
