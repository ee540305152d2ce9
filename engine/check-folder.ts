import { readdir } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { salvage } from './backup/salvage/salvage.js';
import { badInput } from './model/errors.js';
import type { Damage } from './model/log/damage.js';
import { fillStore } from './open.js';
import type { Settings } from './settings/settings.js';
import { openRemains } from './stores/open-remains.js';
import type { FolderRemains } from './stores/ports/folder-remains.js';

export interface CheckReport extends Pick<FolderRemains, 'cutOff' | 'onServers'> {
  readonly damage: readonly Damage[];
  /** Only after a salvage: sentences that say what the new folder lacks. */
  readonly losses?: readonly string[];
}

export interface CheckOptions {
  readonly data: string;
  /** A new or empty folder, which gets all that is readable. */
  readonly salvageInto?: string | undefined;
  readonly settings?: Settings;
  /** Checks, and salvages, the files that others keep in the folder. It is called while the folder is held. */
  readonly checkOtherFiles?: (data: string, salvageInto: string | undefined) => Promise<Damage[]>;
}

async function checkTarget(data: string, target: string): Promise<void> {
  if (`${resolve(target)}${sep}`.startsWith(`${resolve(data)}${sep}`))
    throw badInput(`The salvage cannot go into ${target}, which lies in the data folder. Name another place.`);
  const entries = await readdir(target).catch(() => []);
  if (entries.some((name) => name !== 'lost+found'))
    throw badInput(`The salvage cannot go into ${target}, which is not empty. Name a new folder.`);
}

/** Reads every stored byte that is in use in a data folder, and changes none. No process may hold the folder. */
export async function checkFolder(options: CheckOptions): Promise<CheckReport> {
  const { data, salvageInto, settings = {}, checkOtherFiles = async () => [] } = options;
  if (salvageInto !== undefined) await checkTarget(data, salvageInto);
  const { stores, close, ...found } = await openRemains(data);
  try {
    if (salvageInto === undefined)
      return { ...found, damage: [...found.damage, ...(await checkOtherFiles(data, undefined))] };
    if (!stores)
      throw badInput(
        `Only a folder that holds the whole store can be salvaged, and servers hold this one's ${found.onServers.join(' and ')}. Restore a backup.`,
      );
    let otherDamage: Damage[] = [];
    const copyOtherFiles = async (): Promise<void> => {
      otherDamage = await checkOtherFiles(data, salvageInto);
    };
    const losses = await fillStore({ ...settings, data: salvageInto }, (state) =>
      salvage(state, stores, copyOtherFiles),
    );
    const lostFiles = otherDamage.map(({ file }) => `${file} was not copied.`);
    return { ...found, damage: [...found.damage, ...otherDamage], losses: [...losses, ...lostFiles] };
  } finally {
    await close();
  }
}
