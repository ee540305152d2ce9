import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { type FileHandle, mkdir, open, readFile, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { tryLock } from 'fs-native-extensions';
import { EyrieError, messageOf } from '../../model/errors.js';
import { writeWhole } from './durable-files.js';

const FORMAT_VERSION = 1;

const PARTS = { log: 'log', catalogue: 'series.log', readings: 'readings.duckdb', graph: 'graph.duckdb' } as const;
const MARKER = 'eyrie.json';
const SCRATCH = 'eyrie.tmp';

interface Marker {
  readonly format: number;
  readonly id: string;
  /** False while the stores are first being created. */
  readonly complete: boolean;
}

export class FolderInUseError extends EyrieError {
  constructor(path: string) {
    super('CONFLICT', `The data folder ${path} is in use by another Eyrie process.`);
  }
}

async function readMarker(path: string): Promise<Marker | undefined> {
  const file = join(path, MARKER);
  if (!existsSync(file)) return undefined;
  let marker: Marker;
  try {
    marker = JSON.parse(await readFile(file, 'utf8'));
    if (!Number.isInteger(marker.format)) throw new Error('it names no format version');
  } catch (error) {
    throw new EyrieError('DAMAGED_DATA', `${file} cannot be read: ${messageOf(error)}.`);
  }
  if (marker.format !== FORMAT_VERSION) {
    throw new EyrieError(
      'CONFLICT',
      `The data folder ${path} has format ${marker.format}, and this version of Eyrie reads format ${FORMAT_VERSION}. Upgrade Eyrie.`,
    );
  }
  return marker;
}

function checkParts(path: string, marker: Marker | undefined): void {
  for (const part of [...Object.values(PARTS), ...(marker ? [] : [SCRATCH])]) {
    const exists = existsSync(join(path, part));
    if (marker?.complete && !exists) throw new EyrieError('DAMAGED_DATA', `The data folder ${path} lacks its ${part}.`);
    if (!marker && exists) {
      throw new EyrieError('CONFLICT', `${path} holds ${part} but no ${MARKER}, so it is not an Eyrie data folder.`);
    }
  }
}

/** A data folder, held by this process alone. The system drops the lock when the process ends, however it ends. */
export class DataFolder {
  readonly path: string;
  readonly #lock: FileHandle;
  readonly #marker: Marker;

  private constructor(path: string, lock: FileHandle, marker: Marker) {
    this.path = path;
    this.#lock = lock;
    this.#marker = marker;
  }

  static async acquire(location: string): Promise<DataFolder> {
    const path = resolve(location);
    // Before the lock file is made, so that a newer format is left untouched.
    await readMarker(path);
    let lock: FileHandle;
    try {
      await mkdir(path, { recursive: true });
      lock = await open(join(path, 'eyrie.lock'), 'a');
    } catch (error) {
      throw new EyrieError('UNAVAILABLE', `${path} cannot be used as a data folder: ${messageOf(error)}`);
    }
    try {
      if (!tryLock(lock.fd)) throw new FolderInUseError(path);
      const found = await readMarker(path);
      checkParts(path, found);
      const marker = found ?? { format: FORMAT_VERSION, id: randomUUID(), complete: false };
      if (!found) await writeWhole(join(path, MARKER), JSON.stringify(marker));
      await rm(join(path, SCRATCH), { recursive: true, force: true });
      await mkdir(join(path, SCRATCH));
      return new DataFolder(path, lock, marker);
    } catch (error) {
      await lock.close();
      throw error;
    }
  }

  get id(): string {
    return this.#marker.id;
  }

  /** For what a process spills. Emptied whenever the folder is acquired. */
  get scratch(): string {
    return join(this.path, SCRATCH);
  }

  pathOf(part: keyof typeof PARTS): string {
    return join(this.path, PARTS[part]);
  }

  /** From now on, a missing store is damage rather than something to create. */
  async markComplete(): Promise<void> {
    if (this.#marker.complete) return;
    await writeWhole(join(this.path, MARKER), `${JSON.stringify({ ...this.#marker, complete: true })}\n`);
  }

  close(): Promise<void> {
    return this.#lock.close();
  }
}
