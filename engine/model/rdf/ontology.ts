import { QuadIndex } from './quad-index.js';
import type { Quad, Term } from './term.js';
import { owl, rdfs } from './vocabulary.js';

/** The predicates of a TBox that queries are expanded by. */
export const ONTOLOGY_PREDICATES: readonly Term[] = [
  rdfs.subClassOf,
  rdfs.subPropertyOf,
  rdfs.domain,
  rdfs.range,
  owl.equivalentClass,
  owl.equivalentProperty,
  owl.inverseOf,
  owl.onProperty,
  owl.someValuesFrom,
];

/** What is said of classes and properties. */
export class Ontology extends QuadIndex {
  constructor(quads: Iterable<Quad> = []) {
    super(ONTOLOGY_PREDICATES, quads);
  }

  quads(graph: Term | undefined, predicates: readonly Term[]): Quad[] {
    return [...this.allSubjects()].flatMap((subject) =>
      this.from(subject).filter((quad) => quad[3] === (graph ?? quad[3]) && predicates.includes(quad[1])),
    );
  }

  /** What a chain of one or more links leads to, without the term itself. */
  above(link: Term, term: Term): Term[] {
    return reachable(term, (from) => this.objects(from, link));
  }

  below(link: Term, term: Term): Term[] {
    return reachable(term, (to) => this.subjects(link, to));
  }

  /** Each lower term with each that is above it, or only with `upper`. */
  pairs(link: Term, upper: Term | undefined): [lower: Term, upper: Term][] {
    if (upper !== undefined) return this.below(link, upper).map((lower) => [lower, upper]);
    return [...this.allSubjects()].flatMap((lower) => this.above(link, lower).map((top): [Term, Term] => [lower, top]));
  }
}

/** What one or more steps lead to, without the start. */
export function reachable(start: Term, step: (term: Term) => Term[]): Term[] {
  const reached = new Set([start]);
  for (const term of reached) for (const next of step(term)) reached.add(next);
  return [...reached].slice(1);
}
