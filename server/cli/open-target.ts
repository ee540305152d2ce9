import { existsSync } from 'node:fs';
import { openEngine } from '../../engine/index.js';
import { badInput } from '../../engine/model/errors.js';
import { FolderInUseError, isShareable } from '../../engine/open.js';
import { announcedServer } from '../announcement.js';
import { openScratchEngine } from '../deployment/scratch-engine.js';
import { readConfig, readServers } from './config.js';
import { localTarget } from './local-target.js';
import { remoteTarget } from './remote-target.js';
import type { Target, TargetFlags } from './target.js';

/** A command that is aimed at a folder which a server holds goes through that server. */
export async function openTarget({ data, url, config, key }: TargetFlags): Promise<Target> {
  if (url !== undefined) return remoteTarget(url, key);
  try {
    return localTarget(await openEngine({ ...(await readConfig(config)), data, servers: readServers() }));
  } catch (error) {
    const server = error instanceof FolderInUseError ? await announcedServer(data) : undefined;
    if (server === undefined) throw error;
    return remoteTarget(server.url, server.key);
  }
}

/** For a command that makes no sense on a new, empty folder. */
export function openStoredTarget(flags: TargetFlags): Promise<Target> {
  if (flags.url === undefined && !existsSync(flags.data) && !isShareable(readServers())) {
    throw badInput(`There is no data folder ${flags.data}. Load a file first, or name another with --data.`);
  }
  return openTarget(flags);
}

/** A store that is thrown away, for a dry run. */
export async function openScratchTarget(
  flags: TargetFlags,
  { needsMappings }: { needsMappings: boolean },
): Promise<Target> {
  const stored = needsMappings ? await openStoredTarget(flags) : undefined;
  const mappings = (await stored?.mappings().finally(() => stored.close())) ?? [];
  const scratch = localTarget(await openScratchEngine(await readConfig(flags.config)));
  try {
    for (const { id, text } of mappings) await scratch.putMapping(id, text);
    return scratch;
  } catch (error) {
    await scratch.close();
    throw error;
  }
}
