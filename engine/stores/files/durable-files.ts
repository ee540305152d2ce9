import { chmodSync } from 'node:fs';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';

/** Stored data can hold secrets, such as a webhook's, so only its owner may read it. */
export const PRIVATE_FILE_MODE = 0o600;
export const PRIVATE_FOLDER_MODE = 0o700;

/** Makes the creation, renaming or removal of a folder's files durable. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/** After a crash or a failure, the file is whole, or as it was. A function as content is given a draft to write. */
export async function writeWhole(
  path: string,
  content: string | Uint8Array | ((file: FileHandle, draft: string) => Promise<void>),
  { mode }: { readonly mode?: number } = {},
): Promise<void> {
  const draft = `${path}.new`;
  // A draft that a crash left behind would keep its mode.
  await rm(draft, { force: true });
  const file = await open(draft, 'w', mode);
  try {
    await (typeof content === 'function' ? content(file, draft) : file.writeFile(content));
    await file.sync();
    await rename(draft, path);
  } finally {
    await file.close();
    await rm(draft, { force: true });
  }
  await syncFolder(dirname(path));
}

/** Takes away others' rights to a file that a library or an earlier release made. */
export function makePrivate(path: string, mode = PRIVATE_FILE_MODE): void {
  try {
    chmodSync(path, mode);
  } catch {
    // The file may be absent, or on a volume without modes. Neither is a reason to stop the store.
  }
}

/** Writes an object as JSON, with a last member `checksum` that covers the others. */
export function toChecksummedJson(value: object): string {
  return JSON.stringify({ ...value, checksum: crc32(JSON.stringify(value)) });
}

/** Whether an object that was parsed from such JSON still has the members that it was written with. */
export function passesChecksum({ checksum, ...members }: Readonly<Record<string, unknown>>): boolean {
  return checksum === crc32(JSON.stringify(members));
}
