import { detached, getOrCreate } from '../../model/collections.js';
import type { Quad, Term } from '../../model/rdf/term.js';

/** Copies for a view to keep. They keep no parser's buffer alive, and share one string for each term. */
export function detachedQuads(quads: readonly Quad[]): Quad[] {
  const copies = new Map<Term, Term>();
  const copy = (term: Term): Term => getOrCreate(copies, term, () => detached(term));
  return quads.map(([subject, predicate, object, graph]) => [
    copy(subject),
    copy(predicate),
    copy(object),
    copy(graph),
  ]);
}
