import { groupBy } from '../collections.js';
import type { Quad, Term } from './term.js';

const SUBJECT = 0;
const OBJECT = 2;
const NONE: readonly Quad[] = [];

/** Pushing leaves a list room for 16 more, which for the usual few quads of a node is most of its memory. */
const MAX_COPIED_LENGTH = 8;

function addTo(index: Map<Term, Quad[]>, key: Term, quad: Quad): void {
  const quads = index.get(key);
  if (!quads) index.set(key, [quad]);
  else if (quads.length < MAX_COPIED_LENGTH) index.set(key, quads.toSpliced(quads.length, 0, quad));
  else quads.push(quad);
}

/** Passes over each node's list once, however many of its quads go. Returns those that were there. */
function deleteFrom(
  index: Map<Term, Quad[]>,
  quadsByKey: ReadonlyMap<Term, readonly Quad[]>,
  otherEnd: typeof SUBJECT | typeof OBJECT,
): Quad[] {
  const deleted: Quad[] = [];
  for (const [key, quads] of quadsByKey) {
    const byOtherEnd = groupBy(quads, (quad) => quad[otherEnd]);
    const kept: Quad[] = [];
    for (const quad of index.get(key) ?? NONE) {
      const isDeleted = byOtherEnd.get(quad[otherEnd])?.some((other) => other[1] === quad[1] && other[3] === quad[3]);
      if (isDeleted) deleted.push(quad);
      else kept.push(quad);
    }
    if (kept.length > 0) index.set(key, kept);
    else index.delete(key);
  }
  return deleted;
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
    addTo(this.#bySubject, quad[0], quad);
    if (this.#links.has(quad[1])) addTo(this.#byObject, quad[2], quad);
  }

  delete(quad: Quad): void {
    this.deleteAll([quad]);
  }

  /** Returns the quads that were there. */
  deleteAll(quads: readonly Quad[]): Quad[] {
    const bySubject = groupBy(quads, ([subject]) => subject);
    const deleted = deleteFrom(this.#bySubject, bySubject, OBJECT);
    const links = deleted.filter(([, predicate]) => this.#links.has(predicate));
    const byObject = groupBy(links, ([, , object]) => object);
    deleteFrom(this.#byObject, byObject, SUBJECT);
    return deleted;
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
