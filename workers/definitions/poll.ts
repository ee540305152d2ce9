import type { Engine } from '../../engine/engine.js';
import type { JobDefinition } from './job.js';

/** Reads the mappings' polled sources that are due. A source that fails is tried again when it is next due. */
export function pollJob(engine: Engine): JobDefinition {
  return {
    kind: 'poll',
    everyMilliseconds: 1000,
    concurrency: 1,
    attempts: 1,
    run: async ({ signal }) => void (await engine.pollSources({ signal })),
  };
}
