import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

/** Makes the creation, renaming or removal of a folder's files durable. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/** After a crash or a failure, the file is whole, or as it was. A function as content is given a draft to write. */
export async function writeWhole(
  path: string,
  content: string | ((file: FileHandle, draft: string) => Promise<void>),
): Promise<void> {
  const draft = `${path}.new`;
  const file = await open(draft, 'w');
  try {
    await (typeof content === 'string' ? file.writeFile(content) : content(file, draft));
    await file.sync();
    await rename(draft, path);
  } finally {
    await file.close();
    await rm(draft, { force: true });
  }
  await syncFolder(dirname(path));
}
