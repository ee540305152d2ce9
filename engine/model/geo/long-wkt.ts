// betterknown reads and writes WKT, but cannot pause, and an outline of 300,000 vertices takes it most of a second.
// These functions handle the usual long case, polygons in two dimensions, in steps.

import type { Position } from 'geojson';
import { ITEMS_PER_STEP, type Steps } from '../pacing/steps.js';
import type { Polygonal } from './geometry.js';

const TYPE = /(MULTI)?POLYGON ?/iy;
const NUMBER = String.raw`-?\d{1,30}(?:\.\d{1,30})?(?:e[+-]?\d{1,3})?`;
const POSITION = new RegExp(` ?(${NUMBER}) (${NUMBER})`, 'iy');

class PolygonReader {
  readonly #text: string;
  #offset: number;
  #positionCount = 0;

  constructor(text: string, offset: number) {
    this.#text = text;
    this.#offset = offset;
  }

  get isAtEnd(): boolean {
    return this.#offset === this.#text.length;
  }

  /** Reads lists that nest to the depth, with positions in the innermost. Undefined if the text has anything else. */
  *list(depth: number): Steps<unknown[] | undefined> {
    if (!this.#take('(')) return undefined;
    const items: unknown[] = [];
    do {
      const item = depth > 1 ? yield* this.list(depth - 1) : this.#position();
      if (!item) return undefined;
      items.push(item);
      if (this.#positionCount % ITEMS_PER_STEP === 0) yield;
    } while (this.#take(','));
    return this.#take(')') ? items : undefined;
  }

  #position(): Position | undefined {
    POSITION.lastIndex = this.#offset;
    const match = POSITION.exec(this.#text);
    if (!match) return undefined;
    this.#offset = POSITION.lastIndex;
    this.#positionCount++;
    return [Number(match[1]), Number(match[2])];
  }

  /** Moves past the character, and a space before it, if it comes next. */
  #take(character: string): boolean {
    const index = this.#text[this.#offset] === ' ' ? this.#offset + 1 : this.#offset;
    if (this.#text[index] !== character) return false;
    this.#offset = index + 1;
    return true;
  }
}

/** Reads a POLYGON or a MULTIPOLYGON, and leaves its coordinates unchecked. Undefined for any other text. */
export function* readPolygonalWkt(text: string): Steps<Polygonal | undefined> {
  TYPE.lastIndex = 0;
  const match = TYPE.exec(text);
  if (!match) return undefined;
  const type = match[1] ? 'MultiPolygon' : 'Polygon';
  const reader = new PolygonReader(text, match[0].length);
  const coordinates = yield* reader.list(type === 'Polygon' ? 2 : 3);
  return coordinates && reader.isAtEnd ? ({ type, coordinates } as Polygonal) : undefined;
}

const POSITIONS_PER_STEP = 1000;

function* writeRing(ring: readonly Position[]): Steps<string> {
  const pieces: string[] = [];
  for (let start = 0; start < ring.length; start += POSITIONS_PER_STEP) {
    const positions = ring.slice(start, start + POSITIONS_PER_STEP);
    pieces.push(positions.map(([lon, lat]) => `${lon} ${lat}`).join(','));
    yield;
  }
  return `(${pieces.join(',')})`;
}

function* writeList<Item>(items: readonly Item[], writeItem: (item: Item) => Steps<string>): Steps<string> {
  const texts: string[] = [];
  for (const item of items) texts.push(yield* writeItem(item));
  return `(${texts.join(',')})`;
}

/** Writes a checked geometry as WKT, without heights. */
export function* writePolygonalWkt(geometry: Polygonal): Steps<string> {
  const writeRings = (rings: readonly Position[][]): Steps<string> => writeList(rings, writeRing);
  if (geometry.type === 'Polygon') return `POLYGON${yield* writeRings(geometry.coordinates)}`;
  return `MULTIPOLYGON${yield* writeList(geometry.coordinates, writeRings)}`;
}
