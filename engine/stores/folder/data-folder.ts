import { randomUUID } from 'node:crypto';
import { existsSync, statfsSync } from 'node:fs';
import { type FileHandle, mkdir, readdir, rm, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { EyrieError } from '../../model/errors.js';
import { MEBIBYTE } from '../../model/limits.js';
import { type Damage, DamageError, damageIn } from '../../model/log/damage.js';
import { FORMAT_VERSION } from '../../model/log/stored-format.js';
import { makePrivate, PRIVATE_FILE_MODE, PRIVATE_FOLDER_MODE } from '../files/durable-files.js';
import type { FolderPart } from '../ports/folder-part.js';
import type { Upgradable } from '../ports/upgradable.js';
import {
  CUT_OFF_FOLDER,
  isOwnEntry,
  MARKER_FILE,
  PART_FILES,
  PART_NAMES,
  type PartName,
  PROGRESS_FILE,
  SCRATCH_FOLDER,
} from './folder-layout.js';
import { lockFolder } from './folder-lock.js';
import { type FolderMarker, readMarker, writeMarker } from './folder-marker.js';
import { ProgressNotes } from './progress-notes.js';

const VARIABLES = {
  log: 'EYRIE_REDIS_URL',
  catalogue: 'EYRIE_REDIS_URL',
  readings: 'EYRIE_INFLUX_URL',
  graph: 'EYRIE_GRAPH_URL',
};

const RESERVED_BYTES = 64 * MEBIBYTE;

export const SHARING_ADVICE =
  'Processes can share a store only if all of it is on servers: set EYRIE_REDIS_URL, EYRIE_INFLUX_URL and EYRIE_GRAPH_URL.';

/** The id of the store that a folder holds, if it holds one. */
export async function storeIn(path: string): Promise<string | undefined> {
  return (await readMarker(resolve(path)))?.id;
}

/** Describes a store's file that is absent from its folder. */
export function missingPart(folder: string, name: PartName): Damage {
  const file = PART_FILES[name];
  return { file: join(folder, file), message: `The data folder ${folder} lacks its ${file}.` };
}

/** Another choice of stores would hide what is stored. */
function checkLayout(path: string, { elsewhere }: FolderMarker, wanted: readonly PartName[]): void {
  const moved = PART_NAMES.find((name) => elsewhere.includes(name) !== wanted.includes(name));
  if (!moved) return;
  const cause = wanted.includes(moved)
    ? `in it, but ${VARIABLES[moved]} is set`
    : `on a server, but ${VARIABLES[moved]} is not set`;
  throw new EyrieError(
    'CONFLICT',
    `The store of the data folder ${path} has its ${moved} ${cause}. To move a store, back it up and restore it.`,
  );
}

function checkPartsExist(path: string, { elsewhere }: FolderMarker): void {
  const missing = PART_NAMES.find((name) => !elsewhere.includes(name) && !existsSync(join(path, PART_FILES[name])));
  if (missing) throw new DamageError(missingPart(path, missing));
}

/** A folder without a marker may be someone else's, whose files of the same names must not be overwritten. */
function checkUnused(path: string): void {
  if (Object.values(PART_FILES).every((name) => existsSync(join(path, name))))
    throw new DamageError(damageIn(join(path, MARKER_FILE), 'it is missing'));
  const taken = [...Object.values(PART_FILES), SCRATCH_FOLDER].find((name) => existsSync(join(path, name)));
  if (taken)
    throw new EyrieError(
      'CONFLICT',
      `${path} holds ${taken} but no ${MARKER_FILE}, so it is not an Eyrie data folder.`,
    );
}

/** A folder that also holds other things keeps its own mode, and so do those things. */
async function makeFolderPrivate(path: string): Promise<void> {
  const entries = await readdir(path, { withFileTypes: true });
  // A volume that is mounted as the data folder has this entry from its file system.
  if (entries.every(({ name }) => isOwnEntry(name) || name === 'lost+found')) makePrivate(path, PRIVATE_FOLDER_MODE);
  for (const entry of entries.filter(({ name }) => isOwnEntry(name))) {
    const own = join(path, entry.name);
    const isFolder = entry.isDirectory();
    if (isFolder) for (const name of await readdir(own)) makePrivate(join(own, name));
    if (isFolder || entry.isFile()) makePrivate(own, isFolder ? PRIVATE_FOLDER_MODE : PRIVATE_FILE_MODE);
  }
}

async function createMarker(path: string, elsewhere: readonly PartName[]): Promise<FolderMarker> {
  checkUnused(path);
  await rm(join(path, PROGRESS_FILE), { force: true });
  await makeFolderPrivate(path);
  const marker = { format: FORMAT_VERSION, id: randomUUID(), complete: false, elsewhere };
  await writeMarker(path, marker);
  return marker;
}

/** A data folder, held by this process alone. */
export class DataFolder implements Upgradable {
  readonly path: string;
  readonly notes: ProgressNotes;
  /** The first damage that was met in each file since the folder was acquired. */
  readonly #damage = new Map<string, DamageError>();
  readonly #lock: FileHandle;
  #marker: FolderMarker;

  private constructor(path: string, lock: FileHandle, marker: FolderMarker, notes: ProgressNotes) {
    this.path = path;
    this.notes = notes;
    this.#lock = lock;
    this.#marker = marker;
  }

  static async acquire(location: string, elsewhere: readonly PartName[]): Promise<DataFolder> {
    const path = resolve(location);
    // This comes before the lock file is made, so that a newer format is left untouched.
    await readMarker(path);
    const lock = await lockFolder(path, elsewhere.length > 0 ? SHARING_ADVICE : '');
    try {
      const marker = (await readMarker(path)) ?? (await createMarker(path, elsewhere));
      if (marker.complete) {
        checkPartsExist(path, marker);
        checkLayout(path, marker, elsewhere);
      }
      await rm(join(path, SCRATCH_FOLDER), { recursive: true, force: true });
      await mkdir(join(path, SCRATCH_FOLDER), { mode: PRIVATE_FOLDER_MODE });
      return new DataFolder(path, lock, { ...marker, elsewhere }, await ProgressNotes.open(path));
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
    return join(this.path, SCRATCH_FOLDER);
  }

  /** Where the bytes go that are cut off the end of a file after a crash. */
  get cutOffFolder(): string {
    return join(this.path, CUT_OFF_FOLDER);
  }

  get damage(): DamageError[] {
    return [...this.#damage.values()];
  }

  part(name: PartName): FolderPart {
    return {
      path: join(this.path, PART_FILES[name]),
      notedProgress: this.notes.progress[name],
      noteProgress: (progress) => this.notes.note(name, progress),
      report: (error) => {
        if (!this.#damage.has(error.damage.file)) this.#damage.set(error.damage.file, error);
        return error;
      },
    };
  }

  async markUpgraded(): Promise<void> {
    const { format } = this.#marker;
    if (format < FORMAT_VERSION) await this.#changeMarker({ format: FORMAT_VERSION, upgradingFrom: format });
  }

  /**
   * Brings the files of an older format up to date, once the marker keeps older releases out. After a crash it starts
   * again, so each step must be atomic and repeatable. `upgradeStores` has the steps that need an open store.
   */
  async finishUpgrade(upgradeStores: () => Promise<void>): Promise<void> {
    if (this.#marker.upgradingFrom === undefined) return;
    await makeFolderPrivate(this.path);
    await upgradeStores();
    await this.#changeMarker({ upgradingFrom: undefined });
  }

  /** From now on, a missing store is damage rather than something to create. */
  async markComplete(): Promise<void> {
    if (!this.#marker.complete) await this.#changeMarker({ complete: true });
  }

  /** In bytes. A file that goes away while it is counted has none. */
  async size(): Promise<number> {
    const names = await readdir(this.path, { recursive: true });
    const found = await Promise.all(names.map((name) => stat(join(this.path, name)).catch(() => undefined)));
    return found.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0);
  }

  /** Writes stop short of a full disk, because DuckDB needs room to finish what it has begun. */
  async checkRoom({ isFreeing } = { isFreeing: false }): Promise<void> {
    const { bavail, blocks, bsize } = statfsSync(this.path);
    const reserve = Math.min(RESERVED_BYTES, (blocks * bsize) / 10) / (isFreeing ? 4 : 1);
    if (bavail * bsize >= reserve) return;
    throw new EyrieError(
      'UNAVAILABLE',
      `The write was not stored: the disk of the data folder is full. Writes go on once ${Math.ceil(reserve / MEBIBYTE)} MiB are free.`,
    );
  }

  async close(): Promise<void> {
    await this.notes.close();
    await this.#lock.close();
  }

  async #changeMarker(members: Partial<FolderMarker>): Promise<void> {
    const marker = { ...this.#marker, ...members };
    await writeMarker(this.path, marker);
    this.#marker = marker;
  }
}
