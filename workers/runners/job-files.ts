// The embedded runner keeps each job as a JSON file with a checksum. Format 1 wrote them without one.

import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DamageError, damageIn } from '../../engine/model/log/damage.js';
import {
  PRIVATE_FILE_MODE,
  passesChecksum,
  toChecksummedJson,
  writeWhole,
} from '../../engine/stores/files/durable-files.js';
import type { StoredJob } from '../definitions/job.js';

export interface JobEntry extends StoredJob {
  /** The job's position in its queue. The files on disk have this name for it. */
  readonly place: number;
  /** Failed attempts since it was added or retried by hand. */
  readonly failures: number;
  readonly notBefore: number;
}

export const jobsFolderOf = (data: string): string => join(data, 'jobs');

export const jobPath = (folder: string, id: string): string => join(folder, `${encodeURIComponent(id)}.json`);

/** The paths of the jobs in the folder, which may be absent. */
export async function listJobFiles(folder: string): Promise<string[]> {
  const names = existsSync(folder) ? await readdir(folder) : [];
  return names.filter((name) => name.endsWith('.json')).map((name) => join(folder, name));
}

function parseJob(text: string): JobEntry | undefined {
  try {
    const stored = JSON.parse(text);
    const { checksum, ...entry } = stored;
    return checksum === undefined || passesChecksum(stored) ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** Reads a job, and refuses one that is damaged. */
export async function readJobFile(file: string): Promise<JobEntry> {
  const entry = parseJob(await readFile(file, 'utf8'));
  if (!entry) throw new DamageError(damageIn(file, 'it fails its checksum. Removing the file loses only this job'));
  return entry;
}

/** Replaces a job's file in one atomic step. */
export function writeJobFile(folder: string, entry: JobEntry): Promise<void> {
  return writeWhole(jobPath(folder, entry.id), toChecksummedJson(entry), { mode: PRIVATE_FILE_MODE });
}
