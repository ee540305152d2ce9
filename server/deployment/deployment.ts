import { existsSync } from 'node:fs';
import type { Logger } from 'pino';
import type { ServedEngine } from '../../engine/engine.js';
import type { Servers } from '../../engine/open.js';
import { isShareable, openServedEngine } from '../../engine/open.js';
import type { Settings } from '../../engine/settings/settings.js';
import { checkSettings } from '../../engine/settings/settings.js';
import type { JobRunner } from '../../workers/definitions/job.js';
import { Jobs } from '../../workers/jobs.js';
import { EmbeddedRunner } from '../../workers/runners/embedded-runner.js';
import { jobsFolderOf } from '../../workers/runners/job-files.js';
import { openLog } from './log.js';

export interface DeploymentOptions {
  readonly data: string;
  readonly servers: Servers;
  readonly settings: Settings;
}

/** What a server and a worker both run on. */
export interface Deployment {
  readonly engine: ServedEngine;
  readonly jobs: Jobs;
  readonly log: Logger;
  /** Set once the server takes a broker's messages. */
  mqtt?: { readonly address: string; readonly error: string | null };
  /** Set once it is a base station. */
  edge?: { readonly dropped: number; readonly traffic: { readonly sent: number; readonly received: number } };
  /** Starts to run jobs in this process. */
  work(): Promise<void>;
  close(): Promise<void>;
}

async function openRunner({ data, servers }: DeploymentOptions): Promise<JobRunner> {
  if (!servers.redis) return new EmbeddedRunner(jobsFolderOf(data));
  return (await import('../../workers/runners/bullmq-runner.js')).BullMqRunner.open(servers.redis);
}

/** Opens the log, the engine and the job runner. */
export async function openDeployment(options: DeploymentOptions): Promise<Deployment> {
  const { data, servers, settings } = options;
  const log = openLog(checkSettings(settings).server.logLevel);
  const engine = await openServedEngine({ ...settings, data, servers });
  try {
    for (const { address, notices } of await engine.health())
      for (const notice of notices) log.warn({ address }, notice);
    if (isShareable(servers) && existsSync(data))
      log.warn(`The data folder ${data} is not used, because every store is on a server.`);
    const jobs = await Jobs.open(engine, await openRunner(options), checkSettings(settings));
    const work = (): Promise<void> => jobs.work((job, err) => log.error({ err, job }, 'job failed'));
    return { engine, jobs, log, work, close: () => jobs.close().finally(() => engine.close()) };
  } catch (error) {
    await engine.close();
    throw error;
  }
}
