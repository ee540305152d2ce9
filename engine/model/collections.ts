/** Gives the map's value for the key, and first adds one if there is none. */
export function getOrCreate<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  create: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) {
    value = create();
    map.set(key, value);
  }
  return value;
}

/** Groups items by a key, and keeps their order. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) getOrCreate(groups, keyOf(item), () => []).push(item);
  return groups;
}

/** Drops repeated items, and keeps the order of the rest. */
export function distinct<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

/** Every way of taking one item from each list. */
export function combinations<T>(lists: readonly (readonly T[])[]): T[][] {
  if (lists.length === 1) return itemAt(lists, 0).map((item) => [item]);
  return lists.reduce<T[][]>((heads, list) => heads.flatMap((head) => list.map((item) => [...head, item])), [[]]);
}

/** Orders by code unit, so that an order never depends on the machine's locale. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/** Reads an element that the caller knows to exist. */
export function itemAt<T>(items: ArrayLike<T>, index: number): T {
  const item = items[index];
  if (item === undefined) throw new RangeError(`No element ${index} among ${items.length}.`);
  return item;
}

/** Copies plain data deeply. A string that was cut from a parser's buffer would keep that whole buffer alive. */
export function detached<T>(data: T): T {
  return JSON.parse(JSON.stringify(data));
}

const MAX_MEMOISED = 50_000;
const MAX_MEMOISED_LENGTH = 500;

/** Remembers results for short texts, up to a bound. `compute` is given a detached copy. */
export function memoised<T extends NonNullable<unknown> | null>(compute: (text: string) => T): (text: string) => T {
  const results = new Map<string, T>();
  let hits = 0;
  let callsToSkip = 0;
  return (text) => {
    if (text.length > MAX_MEMOISED_LENGTH) return compute(text);
    if (callsToSkip > 0) {
      callsToSkip--;
      return compute(detached(text));
    }
    let result = results.get(text);
    if (result !== undefined) {
      hits++;
      return result;
    }
    if (results.size === MAX_MEMOISED) {
      // Where texts hardly repeat, remembering them costs more than it spares.
      if (hits < MAX_MEMOISED / 10) callsToSkip = 4 * MAX_MEMOISED;
      hits = 0;
      results.clear();
    }
    const own = detached(text);
    result = compute(own);
    results.set(own, result);
    return result;
  };
}

/** Hashes a text to 53 bits, which a double holds exactly. It is too weak for secrets. */
export function hashOf(text: string): number {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    low = Math.imul(low ^ code, 0x01000193);
    high = Math.imul(high ^ code, 0x5bd1e995);
    high ^= high >>> 15;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** The longest text that each starts with. */
export function sharedStart(texts: readonly string[]): string {
  let start = texts[0] ?? '';
  for (const text of texts) while (text.slice(0, start.length) !== start) start = start.slice(0, -1);
  return start.isWellFormed() ? start : start.slice(0, -1);
}
