import type { Job } from './job.js';

/** Live writes arrive in order of time. This keeps stored readings clustered by series. */
export const compaction: Job = {
  name: 'compaction',
  pauseMilliseconds: 30_000,
  run: (engine) => engine.compact(),
};
