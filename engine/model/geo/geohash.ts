// Geohashes name cells of a grid over the Earth, and stored series are sharded by them. The ngeohash package puts a
// point on a cell's edge in the cell below (0, 0 is 7zzzz there, and s0000 here), and decodes invalid hashes silently.

import { badInput, quote } from '../errors.js';
import type { Box, LatLon } from './geometry.js';

export const GEOHASH_ALPHABET = '0123456789bcdefghjkmnpqrstuvwxyz';
const FULL_LENGTH = 12;

/** Halves the world `bits` times, by longitude and latitude in turn. */
function bisect(bits: number, takesUpper: (bit: number, middle: number) => boolean): Box {
  let south = -90;
  let west = -180;
  let north = 90;
  let east = 180;
  for (let bit = 0; bit < bits; bit++) {
    const middle = bit % 2 === 0 ? (west + east) / 2 : (south + north) / 2;
    const upper = takesUpper(bit, middle);
    if (bit % 2 === 0) {
      if (upper) west = middle;
      else east = middle;
    } else if (upper) south = middle;
    else north = middle;
  }
  return { south, west, north, east };
}

/** Gives the geohash of the cell that holds the point. */
export function geohashOf({ lat, lon }: LatLon, length = FULL_LENGTH): string {
  let hash = '';
  let digit = 0;
  bisect(length * 5, (bit, middle) => {
    const upper = (bit % 2 === 0 ? lon : lat) >= middle;
    digit = (digit * 2 + (upper ? 1 : 0)) % 32;
    if (bit % 5 === 4) hash += GEOHASH_ALPHABET[digit];
    return upper;
  });
  return hash;
}

/** Gives the box that a geohash names, or refuses a text that is none. */
export function geohashCell(hash: string): Box {
  const digits = [...hash].map((letter) => GEOHASH_ALPHABET.indexOf(letter));
  if (digits.length === 0 || digits.length > FULL_LENGTH || digits.includes(-1)) {
    throw badInput(`${quote(hash)} is not a geohash: 1 to ${FULL_LENGTH} digits and letters, without a, i, l and o.`);
  }
  return bisect(digits.length * 5, (bit) => (((digits[Math.floor(bit / 5)] ?? 0) >> (4 - (bit % 5))) & 1) === 1);
}
