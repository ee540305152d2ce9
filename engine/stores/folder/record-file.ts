import { constants, type FileHandle, mkdir, open, readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { DamageError } from '../../model/log/damage.js';
import { PRIVATE_FILE_MODE, PRIVATE_FOLDER_MODE, syncFolder, writeWhole } from '../files/durable-files.js';
import type { FolderPart } from '../ports/folder-part.js';
import { damageOfFault, encodeRecord, scanRecords } from './record-format.js';

/** It spares each record a turn of the event loop. Elsewhere the flag is missing, or promises less than a sync. */
const SYNCS_ON_WRITE = process.platform === 'linux';

export interface RecordFileContents {
  readonly path: string;
  readonly records: readonly Buffer[];
  /** Where the last whole record ends. */
  readonly end: number;
  /** The start of a record whose writing was interrupted, or is still going on. */
  readonly tornTail: Buffer;
}

/** Refuses a file that has a damaged record. `part` is the store that the file belongs to. */
export async function readRecordFile(path: string, part: FolderPart): Promise<RecordFileContents> {
  const bytes = await readFile(path);
  const { records, faults, end } = scanRecords(bytes);
  if (faults[0]) throw part.report(new DamageError(damageOfFault(path, faults[0])));
  return { path, records, end, tornTail: bytes.subarray(end) };
}

/** The contents of a file of records that does not exist yet. */
export function emptyContents(path: string): RecordFileContents {
  return { path, records: [], end: 0, tornTail: Buffer.alloc(0) };
}

/** Only the shape of the bytes says that they were never acknowledged, so they are kept. */
export async function keepTornTail({ path, end, tornTail }: RecordFileContents, folder: string): Promise<void> {
  if (tornTail.length === 0) return;
  await mkdir(folder, { recursive: true, mode: PRIVATE_FOLDER_MODE });
  await syncFolder(dirname(folder));
  // The checksum tells apart the tails of two crashes at one offset.
  const name = `${basename(path)}.${end}.${crc32(tornTail).toString(16)}`;
  await writeWhole(join(folder, name), tornTail, { mode: PRIVATE_FILE_MODE });
}

/** Appends to a file of checksummed records, each of which is whole or absent after a crash. */
export class RecordFile {
  readonly #file: FileHandle;
  #size: number;
  #hasTornTail = false;

  private constructor(file: FileHandle, size: number) {
    this.#file = file;
    this.#size = size;
  }

  /** Creates the file if it is absent, and cuts off what follows `end`. */
  static async open({ path, end }: Pick<RecordFileContents, 'path' | 'end'>): Promise<RecordFile> {
    const flags = constants.O_RDWR | constants.O_CREAT | (SYNCS_ON_WRITE ? constants.O_DSYNC : 0);
    const handle = await open(path, flags, PRIVATE_FILE_MODE);
    try {
      await handle.truncate(end);
      // A process that was killed may have left its last record in the system's cache alone.
      await handle.datasync();
      await syncFolder(dirname(path));
      return new RecordFile(handle, end);
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  get size(): number {
    return this.#size;
  }

  async append(payload: Uint8Array): Promise<void> {
    const record = encodeRecord(payload);
    try {
      if (this.#hasTornTail) await this.#cutTail();
      for (let done = 0; done < record.length; ) {
        done += (await this.#file.write(record, done, record.length - done, this.#size + done)).bytesWritten;
      }
      if (!SYNCS_ON_WRITE) await this.#file.datasync();
      this.#size += record.length;
    } catch (error) {
      this.#hasTornTail = true;
      // If this fails too, the next append tries again before it writes.
      await this.#cutTail().catch(() => {});
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#file.close();
  }

  async #cutTail(): Promise<void> {
    await this.#file.truncate(this.#size);
    this.#hasTornTail = false;
  }
}
