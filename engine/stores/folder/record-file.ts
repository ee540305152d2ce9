import { constants, type FileHandle, open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { EyrieError } from '../../model/errors.js';
import { syncFolder } from '../durable-files.js';

/** The payload's length, the payload's checksum, and a checksum of those two. */
const HEADER_BYTES = 12;
/** It spares each record a turn of the event loop. Elsewhere the flag is missing, or promises less than a sync. */
const SYNCS_ON_WRITE = process.platform === 'linux';

interface Contents {
  readonly records: Buffer[];
  /** Where the last whole record ends. What follows is a write that a crash cut short. */
  readonly end: number;
}

function parse(path: string, bytes: Buffer): Contents {
  const records: Buffer[] = [];
  let end = 0;
  while (end + HEADER_BYTES <= bytes.length) {
    const start = end + HEADER_BYTES;
    const headerIsWhole = crc32(bytes.subarray(end, end + 8)) === bytes.readUInt32LE(end + 8);
    const stop = headerIsWhole ? start + bytes.readUInt32LE(end) : start;
    const payload = bytes.subarray(start, stop);
    if (!headerIsWhole || stop > bytes.length || crc32(payload) !== bytes.readUInt32LE(end + 4)) {
      if (bytes.subarray(stop).every((byte) => byte === 0)) break;
      throw new EyrieError('DAMAGED_DATA', `${path} is damaged at byte ${end}: a record fails its checksum.`);
    }
    records.push(payload);
    end = stop;
  }
  return { records, end };
}

export async function readRecords(path: string): Promise<Buffer[]> {
  return parse(path, await readFile(path)).records;
}

/** A file of checksummed records, each of which is whole or absent after a crash. */
export class RecordFile {
  readonly #file: FileHandle;
  #size: number;
  #hasTornTail = false;

  private constructor(file: FileHandle, size: number) {
    this.#file = file;
    this.#size = size;
  }

  /** Creates the file if it is absent, and cuts off a torn last record. */
  static async open(path: string): Promise<{ file: RecordFile; records: Buffer[] }> {
    const handle = await open(path, constants.O_RDWR | constants.O_CREAT | (SYNCS_ON_WRITE ? constants.O_DSYNC : 0));
    try {
      const { records, end } = parse(path, await handle.readFile());
      await handle.truncate(end);
      await syncFolder(dirname(path));
      return { file: new RecordFile(handle, end), records };
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  get size(): number {
    return this.#size;
  }

  async append(parts: readonly Uint8Array[]): Promise<void> {
    const record = Buffer.concat([Buffer.alloc(HEADER_BYTES), ...parts]);
    record.writeUInt32LE(record.length - HEADER_BYTES, 0);
    record.writeUInt32LE(crc32(record.subarray(HEADER_BYTES)), 4);
    record.writeUInt32LE(crc32(record.subarray(0, 8)), 8);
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
