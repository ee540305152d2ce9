// The benchmark's network: NOAA's stations where the corpus is present, and simulated weather at 500 of them.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Position } from '../network.js';
import { required } from '../required.js';

export const NOAA_STATIONS = join(process.env.EYRIE_CORPUS ?? '../shared/corpus', 'noaa/isd-history.csv');
export const HOUR = 3_600_000;
export const PROPERTIES: Record<string, string> = { temperature: 'Cel', humidity: '%', wind: 'm/s' };
/** Every data set ends here, and a larger one starts earlier. Hours count from 1970. */
export const END_HOUR = Date.UTC(2025, 0, 1) / HOUR;

export interface Station extends Position {
  id: string;
  name: string;
  /** Only the stations that report have a number. */
  number?: number;
}

export type Reporter = Required<Station>;

export interface DataSet {
  firstHour: number;
  observations: number;
}

const REPORTING = 500;
const LONDON = { lat: 51.5074, lon: -0.1278 };
const EARTH_RADIUS_KM = 6371.0088;
const OUTAGE_HOURS = 12;
const OUTAGE_SHARE = 0.02;
const GAP_SHARE = 0.01;

/** The same number in [0, 1) for the same arguments. */
export function noise(a: number, b: number, c = 0): number {
  let bits = Math.imul(a + 1, 0x9e3779b1) ^ Math.imul(b + 1, 0x85ebca77) ^ Math.imul(c + 1, 0xc2b2ae3d);
  bits = Math.imul(bits ^ (bits >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

export function kilometresBetween(a: Position, b: Position): number {
  const radians = Math.PI / 180;
  const chord =
    Math.sin(((b.lat - a.lat) * radians) / 2) ** 2 +
    Math.cos(a.lat * radians) * Math.cos(b.lat * radians) * Math.sin(((b.lon - a.lon) * radians) / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(chord));
}

function noaaStations(): Station[] {
  return readFileSync(NOAA_STATIONS, 'utf8')
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.slice(1, -1).split('","'))
    .map(([usaf, wban, name = '', , , , lat, lon]) => ({
      id: `${usaf}${wban}`,
      name,
      lat: Number(lat),
      lon: Number(lon),
    }))
    .filter(({ name, lat, lon }) => name !== '' && lat !== 0 && lon !== 0);
}

export function simulatedWord(seed: number): string {
  const letter = (letters: string, index: number) => required(letters[Math.floor(noise(seed, index) * letters.length)]);
  return [0, 2, 4].map((index) => letter('BDFGKLMNPRSTV', index) + letter('AEIOU', index + 1)).join('');
}

function simulatedStations(): Station[] {
  return Array.from({ length: 27_000 }, (_, index) => {
    const { height, width } = index % 40 === 0 ? { height: 8, width: 12 } : { height: 70, width: 340 };
    const around = (centre: number, size: number, salt: number) =>
      Number((centre + size * (noise(index, salt, 1) - 0.5)).toFixed(3));
    return {
      id: String(index).padStart(11, '0'),
      name: `${simulatedWord(index)} ${simulatedWord(-1 - (index % 3000))}`,
      lat: around(LONDON.lat, height, 0),
      lon: around(LONDON.lon, width, 1),
    };
  });
}

export const hasRealStations = existsSync(NOAA_STATIONS);
export const STATIONS = hasRealStations ? noaaStations() : simulatedStations();
/** Those nearest to London, so that a place has neighbours with readings. */
export const REPORTERS: Reporter[] = STATIONS.map((station) => ({ station, away: kilometresBetween(station, LONDON) }))
  .sort((a, b) => a.away - b.away)
  .slice(0, REPORTING)
  .map(({ station }, number) => Object.assign(station, { number }));

/** Weather systems: noise that changes smoothly over days, and that neighbours share. */
function front({ lon }: Position, hour: number, salt: number): number {
  const position = (hour - lon * 3) / 60;
  const step = Math.floor(position);
  const share = position % 1;
  return noise(step, salt, 2) * (1 - share) + noise(step + 1, salt, 2) * share - 0.5;
}

/** Undefined in a gap. Otherwise daily and yearly cycles, fronts and noise, to one decimal. */
export function valueAt(station: Reporter, property: string, hour: number): number | undefined {
  const { number, lat } = station;
  const salt = property.length;
  if (noise(number, Math.floor(hour / OUTAGE_HOURS), 3) < OUTAGE_SHARE) return undefined;
  if (noise(number, hour, salt + 20) < GAP_SHARE) return undefined;
  const daily = Math.cos((((hour % 24) - 14) * Math.PI) / 12);
  const yearly = Math.cos(((hour / 24 - 200) * 2 * Math.PI) / 365.25);
  const drift = front(station, hour, salt);
  const jitter = noise(number, hour, salt) - 0.5;
  const value =
    property === 'temperature'
      ? 10.5 - 0.6 * (lat - LONDON.lat) + 7 * yearly + 3.5 * daily + 9 * drift + 1.5 * jitter
      : property === 'humidity'
        ? Math.min(100, 78 - 7 * yearly - 10 * daily + 25 * drift + 8 * jitter)
        : Math.max(0, 5 - yearly + daily + 8 * drift + 3 * jitter);
  return Math.round(value * 10) / 10 + 0;
}

/** The hours that hold at least so many observations, and how many they hold. */
export function dataSet(wanted: number): DataSet {
  let firstHour = END_HOUR;
  let observations = 0;
  while (observations < wanted) {
    firstHour--;
    for (const property of Object.keys(PROPERTIES))
      for (const station of REPORTERS) if (valueAt(station, property, firstHour) !== undefined) observations++;
  }
  return { firstHour, observations };
}

export const timeOf = (hour: number): string => new Date(hour * HOUR).toISOString().replace('.000', '');
