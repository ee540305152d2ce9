import { writeSync } from 'node:fs';
import { constants, type FileHandle, open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PRIVATE_FILE_MODE, passesChecksum, toChecksummedJson } from '../files/durable-files.js';
import { type PartName, PROGRESS_FILE } from './folder-layout.js';

/** For each part, how far it has got. `logStart` is the first commit that the log is meant to keep. */
export type Progress = Readonly<Record<PartName | 'logStart', number>>;

const NO_PROGRESS: Progress = { log: 0, logStart: 0, catalogue: 0, readings: 0, graph: 0 };
/** Less than a disk's sector, so that a power cut leaves the old notes or the new ones. */
const FILE_BYTES = 256;

/** Notes that are absent or damaged say nothing. No data depends on them. */
export async function readProgress(folder: string): Promise<Progress> {
  try {
    const stored = JSON.parse(await readFile(join(folder, PROGRESS_FILE), 'utf8'));
    const { checksum: _, ...progress } = stored;
    return passesChecksum(stored) ? { ...NO_PROGRESS, ...progress } : NO_PROGRESS;
  } catch {
    return NO_PROGRESS;
  }
}

/**
 * A second record of how far each file has got. A file that has lost its end looks like one that a crash interrupted,
 * and only this tells them apart. A note follows the write that it tells of, and is not synced, so after a power cut
 * it may be behind the files but is never ahead of them.
 */
export class ProgressNotes {
  readonly #file: FileHandle;
  #progress: Progress;

  private constructor(file: FileHandle, progress: Progress) {
    this.#file = file;
    this.#progress = progress;
  }

  static async open(folder: string): Promise<ProgressNotes> {
    const progress = await readProgress(folder);
    const file = await open(join(folder, PROGRESS_FILE), constants.O_RDWR | constants.O_CREAT, PRIVATE_FILE_MODE);
    return new ProgressNotes(file, progress);
  }

  get progress(): Progress {
    return this.#progress;
  }

  /** The write only reaches the system's cache, which is quicker than handing it to a thread. */
  note(name: keyof Progress, value: number): void {
    this.#progress = { ...this.#progress, [name]: value };
    try {
      this.#write();
    } catch {
      // The write that it tells of is stored, and must be acknowledged. An older note is still true.
    }
  }

  async sync(): Promise<void> {
    this.#write();
    await this.#file.datasync();
  }

  async close(): Promise<void> {
    await this.#file.datasync().catch(() => {});
    await this.#file.close();
  }

  #write(): void {
    writeSync(this.#file.fd, toChecksummedJson(this.#progress).padEnd(FILE_BYTES), 0);
  }
}
