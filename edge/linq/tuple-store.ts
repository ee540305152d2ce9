import { detached, getOrCreate, itemAt } from '../../engine/model/collections.js';
import type { Term } from '../../engine/model/rdf/term.js';
import type { Cell } from '../wire/cells.js';
import { cellOf, isHash } from '../wire/cells.js';

/** Two keys of the dictionary fit one double. */
const KEY_RANGE = 2 ** 26;

/** Triples as keys into a dictionary that holds each term once. A triple stays until all who added it have removed it. */
export class TupleStore {
  /** Grows with every change. */
  version = 0;
  readonly #keys = new Map<Cell, number>();
  readonly #terms: Term[] = [];
  readonly #cells: Cell[] = [];
  readonly #uses: number[] = [];
  readonly #freeKeys: number[] = [];
  /** For each predicate, how often each pair of subject and object was added. */
  readonly #pairs = new Map<number, Map<number, number>>();

  termAt(key: number): Term {
    return itemAt(this.#terms, key);
  }

  cellAt(key: number): Cell {
    return itemAt(this.#cells, key);
  }

  /** Returns the three keys, which `remove` takes. */
  add(triple: readonly Term[]): number[] {
    const keys = triple.slice(0, 3).map((term) => this.#intern(term));
    this.#count(keys, 1);
    return keys;
  }

  /** Takes the keys of any number of triples. */
  remove(keys: readonly number[]): void {
    for (let start = 0; start < keys.length; start += 3)
      this.#count(
        [0, 1, 2].map((index) => itemAt(keys, start + index)),
        -1,
      );
    for (const key of keys) {
      this.#uses[key] = itemAt(this.#uses, key) - 1;
      if (this.#uses[key] > 0) continue;
      this.#keys.delete(this.cellAt(key));
      this.#terms[key] = '';
      this.#cells[key] = '';
      this.#freeKeys.push(key);
    }
  }

  /** Gives each triple that has the constants to `push`. */
  select(constants: readonly (Cell | null)[], push: (keys: number[]) => void): void {
    const [subject, predicate, object] = constants.map((cell) =>
      cell === null ? undefined : (this.#keys.get(cellOf(cell)) ?? -1),
    );
    for (const [own, pairs] of this.#pairs) {
      if (own !== (predicate ?? own)) continue;
      for (const pair of pairs.keys()) {
        const first = Math.floor(pair / KEY_RANGE);
        const last = pair % KEY_RANGE;
        if (first === (subject ?? first) && last === (object ?? last)) push([first, own, last]);
      }
    }
  }

  #intern(term: Term): number {
    const cell = cellOf(term);
    let key = this.#keys.get(cell);
    if (key === undefined) {
      key = this.#freeKeys.pop() ?? this.#terms.length;
      const own = detached(term);
      this.#terms[key] = own;
      this.#cells[key] = isHash(cell) ? detached(cell) : own;
      this.#uses[key] = 0;
      this.#keys.set(this.cellAt(key), key);
    }
    this.#uses[key] = itemAt(this.#uses, key) + 1;
    return key;
  }

  #count([subject = 0, predicate = 0, object = 0]: readonly number[], step: number): void {
    const pairs = getOrCreate(this.#pairs, predicate, () => new Map<number, number>());
    const pair = subject * KEY_RANGE + object;
    const count = (pairs.get(pair) ?? 0) + step;
    if (count > 0) pairs.set(pair, count);
    else pairs.delete(pair);
    if (pairs.size === 0) this.#pairs.delete(predicate);
    this.version++;
  }
}
