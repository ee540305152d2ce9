import type { Commit } from '../../model/log/commit.js';
import type { Stores } from '../../stores/ports/stores.js';
import type { CommitListener, Replica } from './replica.js';
import type { Sequencer } from './sequencer.js';

/** How readers keep in step with the commits: they wait for them, hear of them, and avoid seeing a part of one. */
export class CommitFollower {
  readonly #stores: Pick<Stores, 'log' | 'search'>;
  readonly #sequencer: Sequencer;
  readonly #replica: Replica;

  constructor(stores: Pick<Stores, 'log' | 'search'>, sequencer: Sequencer, replica: Replica) {
    this.#stores = stores;
    this.#sequencer = sequencer;
    this.#replica = replica;
  }

  /** The last commit that queries see. */
  get sequence(): number {
    return this.#replica.sequence;
  }

  /** Whether the views have a part of a commit. `sync` waits for the rest. */
  get hasPartOfCommit(): boolean {
    return this.#replica.slicesLock.isChanging;
  }

  addListener(listener: CommitListener): void {
    this.#replica.listeners.add(listener);
  }

  removeListener(listener: CommitListener): void {
    this.#replica.listeners.delete(listener);
  }

  /** The commits from `after + 1` to `until`. Rejects with `EXPIRED` if the log has let one of them go. */
  readLog(after: number, until: number): AsyncIterable<Commit> {
    return this.#stores.log.read(after, until);
  }

  /** Resolves once this process has every write that any process has acknowledged. */
  async sync(): Promise<void> {
    await this.#sequencer.sync();
    await this.#replica.waitForSlices();
  }

  /** Throws while a commit is in some stores and not yet in others. */
  assertConsistent(): void {
    this.#sequencer.assertConsistent();
  }

  /** Runs a short `task` between two commits, so that all that it reads in this process is of one moment. */
  betweenCommits<T>(task: () => Promise<T>): Promise<T> {
    return this.#sequencer.betweenCommits(task);
  }

  /** Runs `task` while no process writes. */
  withoutWrites<T>(task: () => Promise<T>): Promise<T> {
    return this.#sequencer.withWriteLock(() => task());
  }

  /** Runs `task` beside writes, and again without them if it may have seen a part of one. */
  async read<T>(task: () => Promise<T>): Promise<T> {
    await this.sync();
    const { sequence } = this;
    const sawOneStructure = this.#replica.structureLock.beginRead();
    if (!sawOneStructure()) return this.withoutWrites(task);
    return this.#readOptimistically(task, async () => sawOneStructure() && !(await this.wasRewrittenAfter(sequence)));
  }

  /** As `read`, for a task that reads only the views and the place and text index. */
  async readIndex<T>(task: () => Promise<T>): Promise<T> {
    if (this.#stores.search.isShared) return this.read(task);
    await this.sync();
    const sawNoSlices = this.#replica.slicesLock.beginRead();
    if (!sawNoSlices()) return this.withoutWrites(task);
    return this.#readOptimistically(task, async () => sawNoSlices());
  }

  /** Whether a later commit may have shown through, in a store that has no transactions. */
  async wasRewrittenAfter(sequence: number): Promise<boolean> {
    return (await this.#stores.log.position()).rewritten > sequence;
  }

  async #readOptimistically<T>(task: () => Promise<T>, wasUndisturbed: () => Promise<boolean>): Promise<T> {
    const sawNoSlices = this.#replica.slicesLock.beginRead();
    try {
      const result = await task();
      if (await wasUndisturbed()) return result;
    } catch (error) {
      // Views that have a part of a commit can make a sound task fail.
      if (sawNoSlices()) throw error;
    }
    return this.withoutWrites(task);
  }
}
