import { createHash } from 'node:crypto';
import { type EnqueuedTaskPromise, type Index, Meilisearch } from 'meilisearch';
import { distinct, groupBy } from '../../model/collections.js';
import type { Box } from '../../model/geo/geometry.js';
import type { Change } from '../../model/log/commit.js';
import { changesGraph } from '../../model/log/commit.js';
import type { Term } from '../../model/rdf/term.js';
import type { TextQuery } from '../../model/text/text-query.js';
import { wordsOf } from '../../model/text/text-query.js';
import type { SearchDocument, SearchIndex } from '../ports/search-index.js';
import type { StoreServer } from '../ports/store-server.js';
import { publicAddress, serverFailure, serverUrl } from '../ports/store-server.js';
import { boxesFilter, encodeWord, hullOfBoxes, textFilter } from './filters.js';

export interface MeilisearchAddress {
  readonly url: string;
  readonly key?: string | undefined;
}

interface StoredDocument extends Partial<Box> {
  /** A hash, because an IRI is no valid id. */
  readonly id: string;
  readonly resource: Term;
  readonly words: readonly string[];
  /** Of all the rest, to tell whether the document is up to date. */
  readonly digest: string;
}

const SETTINGS = {
  filterableAttributes: ['words', 'south', 'west', 'north', 'east'],
  searchableAttributes: ['digest'],
};
const DOCUMENTS_IN_REQUEST = 10_000;
const FIRST_FETCH = 5000;
const REQUEST_MILLISECONDS = 30_000;
const TASK_WAIT = { timeout: 600_000, interval: 10 };

const hash = (text: string): string => createHash('sha256').update(text).digest('base64url').slice(0, 27);

function toStored({ resource, boxes, texts }: SearchDocument): StoredDocument {
  const content = {
    words: distinct(texts.flatMap(wordsOf).map(encodeWord)),
    ...(boxes.length > 0 && hullOfBoxes(boxes)),
  };
  return { id: hash(resource), resource, ...content, digest: hash(JSON.stringify(content)) };
}

/** Narrows candidates by place and text in Meilisearch, for all processes of a store. */
export class MeilisearchIndex implements SearchIndex, StoreServer {
  readonly isShared = true;
  readonly name = 'Meilisearch';
  readonly address: string;
  readonly notices = [];
  readonly #client: Meilisearch;
  readonly #index: Index<StoredDocument>;

  /** The index is named after the store, so that stores can share a server. */
  constructor({ url, key }: MeilisearchAddress, store: string) {
    this.address = publicAddress(serverUrl('EYRIE_MEILI_URL', url, ['http', 'https']));
    this.#client = new Meilisearch({ host: this.address, ...(key && { apiKey: key }), timeout: REQUEST_MILLISECONDS });
    this.#index = this.#client.index(`eyrie-${store}`);
  }

  async ping(): Promise<void> {
    await this.#explained(this.#client.health());
  }

  async vet(change: Change): Promise<void> {
    if (changesGraph(change) || change.newSeries.length > 0) await this.ping();
  }

  async reset(documents: readonly SearchDocument[], { force } = { force: false }): Promise<void> {
    await this.#await(this.#client.createIndex(this.#index.uid, { primaryKey: 'id' }), 'index_already_exists');
    await this.#await(this.#index.updateSettings(SETTINGS));
    const stored = new Map((await this.#fetch(['id', 'digest'])).map(({ id, digest }) => [id, digest]));
    const wanted = documents.map(toStored);
    const kept = new Set(wanted.map(({ id }) => id));
    await this.#change(
      wanted.filter(({ id, digest }) => force || stored.get(id) !== digest),
      [...stored.keys()].filter((id) => !kept.has(id)),
    );
  }

  put(documents: readonly SearchDocument[]): Promise<void> {
    const byEmptiness = groupBy(documents, ({ boxes, texts }) => boxes.length + texts.length === 0);
    return this.#change(
      (byEmptiness.get(false) ?? []).map(toStored),
      (byEmptiness.get(true) ?? []).map(({ resource }) => hash(resource)),
    );
  }

  async inBoxes(boxes: readonly Box[]): Promise<ReadonlySet<Term>> {
    return boxes.length > 0 ? this.#resources(boxesFilter(boxes)) : new Set();
  }

  async withText(query: TextQuery): Promise<ReadonlySet<Term> | undefined> {
    const filter = textFilter(query);
    return filter === undefined ? undefined : this.#resources(filter);
  }

  async #resources(filter: string): Promise<Set<Term>> {
    return new Set((await this.#fetch(['resource'], filter)).map(({ resource }) => resource));
  }

  /** Search stops at 1,000 hits, and a write would shift pages, so all documents are fetched in one answer. */
  async #fetch(fields: (keyof StoredDocument)[], filter?: string): Promise<StoredDocument[]> {
    for (let limit = FIRST_FETCH; ; ) {
      const { results, total } = await this.#explained(
        this.#index.getDocuments({ fields, limit, ...(filter && { filter }) }),
      );
      if (results.length >= total) return results;
      if (total <= limit) throw serverFailure(this, `it gave ${results.length} of ${total} documents`);
      limit = total + FIRST_FETCH;
    }
  }

  async #change(documents: StoredDocument[], removed: string[]): Promise<void> {
    while (documents.length > 0)
      await this.#await(this.#index.addDocuments(documents.splice(0, DOCUMENTS_IN_REQUEST), { primaryKey: 'id' }));
    while (removed.length > 0) await this.#await(this.#index.deleteDocuments(removed.splice(0, DOCUMENTS_IN_REQUEST)));
  }

  /** The client returns a failed task like any other. */
  async #await(enqueued: EnqueuedTaskPromise, harmless?: string): Promise<void> {
    const { uid, status, error } = await this.#explained(enqueued.waitTask(TASK_WAIT));
    if (status === 'succeeded' || (error && error.code === harmless)) return;
    throw serverFailure(this, `its task ${uid} ended as ${status}${error ? `: ${error.message} (${error.code})` : ''}`);
  }

  #explained<T>(request: Promise<T>): Promise<T> {
    return request.catch((error: unknown) => Promise.reject(serverFailure(this, error)));
  }
}
