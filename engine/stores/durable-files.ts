import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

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
