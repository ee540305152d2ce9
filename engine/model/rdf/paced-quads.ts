// The set operations of term.ts, for as many quads as one write can have.

import { distinctPaced, filterPaced, forEachPaced } from '../pacing/paced-lists.js';
import { type Quad, quadKey } from './term.js';

/** Drops repeated quads, with pauses. */
export function distinctQuadsPaced(quads: Iterable<Quad>, signal?: AbortSignal): Promise<Quad[]> {
  return distinctPaced(quads, quadKey, signal);
}

/** Keeps the quads that are not among the others, with pauses. */
export async function quadsExceptPaced(
  quads: readonly Quad[],
  others: readonly Quad[],
  signal?: AbortSignal,
): Promise<readonly Quad[]> {
  if (others.length === 0 || quads.length === 0) return quads;
  const keys = new Set<string>();
  await forEachPaced(others, (quad) => keys.add(quadKey(quad)), signal);
  return filterPaced(quads, (quad) => !keys.has(quadKey(quad)), signal);
}
