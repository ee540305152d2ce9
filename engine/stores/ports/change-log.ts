import type { Commit } from '../../model/commit.js';

/** The commit point: a write is stored once it is here, and every store follows it in order. */
export interface ChangeLog {
  /** Tells this store's cursors from any other's. */
  readonly id: string;
  /** The sequence number of the last commit, or 0. */
  readonly head: number;
  /** Resolves once the commit would survive a crash. If it rejects, the commit is absent. */
  append(commit: Commit): Promise<void>;
  /** The commits that are still kept, oldest first. */
  read(): AsyncIterable<Commit>;
  /** Every store has applied all commits, so the log may forget them. */
  release(): Promise<void>;
  close(): Promise<void>;
}

/** A durable store that follows the log. */
export interface Follower {
  /** The last commit that changed this store. */
  readonly applied: number;
  /** Applies the commit whole or not at all, and ignores one that it already has. */
  apply(commit: Commit): Promise<void>;
  close(): Promise<void>;
}
