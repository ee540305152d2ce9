import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Commit } from '../../model/commit.js';
import type { ChangeLog } from '../ports/change-log.js';
import { decodeCommit, encodeCommit } from './commit-codec.js';
import { RecordFile, readRecords } from './record-file.js';

const SEGMENT_BYTES = 4 * 1024 * 1024;

/** A segment is named after the sequence number of its first commit. */
function segmentPath(folder: string, first: number): string {
  return join(folder, `${String(first).padStart(16, '0')}.log`);
}

export class FileChangeLog implements ChangeLog {
  readonly id: string;
  head: number;
  readonly #folder: string;
  readonly #segments: number[];
  #tail: RecordFile;

  private constructor(folder: string, id: string, segments: number[], tail: RecordFile, head: number) {
    this.#folder = folder;
    this.id = id;
    this.#segments = segments;
    this.#tail = tail;
    this.head = head;
  }

  static async open(folder: string, id: string): Promise<FileChangeLog> {
    await mkdir(folder, { recursive: true });
    const names = (await readdir(folder)).filter((name) => /^\d{16}\.log$/.test(name)).sort();
    const segments = names.length > 0 ? names.map((name) => Number.parseInt(name, 10)) : [1];
    const first = segments.at(-1) ?? 1;
    const { file, count } = await RecordFile.open(segmentPath(folder, first));
    return new FileChangeLog(folder, id, segments, file, first + count - 1);
  }

  async append(commit: Commit): Promise<void> {
    await this.#tail.append(encodeCommit(commit));
    this.head = commit.sequence;
  }

  async *read(): AsyncIterable<Commit> {
    for (const first of [...this.#segments]) {
      for (const record of await readRecords(segmentPath(this.#folder, first))) yield decodeCommit(record);
    }
  }

  async release(): Promise<void> {
    if (this.#tail.size < SEGMENT_BYTES) return;
    const full = this.#tail;
    this.#tail = (await RecordFile.open(segmentPath(this.#folder, this.head + 1))).file;
    const released = this.#segments.splice(0, this.#segments.length, this.head + 1);
    await full.close();
    for (const first of released) await rm(segmentPath(this.#folder, first));
  }

  close(): Promise<void> {
    return this.#tail.close();
  }
}
