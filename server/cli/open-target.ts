import { openEngine } from '../../engine/index.js';
import { FolderInUseError } from '../../engine/open.js';
import { announcedServer } from '../announcement.js';
import { readConfig } from '../config.js';
import { localTarget } from './local-target.js';
import { remoteTarget } from './remote-target.js';
import type { Target, TargetFlags } from './target.js';

/** A command that is aimed at a folder which a server holds goes through that server. */
export async function openTarget({ data, url, config }: TargetFlags): Promise<Target> {
  if (url !== undefined) return remoteTarget(url);
  try {
    return localTarget(await openEngine({ ...(await readConfig(config)), data }));
  } catch (error) {
    const server = error instanceof FolderInUseError ? await announcedServer(data) : undefined;
    if (server === undefined) throw error;
    return remoteTarget(server);
  }
}
