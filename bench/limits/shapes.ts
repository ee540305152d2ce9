import { countStations, positionOf, range } from './stations.js';

/** Off the grid's points, so that no station lies on the outline. */
const CENTRE = { lat: 51.03, lon: 12.51 };
const RADIUS_DEGREES = 6;

/** A polygon that is a circle in degrees, and holds about a third of the stations. */
export function circleOf(vertices: number): { type: 'Polygon'; coordinates: [number[][]] } {
  const ring = range(vertices).map((vertex) => {
    const angle = (2 * Math.PI * vertex) / vertices;
    const position = [CENTRE.lon + RADIUS_DEGREES * Math.cos(angle), CENTRE.lat + RADIUS_DEGREES * Math.sin(angle)];
    return position.map((degrees) => Number(degrees.toFixed(7)));
  });
  return { type: 'Polygon', coordinates: [[...ring, ...ring.slice(0, 1)]] };
}

export function circleWkt(vertices: number): string {
  const [ring] = circleOf(vertices).coordinates;
  return `"POLYGON((${ring.map((position) => position.join(' '))}))"^^geo:wktLiteral`;
}

export function countInCircle(): number {
  return countStations((station) => {
    const { lat, lon } = positionOf(station);
    return Math.hypot(lat - CENTRE.lat, lon - CENTRE.lon) < RADIUS_DEGREES;
  });
}
