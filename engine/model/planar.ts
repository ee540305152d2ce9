import { booleanPointInPolygon } from '@turf/boolean-point-in-polygon';
import type { Geometry, Position } from 'geojson';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import GeoJSONReader from 'jsts/org/locationtech/jts/io/GeoJSONReader.js';
import GeoJSONWriter from 'jsts/org/locationtech/jts/io/GeoJSONWriter.js';
import BoundaryOp from 'jsts/org/locationtech/jts/operation/BoundaryOp.js';
import OverlayOp from 'jsts/org/locationtech/jts/operation/overlay/OverlayOp.js';
import RelateOp from 'jsts/org/locationtech/jts/operation/relate/RelateOp.js';
import UnaryUnionOp from 'jsts/org/locationtech/jts/operation/union/UnaryUnionOp.js';
import { isPolygonal, linesOf, partsOf } from './geometry.js';

// Geometry in the plane of longitude and latitude, by the JavaScript port of JTS. Undefined is the empty geometry.

const reader = new GeoJSONReader(new GeometryFactory());
const converted = new WeakMap<Geometry, unknown>();

function toJts(geometry: Geometry | undefined): unknown {
  if (!geometry) return new GeometryFactory().createPoint();
  if (!converted.has(geometry)) {
    const read = reader.read(geometry);
    // JTS relates no collection, but often can relate its union.
    converted.set(geometry, geometry.type === 'GeometryCollection' ? UnaryUnionOp.union(read) : read);
  }
  return converted.get(geometry);
}

function fromJts(geometry: { isEmpty(): boolean }): Geometry | undefined {
  return geometry.isEmpty() ? undefined : (new GeoJSONWriter().write(geometry) as Geometry);
}

export function dimensionOf(geometry: Geometry | undefined): number {
  return geometry
    ? partsOf(geometry).reduce((most, { type }) => Math.max(most, ['Point', 'LineString', 'Polygon'].indexOf(type)), 0)
    : -1;
}

function pointMatrix(point: Position, polygon: Parameters<typeof booleanPointInPolygon>[1]): string {
  if (!booleanPointInPolygon(point, polygon)) return 'FF0FFF212';
  return booleanPointInPolygon(point, polygon, { ignoreBoundary: true }) ? '0FFFFF212' : 'F0FFFF212';
}

/** The DE-9IM matrix. Turf decides between a point and a polygon, as it does for GraphQL. */
export function relate(a: Geometry | undefined, b: Geometry | undefined): string {
  if (a?.type === 'Point' && b && isPolygonal(b)) return pointMatrix(a.coordinates, b);
  if (b?.type !== 'Point' || !a || !isPolygonal(a)) return RelateOp.relate(toJts(a), toJts(b)).toString();
  const transposed = pointMatrix(b.coordinates, a);
  return [0, 3, 6, 1, 4, 7, 2, 5, 8].map((place) => transposed[place]).join('');
}

export const OVERLAYS = ['intersection', 'union', 'difference', 'symDifference'] as const;

export function overlay(
  name: (typeof OVERLAYS)[number],
  a: Geometry | undefined,
  b: Geometry | undefined,
): Geometry | undefined {
  return fromJts(OverlayOp[name](toJts(a), toJts(b)));
}

export function boundaryOf(geometry: Geometry | undefined): Geometry | undefined {
  if (!geometry || !isPolygonal(geometry)) return geometry && fromJts(BoundaryOp.getBoundary(toJts(geometry)));
  // JTS would give rings, which GeoJSON has no type for.
  const [only, ...others] = linesOf(geometry);
  return only && others.length === 0
    ? { type: 'LineString', coordinates: only }
    : { type: 'MultiLineString', coordinates: linesOf(geometry) };
}
