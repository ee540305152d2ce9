import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

interface Announcement {
  readonly url: string;
  readonly store: string;
}

const fileIn = (folder: string): string => join(folder, 'eyrie.server.json');

/** Tells commands that are aimed at the data folder where its server listens. Resolves to what takes that back. */
export async function announce(folder: string, announcement: Announcement): Promise<() => Promise<void>> {
  await writeFile(fileIn(folder), JSON.stringify(announcement));
  return () => rm(fileIn(folder), { force: true });
}

/** The address of the server that holds the folder. One that was killed leaves its note, so the server is asked. */
export async function announcedServer(folder: string): Promise<string | undefined> {
  try {
    const { url, store }: Announcement = JSON.parse(await readFile(fileIn(folder), 'utf8'));
    const health = (await (
      await fetch(`${url}/health`, { signal: AbortSignal.timeout(10_000) })
    ).json()) as Partial<Announcement>;
    return health.store === store ? url : undefined;
  } catch {
    return undefined;
  }
}
