import { getOrCreate } from './collections.js';
import type { Quad, Term } from './term.js';

const NONE: readonly Quad[] = [];

function withoutQuad(quads: readonly Quad[], quad: Quad): Quad[] {
  return quads.filter((other) => other.some((term, position) => term !== quad[position]));
}

/** Quads in memory, found by subject, or by object for the predicates that are `links`. The caller adds each once. */
export class QuadIndex {
  readonly #links: ReadonlySet<Term>;
  readonly #bySubject = new Map<Term, Quad[]>();
  readonly #byObject = new Map<Term, Quad[]>();

  constructor(links: Iterable<Term>, quads: Iterable<Quad> = []) {
    this.#links = new Set(links);
    for (const quad of quads) this.add(quad);
  }

  /** How many subjects there are. */
  get size(): number {
    return this.#bySubject.size;
  }

  /** Whether quads with the predicate can be found by their object. */
  leadsBack(predicate: Term): boolean {
    return this.#links.has(predicate);
  }

  add(quad: Quad): void {
    getOrCreate(this.#bySubject, quad[0], () => []).push(quad);
    if (this.#links.has(quad[1])) getOrCreate(this.#byObject, quad[2], () => []).push(quad);
  }

  delete(quad: Quad): void {
    for (const [map, key] of [
      [this.#bySubject, quad[0]],
      [this.#byObject, quad[2]],
    ] as const) {
      const rest = withoutQuad(map.get(key) ?? NONE, quad);
      if (rest.length > 0) map.set(key, rest);
      else map.delete(key);
    }
  }

  has([subject, predicate, object, graph]: Quad): boolean {
    return this.from(subject).some((quad) => quad[1] === predicate && quad[2] === object && quad[3] === graph);
  }

  allSubjects(): Iterable<Term> {
    return this.#bySubject.keys();
  }

  from(subject: Term): readonly Quad[] {
    return this.#bySubject.get(subject) ?? NONE;
  }

  to(object: Term): readonly Quad[] {
    return this.#byObject.get(object) ?? NONE;
  }

  objects(subject: Term, predicate: Term | undefined): Term[] {
    const objects: Term[] = [];
    for (const quad of this.from(subject)) if (quad[1] === predicate) objects.push(quad[2]);
    return objects;
  }

  subjects(predicate: Term | undefined, object: Term): Term[] {
    const subjects: Term[] = [];
    for (const quad of this.to(object)) if (quad[1] === predicate) subjects.push(quad[0]);
    return subjects;
  }
}
