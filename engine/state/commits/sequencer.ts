import { type ErrorCode, EyrieError, messageOf } from '../../model/errors.js';
import type { Change, Commit } from '../../model/log/commit.js';
import { isDamage } from '../../model/log/damage.js';
import { Mutex } from '../../model/mutex.js';
import type { AppendOptions, ChangeLog, LogPosition } from '../../stores/ports/change-log.js';
import type { Replica } from './replica.js';

export type Append = (change: Change, options: AppendOptions) => Promise<void>;

/** How often the log is asked, in case a message was lost or a writer died with its commit unapplied. */
const POLL_MILLISECONDS = 1000;

/** Trying again helps while a store is away, and never once it is damaged. */
const codeOfFailure = (cause: unknown): ErrorCode => (isDamage(cause) ? 'DAMAGED_DATA' : 'UNAVAILABLE');

/** Keeps a replica in step with the change log, and lets one writer at a time add to it, across all processes. */
export class Sequencer {
  readonly #log: ChangeLog;
  readonly #replica: Replica;
  readonly #writing = new Mutex();
  readonly #applying = new Mutex();
  #isBuilt = false;
  /** Whether the stores may hold a part of a commit that the replica lacks. */
  #isTorn = false;
  /** Why the last commit could not be completed, since this process last took the lock. */
  #stuck: unknown;
  #isClosed = false;
  #nextSync: Promise<void> | undefined;
  #poll: NodeJS.Timeout | undefined;

  constructor(log: ChangeLog, replica: Replica) {
    this.#log = log;
    this.#replica = replica;
  }

  async start(): Promise<void> {
    await this.withWriteLock(async () => {});
    // A failure is left to the next request, which has someone to tell.
    this.#log.watch(() => void this.sync().catch(() => {}));
    const poll = (): void => {
      if (this.#isClosed) return;
      this.#poll = setTimeout(() => this.#recover().then(poll, poll), POLL_MILLISECONDS).unref();
    };
    poll();
  }

  /** Runs `task` while nothing else writes, once every earlier write is complete. */
  withWriteLock<T>(task: (append: Append) => Promise<T>): Promise<T> {
    if (this.#isClosed) return Promise.reject(new EyrieError('UNAVAILABLE', 'The engine is closed.'));
    return this.#writing.runExclusive(async () => {
      const position = await this.#log.lock();
      try {
        this.#stuck = undefined;
        await this.#applying
          .runExclusive(() => this.#reachHead(position))
          .catch((error: unknown) => {
            if (!this.#isBuilt || !this.#isTorn || !this.#replica.readsWhileStuck) throw error;
            this.#stuck = error;
          });
        return await task((change, options) => this.#append(change, options));
      } finally {
        await this.#log.unlock();
      }
    });
  }

  /** Resolves once the replica has every write that was acknowledged before the call, by whichever process. */
  sync(): Promise<void> {
    // Calls that come together, such as those for a list's items, share one question to the log.
    this.#nextSync ??= Promise.resolve().then(async () => {
      this.#nextSync = undefined;
      if (this.#isClosed) throw new EyrieError('UNAVAILABLE', 'The engine is closed.');
      const { applied } = await this.#log.position();
      if (applied > this.#replica.sequence) await this.#applying.runExclusive(() => this.#followUntil(applied));
      if (!this.#isBuilt) await this.withWriteLock(async () => {});
    });
    return this.#nextSync;
  }

  /** Runs a short `task` while this process applies no commit. It need not wait for a write that is being prepared. */
  async betweenCommits<T>(task: () => Promise<T>): Promise<T> {
    await this.sync();
    const done = await this.#applying.runExclusive(async () => (this.#isTorn ? undefined : { result: await task() }));
    return done ? done.result : this.withWriteLock(task);
  }

  assertConsistent(): void {
    if (this.#stuck)
      throw new EyrieError(
        codeOfFailure(this.#stuck),
        `Nothing was done, because an earlier write is not complete. ${messageOf(this.#stuck)}`,
      );
  }

  /** Lets the writes that were accepted finish. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#poll);
    await this.#writing.runExclusive(async () => {});
    await this.#applying.runExclusive(async () => {});
  }

  async #recover(): Promise<void> {
    await this.sync();
    const { head, applied, isLocked } = await this.#log.position();
    if (head > applied && !isLocked) await this.withWriteLock(async () => {});
  }

  async #followUntil(sequence: number): Promise<void> {
    if (!this.#isBuilt) return;
    try {
      for await (const commit of this.#log.read(this.#replica.sequence, sequence)) await this.#replica.follow(commit);
    } catch (error) {
      if (!(error instanceof EyrieError && error.code === 'EXPIRED')) throw error;
      this.#isBuilt = false;
    }
  }

  async #reachHead({ head, applied }: LogPosition): Promise<void> {
    await this.#followUntil(applied);
    const unapplied: Commit[] = [];
    for await (const commit of this.#log.read(applied, head)) unapplied.push(commit);
    if (this.#isBuilt) {
      for (const commit of unapplied) await this.#complete(commit);
    } else {
      await this.#replica.rebuild(unapplied, head);
      if (head > applied) await this.#log.markApplied(head);
      this.#isBuilt = true;
    }
    this.#isTorn = false;
  }

  async #append(change: Change, options: AppendOptions): Promise<void> {
    const commit = { ...change, sequence: this.#replica.sequence + 1, time: Date.now() };
    try {
      await this.#log.append(commit, options);
    } catch (cause) {
      if (cause instanceof EyrieError) throw cause;
      throw new EyrieError('UNAVAILABLE', `The write was not stored: ${messageOf(cause)}`, { cause });
    }
    await this.#applying.runExclusive(() => this.#complete(commit));
  }

  async #complete(commit: Commit): Promise<void> {
    this.#isTorn = true;
    try {
      await this.#replica.complete(commit);
      await this.#log.markApplied(commit.sequence);
    } catch (cause) {
      const message = `A write is in the change log, and will be completed when every store can take it: ${messageOf(cause)}`;
      throw new EyrieError(codeOfFailure(cause), message, { cause });
    }
    this.#isTorn = false;
  }
}
