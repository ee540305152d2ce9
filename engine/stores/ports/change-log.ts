import { EyrieError } from '../../model/errors.js';
import type { Change, Commit } from '../../model/log/commit.js';

export interface LogPosition {
  /** The sequence number of the last commit, or 0. */
  readonly head: number;
  /** Every store has the commits up to this one. */
  readonly applied: number;
  /** The last commit that was appended as a rewrite. */
  readonly rewritten: number;
  /** Whether some process has the write lock. */
  readonly isLocked: boolean;
}

export interface AppendOptions {
  /** A rewrite is a commit that a reader of some store may see in part. */
  readonly isRewrite: boolean;
}

/** The commit point: a write is stored once it is here, and every store and process follows it in order. */
export interface ChangeLog {
  /** Tells this store's cursors from any other's. */
  readonly id: string;
  position(): Promise<LogPosition>;
  /** Waits for the write lock, which one process has at a time. A process has one such call under way at a time. */
  lock(): Promise<LogPosition>;
  /** Never fails: a lock that cannot be given back runs out. */
  unlock(): Promise<void>;
  /** Rejects if the lock may have passed to another process. Called before each request that changes a server. */
  confirmLock(): Promise<void>;
  /** Resolves once the commit would survive a crash. Needs the lock, and the next sequence number. */
  append(commit: Commit, options: AppendOptions): Promise<void>;
  /** Every store has the commits up to this one, so that others may read them, and the log may let old ones go. */
  markApplied(sequence: number): Promise<void>;
  /** The commits from `after + 1` to `until`. Rejects with `EXPIRED` if the log has let one of them go. */
  read(after: number, until: number): AsyncIterable<Commit>;
  /** Calls the listener soon after another process has applied a commit. It may miss some. */
  watch(listener: () => void): void;
  /** The error for damage that others have found in it, which names where it is stored. */
  damaged(cause: string): EyrieError;
  close(): Promise<void>;
}

/** The error for a commit that the log has let go. */
export function forgottenCommit(sequence: number): EyrieError {
  return new EyrieError(
    'EXPIRED',
    `The change log no longer has commit ${sequence}. The setting "changeLogMegabytes" says how much it keeps.`,
  );
}

export interface Vetting {
  /** Rejects if the store is down or could never take the change, so that it is refused before it is in the log. */
  vet?(change: Change): Promise<void>;
}

/** A durable store that follows the log. */
export interface Follower extends Vetting {
  /** A commit that the store is known to have, with all before it. */
  readonly applied: number;
  /** Ignores a commit that it already has. After a failure, applying the commit again completes it. */
  apply(commit: Commit): Promise<void>;
  close(): Promise<void>;
}

/** A store that can answer for commits before they are durable in it, given a log that keeps and repeats them. */
export interface LaggingFollower {
  /** The oldest commit that a crash would take from it. */
  readonly firstUnstored: number | undefined;
  allowLag(): void;
}
