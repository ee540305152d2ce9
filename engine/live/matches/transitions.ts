export const NO_STATE = 0;

const WIDTH = 4;
const MIN_SLOTS = 16;

/** From a state and a term's number to a state. One flat hash table costs one cache miss, where nested Maps cost three. */
export class Transitions {
  /** For each slot: the state, the term, the next state, and a word of padding. */
  #cells = new Int32Array(MIN_SLOTS * WIDTH);
  #mask = MIN_SLOTS - 1;
  #size = 0;

  get(state: number, term: number): number {
    return this.#cells[this.#slotOf(state, term) * WIDTH + 2] ?? NO_STATE;
  }

  /** Adds a transition, which must not be there yet. */
  add(state: number, term: number, next: number): void {
    this.#size++;
    if (2 * this.#size > this.#mask) this.#resize(2 * (this.#mask + 1));
    this.#put(state, term, next);
  }

  delete(state: number, term: number): void {
    const cells = this.#cells;
    let slot = this.#slotOf(state, term);
    cells.fill(NO_STATE, slot * WIDTH, (slot + 1) * WIDTH);
    // The transitions that were pushed past the slot must be found again.
    for (slot = (slot + 1) & this.#mask; cells[slot * WIDTH] !== NO_STATE; slot = (slot + 1) & this.#mask) {
      const [from = 0, read = 0, next = 0] = cells.slice(slot * WIDTH, (slot + 1) * WIDTH);
      cells.fill(NO_STATE, slot * WIDTH, (slot + 1) * WIDTH);
      this.#put(from, read, next);
    }
    this.#size--;
    if (8 * this.#size < this.#mask && this.#mask >= MIN_SLOTS) this.#resize((this.#mask + 1) / 2);
  }

  /** The slot that has the transition, or the free one where it would go. */
  #slotOf(state: number, term: number): number {
    const cells = this.#cells;
    const mixed = Math.imul(Math.imul(state, 0x9e3779b1) ^ term, 0x85ebca6b);
    for (let slot = (mixed ^ (mixed >>> 15)) & this.#mask; ; slot = (slot + 1) & this.#mask) {
      const from = cells[slot * WIDTH];
      if (from === NO_STATE || (from === state && cells[slot * WIDTH + 1] === term)) return slot;
    }
  }

  #put(state: number, term: number, next: number): void {
    const cell = this.#slotOf(state, term) * WIDTH;
    this.#cells[cell] = state;
    this.#cells[cell + 1] = term;
    this.#cells[cell + 2] = next;
  }

  #resize(slots: number): void {
    const old = this.#cells;
    this.#cells = new Int32Array(slots * WIDTH);
    this.#mask = slots - 1;
    for (let cell = 0; cell < old.length; cell += WIDTH) {
      if (old[cell] !== NO_STATE) this.#put(old[cell] ?? 0, old[cell + 1] ?? 0, old[cell + 2] ?? 0);
    }
  }
}
