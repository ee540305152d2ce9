import type { Quad, Term } from '../../model/rdf/term.js';
import type { Follower } from './change-log.js';

/** All given conditions must hold. */
export interface QuadPattern {
  readonly subjects?: readonly Term[] | undefined;
  readonly subjectPrefix?: string | undefined;
  readonly predicates?: readonly Term[] | undefined;
  readonly objects?: readonly Term[] | undefined;
  readonly graphs?: readonly Term[] | undefined;
}

/** The plain triples: all that no reading stands for. */
export interface GraphReader {
  match(pattern: QuadPattern): AsyncIterable<Quad[]>;
  /** Those that have a triple, the default graph among them. */
  graphs(): Promise<Term[]>;
  /** How many triples each predicate has. */
  predicateCounts(): Promise<Map<Term, number>>;
  /** Those of the quads that are not stored, in the order given. */
  missing(quads: readonly Quad[]): Promise<Quad[]>;
}

export interface GraphStore extends GraphReader, Follower {}

/** Gathers the chunks of a scan into one list. */
export async function collect<T>(chunks: AsyncIterable<readonly T[]>): Promise<T[]> {
  const items: T[] = [];
  for await (const chunk of chunks) for (const item of chunk) items.push(item);
  return items;
}
