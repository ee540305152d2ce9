import { openStoredTarget } from './open-target.js';
import type { TargetFlags } from './target.js';
import { print } from './terminal.js';

/** Rebuilds the index of locations and names. */
export async function reindexCommand(flags: TargetFlags): Promise<void> {
  const target = await openStoredTarget(flags);
  try {
    await print(`Indexed ${(await target.reindex()).toLocaleString('en')} places and names.\n`);
  } finally {
    await target.close();
  }
}
