import type { Position } from 'geojson';
import { getOrCreate } from '../collections.js';
import { badInput, quote } from '../errors.js';
import { runAtOnce } from '../pacing/steps.js';
import { geohashCell, geohashOf } from './geohash.js';
import { type Box, boxContains, boxOf, type LatLon, type Polygonal, readLatitude, readLongitude } from './geometry.js';
import { GeometryIndex } from './geometry-index.js';
import { distance, earthRadius } from './turf.js';

/** A part of the Earth. An index narrows by its `boxes`, and `contains` decides. */
export interface Region {
  readonly boxes: readonly Box[];
  contains(point: LatLon): boolean;
}

const DEGREES = 180 / Math.PI;
/** Keeps rounding from putting a circle's own edge outside its box. */
const PADDING = 1e-6;

/** Gives the distance along a great circle. */
export function metresBetween(a: LatLon, b: LatLon): number {
  // For antipodes, rounding can take Turf's haversine past 1.
  const metres = distance([a.lon, a.lat], [b.lon, b.lat], { units: 'meters' });
  return Number.isNaN(metres) ? Math.PI * earthRadius : metres;
}

/** Divides a box that crosses the antimeridian in two. */
export function splitAt180(box: Box): Box[] {
  return box.west <= box.east
    ? [box]
    : [
        { ...box, east: 180 },
        { ...box, west: -180 },
      ];
}

/** Adds the other spellings of the boxes' edges: 180 is -180, and a pole has every longitude. */
export function withSeams(boxes: readonly Box[]): Box[] {
  return boxes.flatMap((box) => [
    box,
    ...(box.east === 180 ? [{ ...box, west: -180, east: -180 }] : []),
    ...(box.west === -180 ? [{ ...box, west: 180, east: 180 }] : []),
    ...(box.north === 90 ? [{ south: 90, west: -180, north: 90, east: 180 }] : []),
    ...(box.south === -90 ? [{ south: -90, west: -180, north: -90, east: 180 }] : []),
  ]);
}

/** Makes the region within a distance of a point. */
export function circleRegion(centre: LatLon, metres: number): Region {
  if (!(metres >= 0)) throw badInput('A radius must be a number that is not negative.');
  const reach = (metres / earthRadius) * DEGREES + PADDING;
  const south = centre.lat - reach;
  const north = centre.lat + reach;
  const holdsPole = south <= -90 || north >= 90;
  const spread = Math.asin(Math.min(1, Math.sin(reach / DEGREES) / Math.cos(centre.lat / DEGREES))) * DEGREES + PADDING;
  const wrap = (lon: number): number => ((lon + 540) % 360) - 180;
  const west = holdsPole ? -180 : wrap(centre.lon - spread);
  const east = holdsPole ? 180 : wrap(centre.lon + spread);
  return {
    boxes: splitAt180({ south, west, north, east }),
    contains: (point) => metresBetween(centre, point) <= metres,
  };
}

/** Checks a caller's box, and makes its region. */
export function boxRegion(input: Box): Region {
  const south = readLatitude(input.south);
  const north = readLatitude(input.north);
  if (south > north) throw badInput(`The south edge ${quote(south)} lies north of the north edge ${quote(north)}.`);
  const boxes = withSeams(
    splitAt180({ south, north, west: readLongitude(input.west), east: readLongitude(input.east) }),
  );
  return { boxes, contains: (point) => boxes.some((box) => boxContains(box, point)) };
}

const indexes = new WeakMap<Polygonal, GeometryIndex>();

/** Gives the index of a stored polygon, which never changes. The index is built on first use. */
export function indexOfPolygon(polygon: Polygonal): GeometryIndex {
  return getOrCreate(indexes, polygon, () => runAtOnce(GeometryIndex.of(polygon)));
}

/** Makes the region of a stored polygon. */
export function polygonRegion(polygon: Polygonal): Region {
  return regionOf(boxOf(polygon), (position) => indexOfPolygon(polygon).contains(position));
}

/** Makes the region of a polygon that is indexed already. */
export function indexedRegion(index: GeometryIndex): Region {
  return regionOf(index.box, (position) => index.contains(position));
}

function regionOf(bounds: Box, holds: (position: Position) => boolean): Region {
  const boxes = withSeams([bounds]);
  return {
    boxes,
    contains: (point) => {
      if (!boxes.some((box) => boxContains(box, point))) return false;
      if (Math.abs(point.lat) === 90) return true;
      const longitudes = Math.abs(point.lon) === 180 ? [180, -180] : [point.lon];
      return longitudes.some((lon) => holds([lon, point.lat]));
    },
  };
}

/** Makes the region of a geohash's cell. */
export function geohashRegion(text: string): Region {
  const hash = text.toLowerCase();
  return { boxes: [geohashCell(hash)], contains: (point) => geohashOf(point, hash.length) === hash };
}
