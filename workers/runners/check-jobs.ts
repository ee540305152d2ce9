import { mkdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { type Damage, DamageError } from '../../engine/model/log/damage.js';
import { PRIVATE_FOLDER_MODE } from '../../engine/stores/files/durable-files.js';
import { INGEST, type Upload, verifyUpload } from '../definitions/ingest.js';
import { FolderUploads } from './folder-uploads.js';
import { type JobEntry, jobsFolderOf, listJobFiles, readJobFile, writeJobFile } from './job-files.js';

/** An upload's body is kept until its job is done. */
const hasBody = ({ kind, state }: JobEntry): boolean => kind === INGEST && state !== 'DONE';

async function copyJob(entry: JobEntry, uploads: FolderUploads, folder: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: PRIVATE_FOLDER_MODE });
  if (hasBody(entry)) await new FolderUploads(folder).write(entry.id, uploads.read(entry.id));
  await writeJobFile(folder, entry);
}

/** Reads the jobs and queued uploads of a data folder. With `salvageInto`, it copies the whole ones to that data folder. */
export async function checkJobs(data: string, salvageInto: string | undefined): Promise<Damage[]> {
  const folder = jobsFolderOf(resolve(data));
  const uploads = new FolderUploads(folder);
  const damage: Damage[] = [];
  for (const file of await listJobFiles(folder)) {
    try {
      const entry = await readJobFile(file);
      if (hasBody(entry)) await verifyUpload(uploads, entry.id, entry.data as Upload);
      if (salvageInto !== undefined) await copyJob(entry, uploads, jobsFolderOf(salvageInto));
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      damage.push(error.damage);
    }
  }
  return damage;
}
