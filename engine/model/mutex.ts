/** Runs tasks one after the other, in the order in which they come. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();

  runExclusive<T>(task: () => Promise<T>): Promise<T> {
    const turn = this.#last.then(task);
    this.#last = turn.catch(() => {});
    return turn;
  }

  /** Resolves, when its turn has come, to what ends that turn. */
  hold(): Promise<() => void> {
    return new Promise((begin) => this.runExclusive(() => new Promise<void>(begin)));
  }
}
