import MiniSearch from 'minisearch';
import RBush, { type BBox } from 'rbush';
import { type Box, toBBox } from '../../model/geo/geometry.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { runInSlices, type Steps } from '../../model/pacing/steps.js';
import type { Term } from '../../model/rdf/term.js';
import { type TextQuery, wordsOf } from '../../model/text/text-query.js';
import type { SearchDocument, SearchIndex } from '../ports/search-index.js';

interface Place extends BBox {
  readonly resource: Term;
}

type Candidates = Set<Term> | undefined;

/** The tree takes this many in some tens of milliseconds. */
const PLACES_PER_LOAD = 10_000;

function keepOnly(resources: Set<Term>, kept: ReadonlySet<Term>): void {
  for (const resource of resources) if (!kept.has(resource)) resources.delete(resource);
}

/** Narrows candidates by place in an R-tree, and by text in an index of words. */
export class MemorySearchIndex implements SearchIndex {
  readonly isShared = false;
  readonly #tree = new RBush<Place>();
  readonly #places = new Map<Term, Place[]>();
  readonly #words = new MiniSearch<{ id: Term; text: string }>({
    fields: ['text'],
    tokenize: wordsOf,
    processTerm: (word) => word,
  });
  /** Places and words are indexed when they are first searched, which spares a load and a start-up that never search. */
  readonly #pendingPlaces = new Map<Term, readonly Box[]>();
  readonly #pendingTexts = new Map<Term, readonly string[]>();

  reset(documents: readonly SearchDocument[]): Promise<void> {
    for (const part of [this.#tree, this.#places, this.#pendingPlaces, this.#pendingTexts]) part.clear();
    this.#words.removeAll();
    return this.put(documents);
  }

  async put(documents: readonly SearchDocument[]): Promise<void> {
    for (const { resource, boxes, texts } of documents) {
      if (boxes.length > 0 || this.#places.has(resource)) this.#pendingPlaces.set(resource, boxes);
      else this.#pendingPlaces.delete(resource);
      if (texts.length > 0 || this.#words.has(resource)) this.#pendingTexts.set(resource, texts);
      else this.#pendingTexts.delete(resource);
    }
  }

  async inBoxes(boxes: readonly Box[]): Promise<ReadonlySet<Term>> {
    while (this.#pendingPlaces.size > 0) {
      if (isPauseDue()) await pause();
      this.#indexSomePlaces();
    }
    const found = new Set<Term>();
    for (const [index, box] of boxes.entries()) {
      if (index > 0 && isPauseDue()) await pause();
      for (const { resource } of this.#tree.search(toBBox(box))) found.add(resource);
    }
    return found;
  }

  async withText(query: TextQuery): Promise<Candidates> {
    // Another search may go on with the same entries during a pause, so each is taken out as it is indexed.
    for (const [id, texts] of this.#pendingTexts) {
      this.#pendingTexts.delete(id);
      if (this.#words.has(id)) this.#words.discard(id);
      if (texts.length > 0) this.#words.add({ id, text: texts.join(' ') });
      if (isPauseDue()) await pause();
    }
    return runInSlices(this.#candidates(query));
  }

  #indexSomePlaces(): void {
    const added: Place[] = [];
    let count = 0;
    for (const [resource, boxes] of this.#pendingPlaces) {
      this.#pendingPlaces.delete(resource);
      for (const place of this.#places.get(resource) ?? []) this.#tree.remove(place);
      const places = boxes.map(({ west, south, east, north }) => ({
        minX: west,
        minY: south,
        maxX: east,
        maxY: north,
        resource,
      }));
      if (places.length > 0) this.#places.set(resource, places);
      else this.#places.delete(resource);
      for (const place of places) added.push(place);
      if (++count === PLACES_PER_LOAD) break;
    }
    this.#tree.load(added);
  }

  *#candidates(query: TextQuery): Steps<Candidates> {
    yield;
    switch (query.kind) {
      case 'phrase':
        return this.#search(query.words.join(' '));
      case 'prefix':
        return this.#search(query.prefix, { prefix: true });
      case 'wildcard': {
        const [prefix] = query.pattern.split(/[*?]/);
        return prefix ? this.#search(prefix, { prefix: true }) : undefined;
      }
      case 'fuzzy':
        // MiniSearch counts a swap of neighbours as two edits, and Lucene as one.
        return this.#search(query.word, { fuzzy: query.edits * 2 });
      case 'boolean': {
        const isConjunction = query.must.length > 0;
        let found: Set<Term> | undefined;
        for (const part of isConjunction ? query.must : query.should) {
          const candidates = yield* this.#candidates(part);
          if (!candidates && !isConjunction) return undefined;
          if (!candidates) continue;
          if (!found) found = candidates;
          else if (isConjunction) keepOnly(found, candidates);
          else for (const resource of candidates) found.add(resource);
        }
        return found;
      }
    }
  }

  #search(text: string, { prefix = false, fuzzy = 0 } = {}): Set<Term> {
    return new Set(this.#words.search(text, { combineWith: 'AND', prefix, fuzzy }).map(({ id }) => id));
  }
}
