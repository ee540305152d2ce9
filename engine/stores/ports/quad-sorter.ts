import type { Quad, Term } from '../../model/rdf/term.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';

export interface KeyedQuad {
  readonly quad: Quad;
  /** The node that the quad is about. */
  readonly node: Term;
  /** A node whose quads belong with this node's. */
  readonly adopts?: Term | undefined;
  /** Whether this node's quads come before all others. */
  readonly early: boolean;
}

export interface AsideBatch {
  /** Rows whose name another row has, or a sorted quad is about. A few others may be among them. */
  readonly contested: readonly number[];
  /** Rows whose name was given to `noteStored`. A few others may be among them. */
  readonly known: readonly number[];
  read(): Promise<ReadingBatch>;
}

/** Brings together quads that are scattered over more input than fits in memory. */
export interface QuadSorter {
  add(quads: readonly KeyedQuad[]): Promise<void>;
  /** Takes quads that belong with no others, and so come first as they are. */
  addUnsorted(quads: readonly Quad[]): Promise<void>;
  /** Keeps named readings beside the quads. */
  putAside(batch: ReadingBatch): Promise<void>;
  /** Takes the names of nodes that are in use outside the document. */
  noteStored(nodes: readonly Term[]): Promise<void>;
  /** Each of those batches. What is contested is fixed by the first call. */
  aside(): AsyncIterable<AsideBatch>;
  /** All quads, in batches of about `size` that split no node's group. */
  batches(size: number): AsyncIterable<Quad[]>;
  /** Removes what was spilled. */
  close(): Promise<void>;
}
