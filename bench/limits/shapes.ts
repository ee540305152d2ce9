import { countStations, positionOf, range } from './stations.js';

/** Off the grid's points, so that no station lies on the outline. */
const CENTRE = { lat: 51.03, lon: 12.51 };
const RADIUS_DEGREES = 6;

/** A polygon that is a circle in degrees, and holds about a third of the stations. */
export function circleOf(vertices) {
  const ring = range(vertices).map((vertex) => {
    const angle = (2 * Math.PI * vertex) / vertices;
    const position = [CENTRE.lon + RADIUS_DEGREES * Math.cos(angle), CENTRE.lat + RADIUS_DEGREES * Math.sin(angle)];
    return position.map((degrees) => Number(degrees.toFixed(7)));
  });
  return { type: 'Polygon', coordinates: [[...ring, ring[0]]] };
}

export function circleWkt(vertices) {
  const [ring] = circleOf(vertices).coordinates;
  return `"POLYGON((${ring.map((position) => position.join(' '))}))"^^geo:wktLiteral`;
}

export function countInCircle() {
  return countStations((station) => {
    const { lat, lon } = positionOf(station);
    return Math.hypot(lat - CENTRE.lat, lon - CENTRE.lon) < RADIUS_DEGREES;
  });
}
