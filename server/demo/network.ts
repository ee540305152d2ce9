import type { AreaInput, ObservationInput } from '../../engine/index.js';
import { DAY, HOUR } from '../../engine/model/time/time.js';

// A simulated network. The cities are real, but their outlines, stations and weather are made up.

const CITIES: readonly (readonly [name: string, lat: number, lon: number])[] = [
  ['Dublin', 53.35, -6.26],
  ['Galway', 53.27, -9.05],
  ['Cork', 51.9, -8.47],
  ['London', 51.51, -0.13],
  ['Edinburgh', 55.95, -3.19],
  ['Paris', 48.86, 2.35],
  ['Berlin', 52.52, 13.4],
  ['Zürich', 47.38, 8.54],
  ['Madrid', 40.42, -3.7],
  ['Rome', 41.9, 12.5],
  ['Oslo', 59.91, 10.75],
  ['Reykjavík', 64.15, -21.94],
  ['Cairo', 30.04, 31.24],
  ['Nairobi', -1.29, 36.82],
  ['Cape Town', -33.92, 18.42],
  ['Delhi', 28.61, 77.21],
  ['Singapore', 1.35, 103.82],
  ['Tokyo', 35.68, 139.69],
  ['Sydney', -33.87, 151.21],
  ['Suva', -18.14, 178.44],
  ['Vancouver', 49.28, -123.12],
  ['New York', 40.71, -74.01],
  ['Mexico City', 19.43, -99.13],
  ['São Paulo', -23.55, -46.63],
];
const STATIONS_IN_CITY = 12;
const CITY_RADIUS_DEGREES = 0.15;
const GOLDEN_ANGLE = 2.39996;
const TURN = 2 * Math.PI;

export interface DemoStation {
  readonly id: string;
  readonly name: string;
  readonly location: { readonly lat: number; readonly lon: number };
}

const round = (value: number, decimals: number): number => Number(value.toFixed(decimals));
const slug = (name: string): string =>
  name
    .normalize('NFD')
    .toLowerCase()
    .replaceAll(' ', '-')
    .replace(/[^a-z-]/g, '');

function offset(lat: number, lon: number, angle: number, degrees: number): DemoStation['location'] {
  return {
    lat: round(lat + degrees * Math.sin(angle), 5),
    lon: round(lon + (degrees * Math.cos(angle)) / Math.cos((lat * TURN) / 360), 5),
  };
}

export const DEMO_STATIONS: readonly DemoStation[] = CITIES.flatMap(([name, lat, lon]) =>
  Array.from({ length: STATIONS_IN_CITY }, (_, index) => ({
    id: `${slug(name)}-${index + 1}`,
    name: `${name} ${index + 1}`,
    location: offset(lat, lon, index * GOLDEN_ANGLE, 0.8 * CITY_RADIUS_DEGREES * Math.sqrt(index / STATIONS_IN_CITY)),
  })),
);

export const DEMO_AREAS: readonly AreaInput[] = CITIES.map(([name, lat, lon]) => {
  const corners = [0, 1, 2, 3, 4, 5, 6, 7, 0].map((corner) =>
    offset(lat, lon, (corner * TURN) / 8, CITY_RADIUS_DEGREES),
  );
  return {
    id: slug(name),
    name,
    geometry: { type: 'Polygon', coordinates: [corners.map((corner) => [corner.lon, corner.lat])] },
  };
});

export const DEMO_FERRY = { id: 'ferry', name: 'Dublin to Holyhead ferry' };
const ROUND_TRIP = 7 * HOUR;

/** The one sensor that moves: each of its observations says where it was made. */
export function ferryObservations(time: number): ObservationInput[] {
  const angle = (TURN * time) / ROUND_TRIP;
  const location = { lat: round(53.35 + 0.06 * Math.sin(angle), 5), lon: round(-5.32 + 0.66 * Math.cos(angle), 5) };
  return demoObservations({ ...DEMO_FERRY, location }, time).map((observation) => ({ ...observation, location }));
}

/** From -1 to 1, smooth in `position`, and the same whenever it is asked. */
function noise(seed: number, position: number): number {
  const at = (step: number): number => (Math.sin(seed * 12.9898 + step * 78.233) * 43758.5453) % 1;
  const step = Math.floor(position);
  return at(step) + (at(step + 1) - at(step)) * (position - step);
}

/** Weather with daily and yearly cycles and passing fronts. It depends on location and time alone. */
export function demoObservations({ id, location: { lat, lon } }: DemoStation, time: number): ObservationInput[] {
  const daylight = Math.cos(TURN * (time / DAY + lon / 360 - 15 / 24));
  const season = Math.cos(TURN * (time / (365.25 * DAY) - 0.55)) * (lat / 60);
  const front = noise(Math.round(lat / 5) + Math.round(lon / 5) * 37, time / (30 * HOUR));
  const local = noise(lat * 1000 + lon, time / (0.1 * HOUR));
  const values = {
    temperature: ['Cel', 29 - 0.36 * Math.abs(lat) + 9 * season + 3.5 * daylight + 4 * front + 0.5 * local],
    humidity: ['%', Math.min(100, 72 - 12 * daylight - 10 * front + 3 * local)],
    wind: ['m/s', Math.max(0, 4.5 + daylight - 3.5 * front + 1.5 * local)],
  } as const;
  const stamp = new Date(time).toISOString();
  return Object.entries(values).map(([property, [unit, value]]) => ({
    station: id,
    property,
    unit,
    time: stamp,
    value: round(value, 1),
  }));
}
