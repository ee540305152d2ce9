import { mkdir, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Commit } from '../../model/commit.js';
import { decodeCommit, encodeCommit, unpackedSize } from '../../model/commit-codec.js';
import { EyrieError } from '../../model/errors.js';
import type { ChangeLog, Follower, LaggingFollower, LogPosition } from '../ports/change-log.js';
import { forgottenCommit } from '../ports/change-log.js';
import { RecordFile, readRecords } from './record-file.js';

/** Unpacked. The last segment is read whole at start-up. */
const MAX_SEGMENT_BYTES = 8 * 1024 * 1024;

/** A segment is named after the sequence number of its first commit. */
function segmentPath(folder: string, first: number): string {
  return join(folder, `${String(first).padStart(16, '0')}.log`);
}

interface Segment {
  readonly first: number;
  readonly bytes: number;
}

export interface FileLogOptions {
  readonly folder: string;
  readonly id: string;
  /** How much it keeps of the commits that every store has. */
  readonly keptBytes: number;
}

/** The log of one process, whose lock on the data folder is a write turn that never ends. */
export class FileChangeLog implements ChangeLog {
  readonly id: string;
  readonly #options: FileLogOptions;
  /** All but the last segment, oldest first. */
  readonly #full: Segment[];
  #tail: { readonly first: number; readonly file: RecordFile };
  #head: number;
  #settled: number;
  #rewritten = 0;
  #unpackedInTail: number;
  #lagging: LaggingFollower | undefined;

  private constructor(
    options: FileLogOptions,
    full: Segment[],
    tail: { first: number; file: RecordFile },
    records: readonly Buffer[],
  ) {
    this.id = options.id;
    this.#options = options;
    this.#full = full;
    this.#tail = tail;
    this.#head = tail.first + records.length - 1;
    this.#unpackedInTail = records.reduce((sum, record) => sum + unpackedSize(record), 0);
    this.#settled = tail.first - 1;
  }

  static async open(options: FileLogOptions): Promise<FileChangeLog> {
    const { folder } = options;
    await mkdir(folder, { recursive: true });
    const names = (await readdir(folder)).filter((name) => /^\d{16}\.log$/.test(name)).sort();
    const segments = await Promise.all(
      names.map(async (name) => ({ first: Number.parseInt(name, 10), bytes: (await stat(join(folder, name))).size })),
    );
    const first = segments.pop()?.first ?? 1;
    const { file, records } = await RecordFile.open(segmentPath(folder, first));
    return new FileChangeLog(options, segments, { first, file }, records);
  }

  /** Gives a store the settled commits that a crash took from it, and from now on keeps those that one could take. */
  async backUp(store: Follower, lagging: LaggingFollower): Promise<void> {
    const after = Math.max(store.applied, (this.#full[0] ?? this.#tail).first - 1);
    this.#lagging = lagging;
    lagging.allowLag();
    for await (const commit of this.read(after, this.#settled)) await store.apply(commit);
  }

  async position(): Promise<LogPosition> {
    return { head: this.#head, settled: this.#settled, rewritten: this.#rewritten, isLocked: false };
  }

  lock(): Promise<LogPosition> {
    return this.position();
  }

  async unlock(): Promise<void> {}

  async confirmTurn(): Promise<void> {}

  watch(): void {}

  async append(commit: Commit, isRewrite: boolean): Promise<void> {
    if (commit.sequence !== this.#head + 1) throw new Error(`commit ${commit.sequence} does not follow ${this.#head}`);
    const isFull = this.#unpackedInTail >= MAX_SEGMENT_BYTES || this.#tail.file.size >= this.#options.keptBytes / 4;
    if (isFull && this.#settled === this.#head) await this.#startSegment();
    const record = await encodeCommit(commit);
    await this.#tail.file.append([record]);
    this.#unpackedInTail += unpackedSize(record);
    this.#head = commit.sequence;
    if (isRewrite) this.#rewritten = commit.sequence;
  }

  async settle(sequence: number): Promise<void> {
    this.#settled = sequence;
  }

  async *read(after: number, until: number): AsyncIterable<Commit> {
    for (let next = after + 1; next <= until; ) {
      const { first } = [...this.#full, this.#tail].findLast((segment) => segment.first <= next) ?? {};
      if (first === undefined) throw forgottenCommit(next);
      const path = segmentPath(this.#options.folder, first);
      const records = await readRecords(path).catch((error: NodeJS.ErrnoException) => {
        throw error.code === 'ENOENT' ? forgottenCommit(next) : error;
      });
      const wanted = records.slice(next - first, until - first + 1);
      if (wanted.length === 0) throw new EyrieError('DAMAGED_DATA', `${path} ends before commit ${next}.`);
      for (const record of wanted) yield decodeCommit(record);
      next += wanted.length;
    }
  }

  close(): Promise<void> {
    return this.#tail.file.close();
  }

  async #startSegment(): Promise<void> {
    const { folder, keptBytes } = this.#options;
    const [filled, first] = [this.#tail, this.#head + 1];
    this.#tail = { first, file: (await RecordFile.open(segmentPath(folder, first))).file };
    this.#full.push({ first: filled.first, bytes: filled.file.size });
    this.#unpackedInTail = 0;
    await filled.file.close();
    const needed = this.#lagging?.firstUnstored ?? first;
    while (
      this.#full.reduce((total, { bytes }) => total + bytes, 0) > keptBytes &&
      (this.#full[1]?.first ?? first) <= needed
    ) {
      await rm(segmentPath(folder, this.#full.shift()?.first ?? 0));
    }
  }
}
