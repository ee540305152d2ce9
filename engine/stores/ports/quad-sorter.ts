import type { Quad, Term } from '../../model/term.js';

export interface KeyedQuad {
  readonly quad: Quad;
  /** The node that the quad is about. */
  readonly node: Term;
  /** A node whose quads belong with this node's. */
  readonly adopts?: Term | undefined;
  /** Whether this node's quads come before all others. */
  readonly early: boolean;
}

/** Brings together quads that are scattered over more input than fits in memory. */
export interface QuadSorter {
  add(quads: readonly KeyedQuad[]): Promise<void>;
  /** All quads, in batches of about `size` that split no node's group. */
  batches(size: number): AsyncIterable<Quad[]>;
  /** Removes what was spilled. */
  close(): Promise<void>;
}
