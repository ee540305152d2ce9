import { itemAt } from '../../model/collections.js';
import type { Term } from '../../model/rdf/term.js';

export const UNKNOWN_TERM = -1;

/** Hands out small whole numbers, and takes them back for use again. */
export class NumberPool {
  readonly #first: number;
  #next: number;
  #free: number[] = [];

  constructor(first: number) {
    this.#first = first;
    this.#next = first;
  }

  get size(): number {
    return this.#next - this.#first - this.#free.length;
  }

  take(): number {
    return this.#free.pop() ?? this.#next++;
  }

  giveBack(number: number): void {
    this.#free.push(number);
    if (this.size === 0) {
      this.#next = this.#first;
      this.#free = [];
    }
  }
}

const RECENT = 256;

/** Terms interned rather than hashed, so that no two share a number. A term is forgotten with its last use. */
export class TermNumbers {
  readonly #numbers = new Map<Term, number>();
  readonly #uses: number[] = [];
  readonly #pool = new NumberPool(1);
  /** Comparing a term with one that came just before takes a fifth of the time of hashing it. */
  readonly #recentTerms: Term[] = Array(RECENT).fill('');
  readonly #recentNumbers = new Int32Array(RECENT).fill(UNKNOWN_TERM);

  get size(): number {
    return this.#numbers.size;
  }

  find(term: Term): number {
    const slot = recentSlot(term);
    if (this.#recentTerms[slot] === term) return this.#recentNumbers[slot] ?? UNKNOWN_TERM;
    const number = this.#numbers.get(term) ?? UNKNOWN_TERM;
    this.#recentTerms[slot] = term;
    this.#recentNumbers[slot] = number;
    return number;
  }

  use(term: Term): number {
    let number = this.find(term);
    if (number === UNKNOWN_TERM) {
      number = this.#pool.take();
      this.#numbers.set(term, number);
      this.#recentNumbers[recentSlot(term)] = number;
    }
    this.#uses[number] = (this.#uses[number] ?? 0) + 1;
    return number;
  }

  release(term: Term): void {
    const number = this.find(term);
    this.#uses[number] = itemAt(this.#uses, number) - 1;
    if (this.#uses[number] > 0) return;
    this.#numbers.delete(term);
    this.#recentNumbers[recentSlot(term)] = UNKNOWN_TERM;
    this.#pool.giveBack(number);
    if (this.size === 0) this.#uses.length = 0;
  }
}

function recentSlot(term: Term): number {
  return (term.length * 31 + term.charCodeAt(term.length - 1)) & (RECENT - 1);
}
