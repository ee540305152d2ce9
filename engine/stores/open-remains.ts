import { existsSync } from 'node:fs';
import { type FileHandle, mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { badInput, messageOf } from '../model/errors.js';
import { type Damage, DamageError, damageIn } from '../model/log/damage.js';
import { DamagedDatabase } from './duckdb/damaged-database.js';
import { graphRemains, readingRemains } from './duckdb/table-remains.js';
import { PRIVATE_FOLDER_MODE } from './files/durable-files.js';
import { missingPart } from './folder/data-folder.js';
import type { PartName } from './folder/folder-layout.js';
import { CUT_OFF_FOLDER, MARKER_FILE, PART_FILES, PART_NAMES, SCRATCH_FOLDER } from './folder/folder-layout.js';
import { lockFolder } from './folder/folder-lock.js';
import { readMarker } from './folder/folder-marker.js';
import { readProgress } from './folder/progress-notes.js';
import { readCatalogueRemains, readLogRemains } from './folder/record-remains.js';
import { Opened } from './opened.js';
import type { CatalogueRemains, FolderRemains, StoresRemains } from './ports/folder-remains.js';

const MEMORY_MEGABYTES = 384;

interface Layout {
  readonly damage: readonly Damage[];
  readonly onServers: readonly PartName[];
}

/** Without a readable marker, the folder is taken to have held every part. */
async function readLayout(path: string): Promise<Layout> {
  const absent = PART_NAMES.filter((name) => !existsSync(join(path, PART_FILES[name])));
  const lacks = (names: readonly PartName[]): Damage[] => names.map((name) => missingPart(path, name));
  try {
    const marker = await readMarker(path);
    if (!marker && absent.length === PART_NAMES.length) throw badInput(`${path} is not an Eyrie data folder.`);
    if (!marker) throw new DamageError(damageIn(join(path, MARKER_FILE), 'it is missing'));
    const lost = absent.filter((name) => marker.complete && !marker.elsewhere.includes(name));
    return { damage: lacks(lost), onServers: marker.elsewhere };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { damage: [error.damage, ...lacks(absent)], onServers: [] };
  }
}

/** The system makes a failing disk read-only. No process can be writing to a folder there. */
async function lockUnlessReadOnly(path: string): Promise<FileHandle | undefined> {
  try {
    return await lockFolder(path, 'Stop it first, or check a copy of the folder.');
  } catch (error) {
    if (messageOf(error).includes('EROFS')) return undefined;
    throw error;
  }
}

/** In the folder if it can be written, so that a database can be linked there and need not be copied. */
async function createScratch(path: string): Promise<string> {
  const scratch = join(path, SCRATCH_FOLDER);
  return mkdir(scratch, { recursive: true, mode: PRIVATE_FOLDER_MODE })
    .then(() => mkdtemp(join(scratch, 'check-')))
    .catch(() => mkdtemp(join(tmpdir(), 'eyrie-check-')));
}

/** A catalogue can be whole by itself, and still lack series that the readings use. */
function comparedWithReadings(path: string, catalogue: CatalogueRemains, seriesCount: number): CatalogueRemains {
  const { series } = catalogue.contents;
  const lacksSeries = series.length < seriesCount || series.some(({ id }, index) => id !== index);
  if (catalogue.firstAffected !== undefined || !lacksSeries) return catalogue;
  return { ...catalogue, damage: [damageIn(path, 'it lacks series that have readings')], firstAffected: 1 };
}

async function readStores(opened: Opened, path: string): Promise<StoresRemains> {
  const pathOf = (name: PartName): string => join(path, PART_FILES[name]);
  const noted = await readProgress(path);
  const scratch = await createScratch(path);
  opened.keep({ close: () => rm(scratch, { recursive: true, force: true }) });
  const openDatabase = async (name: PartName): Promise<DamagedDatabase> => {
    const options = { file: pathOf(name), scratch: join(scratch, name), memoryMegabytes: MEMORY_MEGABYTES };
    return opened.keep(await DamagedDatabase.open({ ...options, notedTransactions: noted[name] }));
  };
  const graph = graphRemains(await openDatabase('graph'));
  const readings = await readingRemains(await openDatabase('readings'));
  const catalogue = await readCatalogueRemains(pathOf('catalogue'), noted);
  const lastApplied = Math.max(...[catalogue, graph, readings].map(({ applied }) => applied ?? 0));
  return { log: await readLogRemains(pathOf('log'), noted, lastApplied), catalogue, graph, readings };
}

/** Reads every file of a data folder, and holds the folder until the result is closed. */
export async function openRemains(location: string): Promise<FolderRemains> {
  const path = resolve(location);
  const { damage, onServers } = await readLayout(path);
  const opened = new Opened();
  try {
    const lock = await lockUnlessReadOnly(path);
    if (lock) opened.keep(lock);
    const found = await readStores(opened, path);
    const catalogueFile = join(path, PART_FILES.catalogue);
    const stores = {
      ...found,
      catalogue: comparedWithReadings(catalogueFile, found.catalogue, found.readings.seriesCount),
    };
    const ownParts = PART_NAMES.filter((name) => !onServers.includes(name));
    const cutOff = await readdir(join(path, CUT_OFF_FOLDER)).catch(() => []);
    return {
      damage: [...damage, ...ownParts.flatMap((name) => stores[name].damage)],
      cutOff: cutOff.map((name) => join(path, CUT_OFF_FOLDER, name)),
      onServers,
      stores: onServers.length === 0 ? stores : undefined,
      close: opened.close,
    };
  } catch (error) {
    await opened.close();
    throw error;
  }
}
