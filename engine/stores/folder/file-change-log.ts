import { mkdir, rm } from 'node:fs/promises';
import type { Commit } from '../../model/log/commit.js';
import { decodeCommit, encodeCommit, unpackedSize } from '../../model/log/commit-codec.js';
import { DamageError, damageIn } from '../../model/log/damage.js';
import { PRIVATE_FOLDER_MODE } from '../files/durable-files.js';
import type { AppendOptions, ChangeLog, Follower, LaggingFollower, LogPosition } from '../ports/change-log.js';
import { forgottenCommit } from '../ports/change-log.js';
import type { FolderPart } from '../ports/folder-part.js';
import type { DataFolder } from './data-folder.js';
import { listSegments, missingCommits, type Segment, segmentPath } from './log-segments.js';
import type { ProgressNotes } from './progress-notes.js';
import { emptyContents, keepTornTail, RecordFile, readRecordFile } from './record-file.js';

/** Unpacked. The last segment is read whole at start-up. */
const MAX_SEGMENT_BYTES = 8 * 1024 * 1024;

interface Tail {
  readonly first: number;
  readonly file: RecordFile;
}

/** The log of one process, whose lock on the data folder is a write lock that never ends. */
export class FileChangeLog implements ChangeLog {
  readonly id: string;
  readonly #part: FolderPart;
  readonly #notes: ProgressNotes;
  /** How much it keeps of the commits that every store has. */
  readonly #keptBytes: number;
  /** All but the last segment, oldest first. */
  readonly #full: Segment[];
  #tail: Tail;
  #head: number;
  #applied: number;
  #rewritten = 0;
  #unpackedInTail: number;
  #lagging: LaggingFollower | undefined;

  private constructor(folder: DataFolder, keptBytes: number, full: Segment[], tail: Tail, records: readonly Buffer[]) {
    this.id = folder.id;
    this.#part = folder.part('log');
    this.#notes = folder.notes;
    this.#keptBytes = keptBytes;
    this.#full = full;
    this.#tail = tail;
    this.#head = tail.first + records.length - 1;
    this.#unpackedInTail = records.reduce((sum, record) => sum + unpackedSize(record), 0);
    this.#applied = tail.first - 1;
  }

  static async open(folder: DataFolder, keptBytes: number): Promise<FileChangeLog> {
    const part = folder.part('log');
    await mkdir(part.path, { recursive: true, mode: PRIVATE_FOLDER_MODE });
    const segments = await listSegments(part.path);
    const last = segments.pop();
    const first = last?.first ?? 1;
    const path = segmentPath(part.path, first);
    const contents = last ? await readRecordFile(path, part) : emptyContents(path);
    const head = first + contents.records.length - 1;
    if (head < part.notedProgress) throw new DamageError(missingCommits(path, head + 1, part.notedProgress));
    await keepTornTail(contents, folder.cutOffFolder);
    const file = await RecordFile.open(contents);
    part.noteProgress(head);
    return new FileChangeLog(folder, keptBytes, segments, { first, file }, contents.records);
  }

  /** Gives a store the applied commits that a crash took from it, and from now on keeps those that one could take. */
  async catchUp(store: Follower, lagging: LaggingFollower): Promise<void> {
    // The store needs none of the commits that the log itself has let go. It may need any that went in another way.
    const start = this.#notes.progress.logStart || this.#first;
    const after = Math.max(store.applied, start - 1);
    if (after + 1 < this.#first)
      throw new DamageError(missingCommits(segmentPath(this.#part.path, start), after + 1, this.#first - 1));
    this.#notes.note('logStart', Math.max(start, this.#first));
    this.#lagging = lagging;
    lagging.allowLag();
    for await (const commit of this.read(after, this.#applied)) await store.apply(commit);
  }

  async position(): Promise<LogPosition> {
    return { head: this.#head, applied: this.#applied, rewritten: this.#rewritten, isLocked: false };
  }

  lock(): Promise<LogPosition> {
    return this.position();
  }

  async unlock(): Promise<void> {}

  async confirmLock(): Promise<void> {}

  watch(): void {}

  async append(commit: Commit, { isRewrite }: AppendOptions): Promise<void> {
    if (commit.sequence !== this.#head + 1) throw new Error(`commit ${commit.sequence} does not follow ${this.#head}`);
    const isFull = this.#unpackedInTail >= MAX_SEGMENT_BYTES || this.#tail.file.size >= this.#keptBytes / 4;
    if (isFull && this.#applied === this.#head) await this.#startSegment();
    const record = await encodeCommit(commit);
    await this.#tail.file.append(record);
    this.#unpackedInTail += unpackedSize(record);
    this.#head = commit.sequence;
    this.#part.noteProgress(commit.sequence);
    if (isRewrite) this.#rewritten = commit.sequence;
  }

  async markApplied(sequence: number): Promise<void> {
    this.#applied = sequence;
  }

  async *read(after: number, until: number): AsyncIterable<Commit> {
    for (let next = after + 1; next <= until; ) {
      const segments = [...this.#full, this.#tail];
      const index = segments.findLastIndex((segment) => segment.first <= next);
      const first = segments[index]?.first;
      if (first === undefined) throw forgottenCommit(next);
      const path = segmentPath(this.#part.path, first);
      const { records } = await readRecordFile(path, this.#part).catch((error: NodeJS.ErrnoException) => {
        throw error.code === 'ENOENT' ? forgottenCommit(next) : error;
      });
      const wanted = records.slice(next - first, until - first + 1);
      if (wanted.length === 0) {
        const lastMissing = (segments[index + 1]?.first ?? this.#head + 1) - 1;
        throw this.#part.report(new DamageError(missingCommits(path, next, lastMissing)));
      }
      for (const record of wanted) yield decodeCommit(record);
      next += wanted.length;
    }
  }

  damaged(cause: string): DamageError {
    return this.#part.report(new DamageError(damageIn(segmentPath(this.#part.path, this.#tail.first), cause)));
  }

  close(): Promise<void> {
    return this.#tail.file.close();
  }

  get #first(): number {
    return (this.#full[0] ?? this.#tail).first;
  }

  async #startSegment(): Promise<void> {
    const filled = this.#tail;
    const first = this.#head + 1;
    this.#tail = { first, file: await RecordFile.open(emptyContents(segmentPath(this.#part.path, first))) };
    this.#full.push({ first: filled.first, bytes: filled.file.size });
    this.#unpackedInTail = 0;
    await filled.file.close();
    await this.#dropOldSegments();
  }

  async #dropOldSegments(): Promise<void> {
    const firstNeeded = this.#lagging?.firstUnstored ?? this.#tail.first;
    const isOverBound = (): boolean => this.#full.reduce((total, { bytes }) => total + bytes, 0) > this.#keptBytes;
    while (isOverBound() && (this.#full[1] ?? this.#tail).first <= firstNeeded) {
      const dropped = this.#first;
      // The note must be on the disk first, or a power cut could make the segment look lost.
      this.#notes.note('logStart', (this.#full[1] ?? this.#tail).first);
      await this.#notes.sync();
      this.#full.shift();
      await rm(segmentPath(this.#part.path, dropped), { force: true });
    }
  }
}
