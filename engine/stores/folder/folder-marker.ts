import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../model/errors.js';
import { DamageError, damageIn } from '../../model/log/damage.js';
import { FORMAT_VERSION, isKnownFormat, knownFormat } from '../../model/log/stored-format.js';
import { PRIVATE_FILE_MODE, passesChecksum, toChecksummedJson, writeWhole } from '../files/durable-files.js';
import { MARKER_FILE, type PartName } from './folder-layout.js';

/** Says that a folder is a data folder, and of which store. */
export interface FolderMarker {
  readonly format: number;
  readonly id: string;
  /** False while the stores are first being created. */
  readonly complete: boolean;
  /** The parts that servers hold. */
  readonly elsewhere: readonly PartName[];
  /** The format that the files had, for as long as their upgrade is unfinished. */
  readonly upgradingFrom?: number | undefined;
}

/** One flipped bit in the version's digit can make a folder look as if a later release wrote it. */
function hasFlippedVersion(marker: Readonly<Record<string, unknown>>, format: number): boolean {
  const flippedBits = format ^ FORMAT_VERSION;
  return [1, 2, 4, 8].includes(flippedBits) && passesChecksum({ ...marker, format: FORMAT_VERSION });
}

function parseMarker(folder: string, text: string): FolderMarker {
  const damaged = (cause: string): DamageError => new DamageError(damageIn(join(folder, MARKER_FILE), cause));
  let stored: Record<string, unknown>;
  try {
    stored = { ...JSON.parse(text) };
  } catch (error) {
    throw damaged(`it is not JSON (${messageOf(error)})`);
  }
  const { format, checksum, ...members } = stored;
  if (typeof format !== 'number') throw damaged('it names no format version');
  if (!isKnownFormat(format) && hasFlippedVersion(stored, format))
    throw damaged(`it has format ${format}, and the checksum of format ${FORMAT_VERSION}`);
  knownFormat(`The data folder ${folder}`, format);
  // Format 1 had no checksum.
  const needsChecksum = format > 1 || checksum !== undefined;
  if (needsChecksum && !passesChecksum(stored)) throw damaged('it fails its checksum');
  if (typeof members.id !== 'string' || typeof members.complete !== 'boolean') throw damaged('it lacks a member');
  return { elsewhere: [], ...members, format, id: members.id, complete: members.complete };
}

/** Undefined if the folder has no marker. Refuses a damaged one, and one of a newer format. */
export async function readMarker(folder: string): Promise<FolderMarker | undefined> {
  const file = join(folder, MARKER_FILE);
  return existsSync(file) ? parseMarker(folder, await readFile(file, 'utf8')) : undefined;
}

/** Replaces the folder's marker in one atomic step. */
export function writeMarker(folder: string, marker: FolderMarker): Promise<void> {
  return writeWhole(join(folder, MARKER_FILE), `${toChecksummedJson(marker)}\n`, { mode: PRIVATE_FILE_MODE });
}
