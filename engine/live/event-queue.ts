/** Hands events to one consumer, who may be slower than their source. */
export class EventQueue<T> implements AsyncIterableIterator<T> {
  readonly #batches: Iterator<T>[] = [];
  readonly #readers: (() => void)[] = [];
  readonly #onEnd: () => void;
  #waiting = 0;
  #outcome: { error?: unknown } | undefined;

  constructor(onEnd: () => void) {
    this.#onEnd = onEnd;
  }

  /** How many events the consumer has not taken. */
  get waiting(): number {
    return this.#waiting;
  }

  /** The events are made as they are taken. */
  push(events: Iterator<T>, count: number): void {
    this.#batches.push(events);
    this.#waiting += count;
    this.#wake();
  }

  /** The consumer still gets what is waiting, and then the error, if there is one. */
  end(error?: unknown): void {
    this.#outcome ??= { error };
    this.#onEnd();
    this.#wake();
  }

  async next(): Promise<IteratorResult<T>> {
    for (;;) {
      const event = this.#batches[0]?.next();
      if (event && !event.done) {
        this.#waiting--;
        return event;
      }
      if (event) this.#batches.shift();
      else if (this.#outcome) break;
      else await new Promise<void>((resolve) => this.#readers.push(resolve));
    }
    const { error } = this.#outcome;
    this.#outcome = {};
    if (error) throw error;
    return { done: true, value: undefined };
  }

  async return(): Promise<IteratorResult<T>> {
    this.#batches.length = 0;
    this.#outcome = {};
    this.end();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #wake(): void {
    for (const wake of this.#readers.splice(0)) wake();
  }
}
