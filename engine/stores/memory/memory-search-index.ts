import MiniSearch from 'minisearch';
import RBush, { type BBox } from 'rbush';
import { type Box, toBBox } from '../../model/geometry.js';
import type { Term } from '../../model/term.js';
import { type TextQuery, wordsOf } from '../../model/text-query.js';
import type { SearchDocument, SearchIndex } from '../ports/search-index.js';

interface Place extends BBox {
  readonly resource: Term;
}

type Candidates = ReadonlySet<Term> | undefined;

function intersection(sets: readonly Candidates[]): Candidates {
  const [first, ...rest] = sets.filter((set) => set !== undefined);
  return first && new Set([...first].filter((resource) => rest.every((set) => set.has(resource))));
}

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
    const added = [...this.#pendingPlaces].flatMap(([resource, own]) => {
      for (const place of this.#places.get(resource) ?? []) this.#tree.remove(place);
      const places = own.map(({ west, south, east, north }) => ({
        minX: west,
        minY: south,
        maxX: east,
        maxY: north,
        resource,
      }));
      if (places.length > 0) this.#places.set(resource, places);
      else this.#places.delete(resource);
      return places;
    });
    this.#pendingPlaces.clear();
    this.#tree.load(added);
    return new Set(boxes.flatMap((box) => this.#tree.search(toBBox(box)).map(({ resource }) => resource)));
  }

  async withText(query: TextQuery): Promise<Candidates> {
    for (const [id, texts] of this.#pendingTexts) {
      if (this.#words.has(id)) this.#words.discard(id);
      if (texts.length > 0) this.#words.add({ id, text: texts.join(' ') });
    }
    this.#pendingTexts.clear();
    return this.#candidates(query);
  }

  #candidates(query: TextQuery): Candidates {
    switch (query.kind) {
      case 'phrase':
        return this.#search(query.words.join(' '), false);
      case 'prefix':
        return this.#search(query.prefix, true);
      case 'wildcard': {
        const [prefix] = query.pattern.split(/[*?]/);
        return prefix ? this.#search(prefix, true) : undefined;
      }
      case 'fuzzy':
        // MiniSearch counts a swap of neighbours as two edits, and Lucene as one.
        return this.#search(query.word, false, query.edits * 2);
      case 'boolean': {
        if (query.must.length > 0) return intersection(query.must.map((part) => this.#candidates(part)));
        const alternatives = query.should.map((part) => this.#candidates(part));
        if (alternatives.length === 0 || alternatives.includes(undefined)) return undefined;
        return new Set(alternatives.flatMap((set) => [...(set ?? [])]));
      }
    }
  }

  #search(text: string, prefix: boolean, fuzzy = 0): Set<Term> {
    return new Set(this.#words.search(text, { combineWith: 'AND', prefix, fuzzy }).map(({ id }) => id));
  }
}
