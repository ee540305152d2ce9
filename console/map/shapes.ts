import type { Geometry, Polygon, Position } from 'geojson';
import type { Selection } from '../state/selection.js';

export type Tool = 'circle' | 'box' | 'polygon';

const EARTH_KILOMETRES = 6371.0088;
const RADIAN = Math.PI / 180;

const rounded = (degrees: number): number => Number(degrees.toFixed(5));
const wrapped = (lon: number): number => rounded(lon - 360 * Math.round(lon / 360));

function kilometresBetween([lonA = 0, latA = 0]: Position, [lonB = 0, latB = 0]: Position): number {
  const half =
    Math.sin(((latB - latA) * RADIAN) / 2) ** 2 +
    Math.cos(latA * RADIAN) * Math.cos(latB * RADIAN) * Math.sin(((lonB - lonA) * RADIAN) / 2) ** 2;
  return 2 * EARTH_KILOMETRES * Math.asin(Math.sqrt(half));
}

/** What the clicked points select. Undefined while they are too few. */
export function selectionOf(tool: Tool, points: readonly Position[]): Selection | undefined {
  const first = points[0];
  const last = points.at(-1);
  if (!first || !last || points.length < (tool === 'polygon' ? 3 : 2)) return undefined;
  const [lon = 0, lat = 0] = first;
  const [otherLon = 0, otherLat = 0] = last;
  if (tool === 'circle')
    return {
      near: { lat: rounded(lat), lon: wrapped(lon), radius: Number(kilometresBetween(first, last).toPrecision(3)) },
    };
  if (tool === 'box') {
    const [west, east] =
      Math.abs(lon - otherLon) >= 360
        ? [-180, 180]
        : [wrapped(Math.min(lon, otherLon)), wrapped(Math.max(lon, otherLon))];
    return { box: { south: rounded(Math.min(lat, otherLat)), west, north: rounded(Math.max(lat, otherLat)), east } };
  }
  // A polygon is planar, so it stops at 180 degrees.
  const shift = wrapped(lon) - lon;
  return {
    within: {
      type: 'Polygon',
      coordinates: [
        [...points, first].map(([x = 0, y = 0]) => [rounded(Math.max(-180, Math.min(180, x + shift))), rounded(y)]),
      ],
    },
  };
}

function circle({ lat, lon, radius }: NonNullable<Selection['near']>): Position[] {
  const arc = radius / EARTH_KILOMETRES;
  const centre = lat * RADIAN;
  return Array.from({ length: 73 }, (_, step) => {
    const bearing = (step % 72) * 5 * RADIAN;
    const north = Math.asin(Math.sin(centre) * Math.cos(arc) + Math.cos(centre) * Math.sin(arc) * Math.cos(bearing));
    const east = Math.atan2(
      Math.sin(bearing) * Math.sin(arc) * Math.cos(centre),
      Math.cos(arc) - Math.sin(centre) * Math.sin(north),
    );
    return [lon + east / RADIAN, north / RADIAN];
  });
}

export function outlineOf({ near, box, within }: Selection): Polygon | undefined {
  if (near) return { type: 'Polygon', coordinates: [circle(near)] };
  if (!box) return within;
  const { south, west, north } = box;
  const east = box.east < west ? box.east + 360 : box.east;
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

export function positionsOf(geometry: Geometry): Position[] {
  if (geometry.type === 'GeometryCollection') return geometry.geometries.flatMap(positionsOf);
  const flatten = (part: unknown[]): Position[] =>
    typeof part[0] === 'number' ? [part as Position] : (part as unknown[][]).flatMap(flatten);
  return flatten(geometry.coordinates);
}
