// Test files share a process and its modules, because importing those anew would take seconds for each.

import { afterAll, vi } from 'vitest';
import { runCleanups } from './engines.js';

afterAll(async () => {
  await runCleanups();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});
