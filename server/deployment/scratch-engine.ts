import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Engine, openEngine, type Settings } from '../../engine/index.js';

/** An engine on a temporary folder, which is removed when it closes. */
export async function openScratchEngine(settings: Settings): Promise<Engine> {
  const data = await mkdtemp(join(tmpdir(), 'eyrie-'));
  const remove = (): Promise<void> => rm(data, { recursive: true, force: true });
  const engine = await openEngine({ ...settings, data }).catch(async (error: unknown) => {
    await remove();
    throw error;
  });
  return { ...engine, close: () => engine.close().finally(remove) };
}
