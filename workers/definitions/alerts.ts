import type { Engine } from '../../engine/engine.js';
import { MAX_DELIVERY_ATTEMPTS } from '../../engine/live/alerts/deliver.js';
import type { JobDefinition, JobRunner } from './job.js';

const WEBHOOK = 'webhook';

/** Looks for silent stations, and gives each webhook that is due a job of its own. */
export function alertJobs(engine: Engine, runner: JobRunner): JobDefinition<never>[] {
  let queued = new Set<string>();
  const check: JobDefinition = {
    kind: 'alerts',
    everyMilliseconds: 1000,
    concurrency: 1,
    attempts: 1,
    async run() {
      await engine.checkAlerts();
      const pending = (await engine.deliveries({ state: 'PENDING' })).map(({ id }) => id).reverse();
      // The job has the event's id, so another worker's adding it too changes nothing.
      for (const id of pending) if (!queued.has(id)) await runner.add(WEBHOOK, id, null);
      queued = new Set(pending);
    },
  };
  return [
    check,
    { kind: WEBHOOK, concurrency: 8, attempts: MAX_DELIVERY_ATTEMPTS, run: ({ id }) => engine.deliver(id) },
  ];
}
