import { badInput, quote } from '../model/errors.js';
import { checkPageSize } from '../model/limits.js';
import { mapPaced } from '../model/pacing/paced-lists.js';
import type { ReadState } from '../state/state.js';
import type { Abortable, Maybe } from './filters.js';
import { fingerprintOf } from './large-filters.js';

export interface PageRequest extends Abortable {
  /** The size of the page. The default is 100. */
  readonly first?: Maybe<number>;
  /** An earlier page's `endCursor`. */
  readonly after?: Maybe<string>;
}

export interface Page<T> {
  readonly nodes: readonly T[];
  readonly pageInfo: { readonly hasNextPage: boolean; readonly endCursor: string | null };
  /** Counts all pages, which may take a scan. */
  totalCount(): Promise<number>;
}

/** The sort key of a list's item. A cursor holds the last one, so that writes never shift a page. */
export type SortKey = readonly (string | number)[];

const DEFAULT_PAGE_SIZE = 100;

/** Cuts one list into pages. Its cursors are good for that list, of that store, alone. */
export class Pager {
  readonly size: number;
  readonly after: SortKey | undefined;
  readonly #fingerprint: string;
  readonly #signal: AbortSignal | undefined;

  constructor(
    state: ReadState,
    list: readonly unknown[],
    { first, after, signal }: PageRequest,
    keyTypes: readonly ('string' | 'number')[],
  ) {
    this.size = first ?? DEFAULT_PAGE_SIZE;
    if (!Number.isInteger(this.size) || this.size < 0)
      throw badInput(`first: ${quote(first)} is not a whole number from 0 up.`);
    checkPageSize(this.size, state.limits);
    this.#signal = signal;
    this.#fingerprint = fingerprintOf([state.storeId, ...list]).slice(0, 12);
    this.after = after == null ? undefined : this.#decode(after, keyTypes);
  }

  /** Builds a page. `items` are the first that follow the cursor, with one more if there is another page. */
  async page<Item, T>(
    items: readonly Item[],
    keyOf: (item: Item) => SortKey,
    present: (item: Item) => T,
    totalCount: () => Promise<number>,
  ): Promise<Page<T>> {
    const shown = items.slice(0, this.size);
    const last = shown.at(-1);
    const key = last === undefined ? undefined : keyOf(last);
    const endCursor = key ? Buffer.from(JSON.stringify([this.#fingerprint, ...key])).toString('base64url') : null;
    const nodes = await mapPaced(shown, present, this.#signal);
    return { nodes, pageInfo: { hasNextPage: items.length > this.size, endCursor }, totalCount };
  }

  #decode(cursor: string, keyTypes: readonly string[]): SortKey {
    try {
      const [fingerprint, ...key] = JSON.parse(Buffer.from(cursor, 'base64url').toString());
      const fits = key.length === keyTypes.length && keyTypes.every((type, index) => typeof key[index] === type);
      if (fingerprint === this.#fingerprint && fits) return key;
    } catch {
      // Refused below, like any other cursor that is not ours.
    }
    throw badInput(
      `after: the cursor ${quote(cursor)} is not from this list. A cursor is good only with the same filter and order, on the same store.`,
    );
  }
}
