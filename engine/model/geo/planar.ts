import { createRequire } from 'node:module';
import type { Geometry, Position } from 'geojson';
import { memoised } from '../collections.js';
import { isPolygonal, linesOf, partsOf } from './geometry.js';
import { booleanPointInPolygon } from './turf.js';

// Geometry in the plane of longitude and latitude, by the JavaScript port of JTS. Undefined is the empty geometry.

/** Loads a module of JTS on first use. Its 200 modules would slow every start, and most processes never need them. */
const jts = memoised((path) => createRequire(import.meta.url)(`jsts/org/locationtech/jts/${path}.js`).default);
const newFactory = (): { createPoint(): unknown } => new (jts('geom/GeometryFactory'))();
const converted = new WeakMap<Geometry, unknown>();

function toJts(geometry: Geometry | undefined): unknown {
  if (!geometry) return newFactory().createPoint();
  if (!converted.has(geometry)) {
    const read = new (jts('io/GeoJSONReader'))(newFactory()).read(geometry);
    // JTS relates no collection, but often can relate its union.
    converted.set(
      geometry,
      geometry.type === 'GeometryCollection' ? jts('operation/union/UnaryUnionOp').union(read) : read,
    );
  }
  return converted.get(geometry);
}

function fromJts(geometry: { isEmpty(): boolean }): Geometry | undefined {
  return geometry.isEmpty() ? undefined : (new (jts('io/GeoJSONWriter'))().write(geometry) as Geometry);
}

/**
 * Gives 0 for points, 1 for lines, 2 for polygons and -1 for the empty geometry. A collection has its parts' highest.
 */
export function dimensionOf(geometry: Geometry | undefined): number {
  if (!geometry) return -1;
  const typesByDimension = ['Point', 'LineString', 'Polygon'];
  return partsOf(geometry).reduce((highest, { type }) => Math.max(highest, typesByDimension.indexOf(type)), 0);
}

function pointMatrix(point: Position, polygon: Parameters<typeof booleanPointInPolygon>[1]): string {
  if (!booleanPointInPolygon(point, polygon)) return 'FF0FFF212';
  return booleanPointInPolygon(point, polygon, { ignoreBoundary: true }) ? '0FFFFF212' : 'F0FFFF212';
}

/** Gives the DE-9IM matrix. Turf decides between a point and a polygon, as it does for GraphQL. */
export function relate(a: Geometry | undefined, b: Geometry | undefined): string {
  if (a?.type === 'Point' && b && isPolygonal(b)) return pointMatrix(a.coordinates, b);
  if (b?.type !== 'Point' || !a || !isPolygonal(a))
    return jts('operation/relate/RelateOp').relate(toJts(a), toJts(b)).toString();
  const transposed = pointMatrix(b.coordinates, a);
  return [0, 3, 6, 1, 4, 7, 2, 5, 8].map((index) => transposed[index]).join('');
}

export const OVERLAYS = ['intersection', 'union', 'difference', 'symDifference'] as const;

/** Computes the intersection, the union or a difference of two geometries. */
export function overlay(
  name: (typeof OVERLAYS)[number],
  a: Geometry | undefined,
  b: Geometry | undefined,
): Geometry | undefined {
  return fromJts(jts('operation/overlay/OverlayOp')[name](toJts(a), toJts(b)));
}

/** Gives the rings of a polygon, or the ends of a line. */
export function boundaryOf(geometry: Geometry | undefined): Geometry | undefined {
  if (!geometry || !isPolygonal(geometry))
    return geometry && fromJts(jts('operation/BoundaryOp').getBoundary(toJts(geometry)));
  // JTS would give rings, which GeoJSON has no type for.
  const [only, ...others] = linesOf(geometry);
  return only && others.length === 0
    ? { type: 'LineString', coordinates: only }
    : { type: 'MultiLineString', coordinates: linesOf(geometry) };
}
