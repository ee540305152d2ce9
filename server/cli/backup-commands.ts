import { createReadStream, existsSync } from 'node:fs';
import { type FileHandle, stat, writeFile } from 'node:fs/promises';
import { readArchive } from '../../engine/backup/archive.js';
import { badInput, EyrieError, messageOf } from '../../engine/model/errors.js';
import { restoreStore } from '../../engine/open.js';
import { PRIVATE_FILE_MODE, writeWhole } from '../../engine/stores/files/durable-files.js';
import { readConfig, readServers } from './config.js';
import { openStoredTarget } from './open-target.js';
import type { TargetFlags } from './target.js';
import { print, printable } from './terminal.js';

/** The file appears only once it is whole and on the disk. It is private, because it holds the webhooks' secrets. */
export async function backupCommand(file: string, flags: TargetFlags): Promise<void> {
  const target = await openStoredTarget(flags);
  const writeVerified = async (handle: FileHandle, draft: string): Promise<void> => {
    await writeFile(handle, await target.backup());
    await readArchive(createReadStream(draft));
  };
  try {
    await writeWhole(file, writeVerified, { mode: PRIVATE_FILE_MODE }).catch((error: unknown) => {
      throw error instanceof EyrieError
        ? error
        : new EyrieError('UNAVAILABLE', `The backup was not written: ${messageOf(error)}`);
    });
  } finally {
    await target.close();
  }
  await print(`Wrote ${printable(file)}, ${(await stat(file)).size.toLocaleString('en')} bytes.\n`);
}

/** Fills an empty store from a backup file. */
export async function restoreCommand(
  file: string,
  { data, config }: Pick<TargetFlags, 'data' | 'config'>,
): Promise<void> {
  if (!existsSync(file)) throw badInput(`There is no file ${file}.`);
  await restoreStore(() => createReadStream(file), { ...(await readConfig(config)), data, servers: readServers() });
  await print(`Restored ${printable(file)}.\n`);
}
