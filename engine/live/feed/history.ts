import type { Commit } from '../../model/log/commit.js';
import { writtenBatches } from '../../model/log/commit.js';
import { Mutex } from '../../model/mutex.js';
import type { CommitFollower } from '../../state/commits/commit-follower.js';

/** All subscribers that are catching up share this much. */
const MAX_CACHED_BYTES = 32 * 1024 * 1024;
/** What a commit costs, apart from its readings and triples. */
const COMMIT_ITEMS = 20;
const ITEM_BYTES = 50;

/** Measures the work of looking through a commit, in readings, triples and records. */
export function itemsIn(commit: Commit): number {
  const { put, add, restate, previous, addQuads, removeQuads, records } = commit;
  return [put, add, restate, previous, addQuads, removeQuads, records].reduce(
    (sum, { length }) => sum + length,
    COMMIT_ITEMS,
  );
}

function bytesIn(commit: Commit): number {
  const texts = [...writtenBatches(commit), commit.previous].flatMap((batch) => Object.values(batch.texts));
  const lengthOf = (strings: readonly (string | null)[]): number =>
    strings.reduce((sum, text) => sum + (text?.length ?? 0), 0);
  return [...texts, ...commit.addQuads, ...commit.removeQuads].reduce(
    (sum, strings) => sum + lengthOf(strings),
    itemsIn(commit) * ITEM_BYTES,
  );
}

/** The change log, with its recently used commits in memory. */
export class History {
  readonly #commits: Pick<CommitFollower, 'readLog'>;
  /** In order of last use. */
  readonly #cache = new Map<number, { commit: Commit; bytes: number }>();
  readonly #reading = new Mutex();
  readonly #capacity: number;
  #bytes = 0;

  /** The cache holds no more than the log does, so that a cursor is as old on one process as on another. */
  constructor(commits: Pick<CommitFollower, 'readLog'>, logBytes: number) {
    this.#commits = commits;
    this.#capacity = Math.min(logBytes, MAX_CACHED_BYTES);
  }

  /** Returns about how much memory the commit takes. */
  remember(commit: Commit): number {
    const entry = this.#cache.get(commit.sequence) ?? { commit, bytes: bytesIn(commit) };
    if (!this.#cache.delete(commit.sequence)) this.#bytes += entry.bytes;
    this.#cache.set(commit.sequence, entry);
    for (const [sequence, oldest] of this.#cache) {
      if (this.#bytes <= this.#capacity || oldest === entry) break;
      this.#cache.delete(sequence);
      this.#bytes -= oldest.bytes;
    }
    return entry.bytes;
  }

  /** The commits from `after + 1` to `until`. */
  async *read(after: number, until: number): AsyncIterable<Commit> {
    for (let sequence = after + 1; sequence <= until; sequence++) {
      // One read at a time, so that a thousand clients that come back together cost the memory of one.
      yield this.#cache.get(sequence)?.commit ?? (await this.#reading.runExclusive(() => this.#load(sequence, until)));
    }
  }

  async #load(sequence: number, until: number): Promise<Commit> {
    let wanted = this.#cache.get(sequence)?.commit;
    if (wanted) return wanted;
    let bytes = 0;
    for await (const commit of this.#commits.readLog(sequence - 1, until)) {
      wanted ??= commit;
      bytes += this.remember(commit);
      if (bytes > this.#capacity / 8) break;
    }
    return wanted as Commit;
  }
}
