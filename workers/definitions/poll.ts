import type { Engine } from '../../engine/engine.js';
import { EyrieError } from '../../engine/model/errors.js';
import type { JobDefinition } from '../job.js';
import { shownError } from '../shown-job.js';

/** Reads the mappings' polled sources that are due. A source that fails is tried again at its next turn. */
export function pollJob(engine: Engine): JobDefinition {
  return {
    ...{ kind: 'poll', everyMilliseconds: 1000, concurrency: 1, attempts: 1 },
    async run({ signal }) {
      await engine.pollSources({ signal }).catch((error: unknown) => {
        throw error instanceof EyrieError ? new EyrieError(error.code, shownError('poll', error.message)) : error;
      });
    },
  };
}
