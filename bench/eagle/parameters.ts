// Random places, stations, words and days. Each system gets the same ones, in the same order.

import type { Position } from '../network.js';
import { required } from '../required.js';
import {
  type DataSet,
  END_HOUR,
  kilometresBetween,
  noise,
  REPORTERS,
  type Reporter,
  STATIONS,
  type Station,
} from './weather.js';

export const MILE = 1.609344;
/** Each system has its own radius of the Earth, so no station may lie this near to a circle's edge. */
const EDGE_SHARE = 0.003;

/** A circle, and the stations in it. */
export interface Circle extends Position {
  miles: number;
  stations: Station[];
}

/** The start of a word, and the stations whose names have such a word. */
export interface Word {
  prefix: string;
  stations: Station[];
}

/** Hours since 1970. `to` is not included. */
export interface Hours {
  from: number;
  to: number;
}

const pick = <Item>(items: Item[], seed: number, salt: number): Item =>
  required(items[Math.floor(noise(seed, salt, 9) * items.length)]);

export const stationFor = (seed: number): Reporter => pick(REPORTERS, seed, 0);

export function circleFor(seed: number, miles: number): Circle {
  for (let salt = 0; ; salt++) {
    const near = pick(REPORTERS, seed, salt);
    const shift = (coordinate: number, axis: number) =>
      Number((coordinate + (noise(seed, salt, axis) - 0.5) / 5).toFixed(4));
    const centre = { lat: shift(near.lat, 10), lon: shift(near.lon, 11) };
    const shares = STATIONS.filter(({ lat }) => Math.abs(lat - centre.lat) < 1).map((station): [Station, number] => [
      station,
      kilometresBetween(station, centre) / (miles * MILE),
    ]);
    if (shares.every(([, share]) => Math.abs(share - 1) > EDGE_SHARE))
      return { ...centre, miles, stations: shares.filter(([, share]) => share < 1).map(([station]) => station) };
  }
}

/** The start of a word in a reporting station's name, where every way of splitting words finds the same stations. */
export function wordFor(seed: number): Word {
  for (let salt = 0; ; salt++) {
    const prefix = /(?:^| )([A-Z]{5})/.exec(pick(REPORTERS, seed, salt).name)?.[1];
    const holding = prefix ? STATIONS.filter(({ name }) => name.toUpperCase().includes(prefix)) : [];
    const stations = holding.filter(({ name }) => ` ${name}`.includes(` ${prefix}`));
    const loosely = holding.filter(({ name }) => new RegExp(`(^|[^A-Z])${prefix}`, 'i').test(name));
    if (prefix && loosely.length === stations.length) return { prefix, stations };
  }
}

/** Whole days, as hours. */
export function daysFor(seed: number, { firstHour }: DataSet, wanted: number): Hours {
  const stored = Math.floor((END_HOUR - firstHour) / 24);
  const days = Math.min(wanted, stored);
  const to = END_HOUR - 24 * Math.floor(noise(seed, 0, 12) * (stored - days + 1));
  return { from: to - 24 * days, to };
}
