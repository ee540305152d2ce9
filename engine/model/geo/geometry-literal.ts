import { geoJSONToWkt, wktToGeoJSON } from 'betterknown';
import type { Geometry, GeometryCollection, Polygon, Position } from 'geojson';
import { badInput, type EyrieError, messageOf, quote } from '../errors.js';
import { runAtOnce, type Steps } from '../pacing/steps.js';
import { literal, type Term, textOf } from '../rdf/term.js';
import { geo } from '../rdf/vocabulary.js';
import { geometrySteps, type LatLon, type Polygonal, readGeometry } from './geometry.js';
import { parseGml } from './gml.js';
import { readPolygonalWkt, writePolygonalWkt } from './long-wkt.js';

export const CRS84 = 'http://www.opengis.net/def/crs/OGC/1.3/CRS84';
const LONGITUDE_FIRST = /CRS84h?$/;
const LATITUDE_FIRST = /EPSG(?:\/[\d.]+\/|:[\d.]*:|:)4326$/;
const MULTIPOLYGON = /^MULTIPOLYGON ?(Z?M?) ?\((.*)\)$/is;
const LONG_WKT = 100_000;

function mapPositions(geometry: Geometry, change: (position: Position) => Position): Geometry {
  if (geometry.type === 'GeometryCollection') {
    return { type: geometry.type, geometries: geometry.geometries.map((part) => mapPositions(part, change)) };
  }
  const visit = (value: unknown[]): unknown[] =>
    typeof value[0] === 'number' ? change(value as Position) : (value as unknown[][]).map(visit);
  return { type: geometry.type, coordinates: visit(geometry.coordinates) } as Geometry;
}

/** The library passes a multipolygon's ring as arguments, and a long one overflows the stack. It reads a polygon's well. */
function parseWkt(text: string): Geometry | undefined {
  const [, dimension, body] = (text.length > LONG_WKT && MULTIPOLYGON.exec(text)) || [];
  if (body === undefined) return wktToGeoJSON(text) ?? undefined;
  const polygons = body.replace(/\) ?\) ?,/g, `)),POLYGON ${dimension}`);
  const { geometries } = wktToGeoJSON(`GEOMETRYCOLLECTION(POLYGON ${dimension}${polygons})`) as GeometryCollection;
  return { type: 'MultiPolygon', coordinates: geometries.map((polygon) => (polygon as Polygon).coordinates) };
}

function parse(text: string): { geometry: unknown; system?: string | undefined } {
  if (text.startsWith('{')) return { geometry: JSON.parse(text) };
  const [, system, wkt = ''] = /^(?:<(?=urn:|[^\s<>]*:\/\/)([^\s<>]*)>\s*)?(.*)$/s.exec(text) ?? [];
  if (wkt.startsWith('<')) return parseGml(text);
  if (wkt === '' || /^[a-z ]*empty$/i.test(wkt)) return { geometry: undefined, system };
  // The parser needs to be told of a third coordinate, and ignores whatever follows the geometry.
  const spaced = wkt
    .replace(/\s{2,}|[^\S ]/g, ' ')
    .replace(/^([a-z]+) ?(?=[( ]+[^ ,()]+ [^ ,()]+ [^ ,()]+ ?[,)])(?=\()/i, '$1 Z ');
  if (!spaced.endsWith(')') || spaced.split('(').length !== spaced.split(')').length)
    throw badInput('Its brackets do not match.');
  return { geometry: parseWkt(spaced), system };
}

const PLAIN_POINT = /^"POINT ?\((-?\d{1,3}(?:\.\d+)?) (-?\d{1,2}(?:\.\d+)?)\)"\^\^(.*)$/;

/** Reads WKT that every reader takes for the same point on the Earth. Undefined for any other term. */
export function plainPoint(term: Term): LatLon | undefined {
  const [, x, y, datatype] = PLAIN_POINT.exec(term) ?? [];
  const lon = Number(x);
  const lat = Number(y);
  return datatype === geo.wktLiteral && Math.abs(lon) <= 180 && Math.abs(lat) <= 90 ? { lat, lon } : undefined;
}

/** The reference system that a WKT, GeoJSON or GML literal names. */
export function referenceSystemOf(term: Term): string {
  return parse(textOf(term).trim()).system ?? CRS84;
}

/** Reads a WKT, GeoJSON or GML literal, longitude first. Undefined for an empty geometry. */
export function readGeometryLiteral(term: Term): Geometry | undefined {
  const point = plainPoint(term);
  if (point) return { type: 'Point', coordinates: [point.lon, point.lat] };
  return isLongLiteral(term) ? runAtOnce(geometryLiteralSteps(term)) : readText(textOf(term).trim());
}

/** Whether reading the literal as a geometry may take more than a few milliseconds. */
export function isLongLiteral(term: Term): boolean {
  return term.length > LONG_WKT;
}

/** `readGeometryLiteral`, for a caller that can pause. Only polygons in WKT are read in more than one step. */
export function* geometryLiteralSteps(term: Term): Steps<Geometry | undefined> {
  const text = textOf(term).trim();
  const polygonal = yield* readPolygonalWkt(text);
  if (!polygonal) return readText(text);
  try {
    return yield* geometrySteps(polygonal);
  } catch (error) {
    throw invalidGeometry(text, error);
  }
}

function invalidGeometry(text: string, cause: unknown): EyrieError {
  return badInput(`${quote(text)} is not a valid geometry. ${messageOf(cause).replace(/\.?$/, '.')}`);
}

function readText(text: string): Geometry | undefined {
  try {
    const { geometry, system = CRS84 } = parse(text);
    if (geometry === undefined) return undefined;
    if (LONGITUDE_FIRST.test(system)) return readGeometry(geometry);
    if (!LATITUDE_FIRST.test(system))
      throw badInput(`The reference system ${quote(system)} is neither CRS84 nor EPSG:4326.`);
    return readGeometry(mapPositions(geometry as Geometry, ([lat = 0, lon = 0, ...rest]) => [lon, lat, ...rest]));
  } catch (error) {
    throw invalidGeometry(text, error);
  }
}

/** Drops heights, which a geometry may have on only some of its positions and WKT may not. */
export function flatten<G extends Geometry>(geometry: G): G {
  return mapPositions(geometry, (position) => position.slice(0, 2)) as G;
}

/** Writes a geometry as a WKT literal, without heights. */
export function wktLiteral(geometry: Geometry): Term {
  return literal(geoJSONToWkt(flatten(geometry)).replace(' (', '('), geo.wktLiteral);
}

/** `wktLiteral` of an area, for a caller that can pause. */
export function* wktLiteralSteps(geometry: Polygonal): Steps<Term> {
  return literal(yield* writePolygonalWkt(geometry), geo.wktLiteral);
}
