import type { Engine } from '../../engine/engine.js';
import { DAY, HOUR, MINUTE } from '../../engine/model/time/time.js';
import { INGEST } from './ingest.js';
import type { JobDefinition, JobRunner } from './job.js';
import { OPEN_STATES } from './job.js';

/** Longer than any pause between two batches of a load, or two chunks of an upload. */
const QUIET_MILLISECONDS = HOUR;

function recurring(kind: string, everyMilliseconds: number, run: JobDefinition['run']): JobDefinition {
  return { kind, everyMilliseconds, concurrency: 1, attempts: 3, run };
}

/** Removes what uploads leave behind when a process dies at the wrong moment. */
async function sweep(engine: Engine, runner: JobRunner): Promise<void> {
  const before = Date.now() - QUIET_MILLISECONDS;
  const live = (await runner.list(INGEST, [...OPEN_STATES, 'FAILED'])).map(({ id }) => id);
  for (const { id, changedAt } of await runner.uploads.list()) {
    if (changedAt >= before || live.includes(id)) continue;
    const job = await runner.find(id);
    if (!job || job.state === 'DONE') await runner.uploads.remove(id);
  }
  await engine.forgetLoads(new Date(Date.now() - 7 * DAY), live);
}

/** The recurring jobs that compact, roll up and expire readings. */
export function upkeepJobs(engine: Engine, runner: JobRunner): JobDefinition[] {
  return [
    // Live writes arrive in order of time. This keeps stored readings clustered by series.
    recurring('compact', 30_000, () => engine.compact()),
    recurring('downsample', MINUTE, async ({ signal }) => void (await engine.downsample({ signal }))),
    recurring('retention', 10 * MINUTE, async () => {
      await engine.expire({ quietSeconds: QUIET_MILLISECONDS / 1000 });
      await sweep(engine, runner);
    }),
  ];
}
