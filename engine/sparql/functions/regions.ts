import type { Geometry } from 'geojson';
import { badInput } from '../../model/errors.js';
import { METRES_IN, metresInUnit } from '../../model/geo/distance-units.js';
import { type Box, outlineOf, partsOf, readLatitude, readLongitude, verticesOf } from '../../model/geo/geometry.js';
import { dimensionOf, relate } from '../../model/geo/planar.js';
import { boxRegion, circleRegion, metresBetween, splitAt180 } from '../../model/geo/region.js';
import { fitsPattern } from '../../model/geo/topology.js';
import { booleanIntersects } from '../../model/geo/turf.js';
import { NAMESPACES } from '../../model/rdf/vocabulary.js';
import type { Arguments } from './arguments.js';

/** A circle or box given by numbers, and the relation that geometries must have to it. */
export interface RegionTest {
  /** Undefined if what passes can be anywhere. */
  readonly boxes: readonly Box[] | undefined;
  readonly limit: number;
  passes(geometry: Geometry): boolean;
  /** Orders what passes. */
  rank?(geometry: Geometry): number;
}

/** The arguments that a spatial property function takes, as an error message shows them. */
export function regionForm(name: string): string {
  return name === `${NAMESPACES.geo}sfWithin`
    ? '(lat lon radius [unit [limit]]) or a geometry'
    : '(latMin lonMin latMax lonMax [limit]) or a geometry';
}

function circleTest(args: Arguments): RegionTest {
  const centre = { lat: args.number(0, 'latitude', readLatitude), lon: args.number(1, 'longitude', readLongitude) };
  const radius = args.number(2, 'radius', (value) => {
    if (value < 0) throw badInput('It is negative.');
    return value;
  });
  const scale =
    args.terms.length > 3
      ? args.read(3, 'unit', `one of ${Object.keys(METRES_IN).join(', ')}`, metresInUnit)
      : METRES_IN.kilometre;
  const region = circleRegion(centre, radius * scale);
  return {
    boxes: region.boxes,
    limit: args.limit(4),
    passes: (geometry) => verticesOf(geometry).every(region.contains),
    rank: (geometry) =>
      verticesOf(geometry).reduce(
        (minimum, vertex) => Math.min(minimum, metresBetween(centre, vertex)),
        Number.POSITIVE_INFINITY,
      ),
  };
}

function boxTest(relation: string, args: Arguments): RegionTest {
  const south = args.number(0, 'latMin', readLatitude);
  const west = args.number(1, 'lonMin', readLongitude);
  const north = args.number(2, 'latMax', (value) => {
    if (value < south) throw badInput('It is less than latMin.');
    return readLatitude(value);
  });
  const east = args.number(3, 'lonMax', readLongitude);
  const region = boxRegion({ south, west, north, east });
  const sides = splitAt180({ south, west, north, east });
  const meets = (geometry: Geometry): boolean =>
    verticesOf(geometry).some(region.contains) ||
    partsOf(geometry).some(
      (part) => part.type !== 'Point' && sides.some((side) => booleanIntersects(part, outlineOf(side))),
    );
  const holds = (geometry: Geometry): boolean =>
    dimensionOf(geometry) === 2 &&
    sides.every((side) =>
      fitsPattern(
        relate(
          geometry,
          south === north && west === east ? { type: 'Point', coordinates: [west, south] } : outlineOf(side),
        ),
        'T*****FF*',
      ),
    );
  const limit = args.limit(4);
  if (relation === 'sfDisjoint') return { boxes: undefined, limit, passes: (geometry) => !meets(geometry) };
  return { boxes: region.boxes, limit, passes: relation === 'sfContains' ? holds : meets };
}

/** Reads the circle or box in a spatial function's arguments. */
export function regionTest(name: string, args: Arguments): RegionTest {
  const relation = name.slice(NAMESPACES.geo.length);
  return relation === 'sfWithin' ? circleTest(args) : boxTest(relation, args);
}
