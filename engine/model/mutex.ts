// The async-mutex package does the same, and adds priorities and cancelling. Eyrie needs neither, and a chain of
// promises is too little code to be worth a dependency.

/** Runs tasks one after the other, in the order in which they come. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();

  runExclusive<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#last.then(task);
    this.#last = result.catch(() => {});
    return result;
  }

  /** Waits for the lock, and resolves to the function that releases it. */
  hold(): Promise<() => void> {
    return new Promise((giveRelease) => this.runExclusive(() => new Promise<void>((release) => giveRelease(release))));
  }
}
