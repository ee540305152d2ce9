import { constants, type FileHandle, mkdir, open } from 'node:fs/promises';
import { join } from 'node:path';
import { EyrieError, messageOf } from '../../model/errors.js';
import { PRIVATE_FILE_MODE } from '../files/durable-files.js';
import { LOCK_FILE } from './folder-layout.js';

/** The refusal of a data folder that another process holds. */
export class FolderInUseError extends EyrieError {
  constructor(path: string, advice: string) {
    super('CONFLICT', `The data folder ${path} is in use by another Eyrie process. ${advice}`.trim());
  }
}

async function openLockFile(folder: string): Promise<FileHandle> {
  try {
    await mkdir(folder, { recursive: true });
    // Windows refuses to lock a file that is open for appending only.
    return await open(join(folder, LOCK_FILE), constants.O_RDWR | constants.O_CREAT, PRIVATE_FILE_MODE);
  } catch (error) {
    throw new EyrieError('UNAVAILABLE', `${folder} cannot be used as a data folder: ${messageOf(error)}`);
  }
}

/** Holds the folder until the handle is closed, or the process ends in any way. `advice` is for one that is held. */
export async function lockFolder(folder: string, advice = ''): Promise<FileHandle> {
  // The addon has no build for some systems, where a store on servers must still start.
  const { tryLock } = await import('fs-native-extensions');
  const lock = await openLockFile(folder);
  try {
    if (tryLock(lock.fd)) return lock;
    throw new FolderInUseError(folder, advice);
  } catch (error) {
    await lock.close();
    throw error;
  }
}
