import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

export interface Announcement {
  readonly url: string;
  readonly store: string;
  /** An admin API key for as long as the server runs. Whoever can read it can read the whole folder anyway. */
  readonly key: string;
}

const fileIn = (folder: string): string => join(folder, 'eyrie.server.json');

/** Tells commands that are aimed at the data folder where its server listens. Resolves to a function that removes the note. */
export async function announce(folder: string, announcement: Announcement): Promise<() => Promise<void>> {
  const remove = (): Promise<void> => rm(fileIn(folder), { force: true });
  await remove();
  await writeFile(fileIn(folder), JSON.stringify(announcement), { mode: 0o600 });
  return remove;
}

/** The server that holds the folder. One that was killed leaves its note, so the server is asked. */
export async function announcedServer(folder: string): Promise<Announcement | undefined> {
  try {
    const announcement: Announcement = JSON.parse(await readFile(fileIn(folder), 'utf8'));
    const response = await fetch(`${announcement.url}/health`, { signal: AbortSignal.timeout(10_000) });
    return ((await response.json()) as Partial<Announcement>).store === announcement.store ? announcement : undefined;
  } catch {
    return undefined;
  }
}
