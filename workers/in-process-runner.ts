import { setTimeout } from 'node:timers/promises';
import type { Engine } from '../engine/index.js';
import type { Job, JobRunner } from './job.js';

export function runInProcess(
  engine: Engine,
  jobs: readonly Job[],
  onFailure: (job: Job, error: unknown) => void,
): JobRunner {
  const stopping = new AbortController();
  const loops = jobs.map(async (job) => {
    while (await setTimeout(job.pauseMilliseconds, true, { signal: stopping.signal }).catch(() => false)) {
      await job.run(engine).catch((error: unknown) => onFailure(job, error));
    }
  });
  return {
    async stop() {
      stopping.abort();
      await Promise.all(loops);
    },
  };
}
