import Fastify from 'fastify';
import { EyrieError } from '../../engine/model/errors.js';
import { isShareable, SHARING_ADVICE } from '../../engine/open.js';
import { openDeployment } from '../deployment/deployment.js';
import { listen } from '../http/listen.js';
import { serveHealth } from '../http/routes/health.js';
import { serveMetrics } from '../http/routes/metrics.js';
import { readConfig, readServers } from './config.js';
import { print, untilStopped } from './terminal.js';

export interface WorkerFlags {
  readonly config?: string | undefined;
  readonly healthPort?: number | undefined;
}

/** Runs jobs until it is interrupted or terminated. */
export async function workerCommand({ config, healthPort }: WorkerFlags): Promise<void> {
  const stopped = untilStopped();
  const servers = readServers();
  if (!isShareable(servers)) {
    throw new EyrieError(
      'CONFLICT',
      `A worker is a second process on the store. ${SHARING_ADVICE} Otherwise "eyrie serve" runs the jobs itself.`,
    );
  }
  const deployment = await openDeployment({ data: '', servers, settings: await readConfig(config) });
  const app = Fastify();
  try {
    serveHealth(app, deployment.engine, () => true);
    serveMetrics(app, deployment);
    if (healthPort !== undefined) await listen(app, '127.0.0.1', healthPort);
    await deployment.work();
    await print('worker ready\n');
    await stopped;
  } finally {
    await app.close();
    await deployment.close();
  }
}
