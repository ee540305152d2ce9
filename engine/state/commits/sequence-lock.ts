/**
 * Lets a reader run beside a writer, and learn afterwards whether they overlapped. The count is odd while a change is
 * under way.
 */
export class SequenceLock {
  #count = 0;

  get isChanging(): boolean {
    return this.#count % 2 === 1;
  }

  /** A change that failed is still under way when it is tried again. */
  beginChange(): void {
    if (!this.isChanging) this.#count++;
  }

  endChange(): void {
    if (this.isChanging) this.#count++;
  }

  /** Returns a function that tells whether no change has been under way at any time since this call. */
  beginRead(): () => boolean {
    const count = this.#count;
    return () => count % 2 === 0 && count === this.#count;
  }
}
