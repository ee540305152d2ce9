import { createHash } from 'node:crypto';
import { compareText } from '../model/collections.js';
import { badInput, quote } from '../model/errors.js';
import { checkPageSize } from '../model/limits.js';
import type { State } from '../state/state.js';
import type { Maybe } from './filters.js';

export interface PageRequest {
  /** Default 100. */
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
export type Key = readonly (string | number)[];

const DEFAULT_PAGE_SIZE = 100;

/** Makes a filter's fingerprint independent of the order of its fields, and of those that are null. */
function canonical(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  const given = Object.entries(value).filter(
    ([, field]) => field != null && JSON.stringify(field, canonical) !== undefined,
  );
  return given.length > 0 ? Object.fromEntries(given.sort(([a], [b]) => compareText(a, b))) : undefined;
}

/** Cuts one list into pages. Its cursors are good for that list, of that store, alone. */
export class Pager {
  readonly size: number;
  readonly after: Key | undefined;
  readonly #fingerprint: string;

  constructor(
    state: State,
    list: readonly unknown[],
    { first, after }: PageRequest,
    keyTypes: readonly ('string' | 'number')[],
  ) {
    this.size = first ?? DEFAULT_PAGE_SIZE;
    if (!Number.isInteger(this.size) || this.size < 0)
      throw badInput(`first: ${quote(first)} is not a whole number from 0 up.`);
    checkPageSize(this.size, state.limits);
    this.#fingerprint = createHash('sha256')
      .update(JSON.stringify([state.stores.log.id, ...list], canonical))
      .digest('base64url')
      .slice(0, 12);
    this.after = after == null ? undefined : this.#decode(after, keyTypes);
  }

  /** `items` are the first that follow the cursor, with one more if there is another page. */
  page<Item, T>(
    items: readonly Item[],
    keyOf: (item: Item) => Key,
    view: (item: Item) => T,
    totalCount: () => Promise<number>,
  ): Page<T> {
    const shown = items.slice(0, this.size);
    const last = shown.at(-1);
    const key = last === undefined ? undefined : keyOf(last);
    const endCursor = key ? Buffer.from(JSON.stringify([this.#fingerprint, ...key])).toString('base64url') : null;
    return { nodes: shown.map(view), pageInfo: { hasNextPage: items.length > this.size, endCursor }, totalCount };
  }

  #decode(cursor: string, keyTypes: readonly string[]): Key {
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
