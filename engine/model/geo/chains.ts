import type { Position } from 'geojson';
import type { BBox } from 'rbush';
import { itemAt } from '../collections.js';
import { ITEMS_PER_STEP, type Steps } from '../pacing/steps.js';

/** A run of consecutive edges of a line or a ring, with its bounding box. A long one is a tree of shorter ones. */
export interface Chain extends BBox {
  readonly line: readonly Position[];
  /** The index of its first vertex in the line. */
  readonly first: number;
  /** The index of its last vertex, which is also the next chain's first. */
  readonly last: number;
  readonly halves: readonly [Chain, Chain] | undefined;
}

const EDGES_PER_LEAF = 16;

export function overlaps(a: BBox, b: BBox): boolean {
  return a.minX <= b.maxX && b.minX <= a.maxX && a.minY <= b.maxY && b.minY <= a.maxY;
}

/** Makes a chain of the vertices from `first` to `last`, without dividing it. */
export function leafOf(line: readonly Position[], first: number, last: number): Chain {
  let minX = Number.POSITIVE_INFINITY;
  let minY = Number.POSITIVE_INFINITY;
  let maxX = Number.NEGATIVE_INFINITY;
  let maxY = Number.NEGATIVE_INFINITY;
  for (let index = first; index <= last; index++) {
    const vertex = itemAt(line, index);
    minX = Math.min(minX, vertex[0] as number);
    maxX = Math.max(maxX, vertex[0] as number);
    minY = Math.min(minY, vertex[1] as number);
    maxY = Math.max(maxY, vertex[1] as number);
  }
  return { minX, minY, maxX, maxY, line, first, last, halves: undefined };
}

function join(a: Chain, b: Chain): Chain {
  return {
    minX: Math.min(a.minX, b.minX),
    minY: Math.min(a.minY, b.minY),
    maxX: Math.max(a.maxX, b.maxX),
    maxY: Math.max(a.maxY, b.maxY),
    line: a.line,
    first: a.first,
    last: b.last,
    halves: [a, b],
  };
}

/** Builds the tree of a line. Neighbouring edges lie close together, so it needs no sorting, and takes linear time. */
export function* chainOf(line: readonly Position[], first = 0, last = line.length - 1): Steps<Chain> {
  if (last - first <= EDGES_PER_LEAF) return leafOf(line, first, last);
  if (last - first > EDGES_PER_LEAF * ITEMS_PER_STEP) yield;
  const middle = (first + last) >> 1;
  return join(yield* chainOf(line, first, middle), yield* chainOf(line, middle, last));
}

/** The shortest chains that overlap the box. */
export function leavesIn(chains: readonly Chain[], box: BBox): Chain[] {
  const leaves: Chain[] = [];
  const visit = (chain: Chain): void => {
    if (!overlaps(chain, box)) return;
    if (chain.halves) chain.halves.forEach(visit);
    else leaves.push(chain);
  };
  chains.forEach(visit);
  return leaves;
}

export function verticesIn({ line, first, last }: Chain): Position[] {
  return line.slice(first, last + 1);
}
