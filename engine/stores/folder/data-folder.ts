import { randomUUID } from 'node:crypto';
import { existsSync, statfsSync } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, readFile, rm, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { tryLock } from 'fs-native-extensions';
import { EyrieError, messageOf, newerFormat } from '../../model/errors.js';
import { MEBIBYTE } from '../../model/limits.js';
import { writeWhole } from '../durable-files.js';

const FORMAT_VERSION = 1;

const PARTS = { log: 'log', catalogue: 'series.log', readings: 'readings.duckdb', graph: 'graph.duckdb' } as const;
export type FolderPart = keyof typeof PARTS;
const MARKER = 'eyrie.json';
const VARIABLES = {
  log: 'EYRIE_REDIS_URL',
  catalogue: 'EYRIE_REDIS_URL',
  readings: 'EYRIE_INFLUX_URL',
  graph: 'EYRIE_GRAPH_URL',
};
const SCRATCH = 'eyrie.tmp';

const RESERVED_BYTES = 64 * MEBIBYTE;

interface Marker {
  readonly format: number;
  readonly id: string;
  /** False while the stores are first being created. */
  readonly complete: boolean;
  /** The parts that servers hold. */
  readonly elsewhere?: readonly FolderPart[];
}

export const SHARING_ADVICE =
  'Processes can share a store only if all of it is on servers: set EYRIE_REDIS_URL, EYRIE_INFLUX_URL and EYRIE_GRAPH_URL.';

/** The id of the store that a folder holds, if it holds one. */
export async function storeIn(path: string): Promise<string | undefined> {
  return (await readMarker(resolve(path)))?.id;
}

export class FolderInUseError extends EyrieError {
  constructor(path: string, advice = '') {
    super('CONFLICT', `The data folder ${path} is in use by another Eyrie process.${advice}`);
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
  if (marker.format !== FORMAT_VERSION) throw newerFormat(`The data folder ${path}`, marker.format, FORMAT_VERSION);
  return marker;
}

/** Another choice of stores would hide what is stored. */
function checkLayout(path: string, { elsewhere = [] }: Marker, wanted: readonly FolderPart[]): void {
  const moved = (Object.keys(PARTS) as FolderPart[]).find((part) => elsewhere.includes(part) !== wanted.includes(part));
  if (!moved) return;
  const cause = wanted.includes(moved)
    ? `in it, but ${VARIABLES[moved]} is set`
    : `on a server, but ${VARIABLES[moved]} is not set`;
  throw new EyrieError(
    'CONFLICT',
    `The store of the data folder ${path} has its ${moved} ${cause}. To move a store, back it up and restore it.`,
  );
}

function checkParts(path: string, marker: Marker | undefined): void {
  const own = Object.entries(PARTS).flatMap(([part, file]) =>
    marker?.elsewhere?.includes(part as FolderPart) ? [] : file,
  );
  for (const part of [...own, ...(marker ? [] : [SCRATCH])]) {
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

  static async acquire(location: string, elsewhere: readonly FolderPart[]): Promise<DataFolder> {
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
      if (!tryLock(lock.fd)) throw new FolderInUseError(path, elsewhere.length > 0 ? ` ${SHARING_ADVICE}` : '');
      const found = await readMarker(path);
      checkParts(path, found);
      if (found?.complete) checkLayout(path, found, elsewhere);
      const marker = { format: FORMAT_VERSION, id: randomUUID(), complete: false, ...found, elsewhere };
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

  pathOf(part: FolderPart): string {
    return join(this.path, PARTS[part]);
  }

  /** From now on, a missing store is damage rather than something to create. */
  async markComplete(): Promise<void> {
    if (this.#marker.complete) return;
    await writeWhole(join(this.path, MARKER), `${JSON.stringify({ ...this.#marker, complete: true })}\n`);
  }

  /** In bytes. A file that goes away while it is counted has none. */
  async size(): Promise<number> {
    const names = await readdir(this.path, { recursive: true });
    const found = await Promise.all(names.map((name) => stat(join(this.path, name)).catch(() => undefined)));
    return found.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0);
  }

  /** Writes stop short of a full disk, because DuckDB needs room to finish what it has begun. */
  async checkRoom(isFreeing: boolean): Promise<void> {
    const { bavail, blocks, bsize } = statfsSync(this.path);
    const reserve = Math.min(RESERVED_BYTES, (blocks * bsize) / 10) / (isFreeing ? 4 : 1);
    if (bavail * bsize >= reserve) return;
    throw new EyrieError(
      'UNAVAILABLE',
      `The write was not stored: the disk of the data folder is full. Writes go on once ${Math.ceil(reserve / MEBIBYTE)} MiB are free.`,
    );
  }

  close(): Promise<void> {
    return this.#lock.close();
  }
}
