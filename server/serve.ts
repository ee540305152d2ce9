import type { AddressInfo } from 'node:net';
import { pino } from 'pino';
import { EyrieError, openEngine, type Settings } from '../engine/index.js';
import { messageOf } from '../engine/model/errors.js';
import { compaction } from '../workers/compaction.js';
import { runInProcess } from '../workers/in-process-runner.js';
import { announce } from './announcement.js';
import { demoFeed, seedDemo } from './demo/demo.js';
import { createApp } from './http/app.js';
import { openScratchEngine } from './scratch-engine.js';

export interface ServeOptions {
  /** Without one, the data lasts only as long as the server. */
  readonly data: string | undefined;
  readonly host: string;
  readonly port: number;
  readonly demo: boolean;
  readonly settings: Settings;
}

export interface Server {
  readonly url: string;
  close(): Promise<void>;
}

/** How long requests in progress may take once the server is told to stop. */
const GRACE_MILLISECONDS = 5000;
const LOOPBACK = new Map([
  ['0.0.0.0', '127.0.0.1'],
  ['::', '::1'],
]);

const urlOf = (host: string, port: number): string => `http://${host.includes(':') ? `[${host}]` : host}:${port}`;

export async function serve({ data, host, port, demo, settings }: ServeOptions): Promise<Server> {
  const log = pino({ level: 'warn' }, process.stderr);
  const closers: (() => Promise<unknown>)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const engine = await (data === undefined ? openScratchEngine(settings) : openEngine({ ...settings, data }));
    closers.push(() => engine.close());
    if (demo) await seedDemo(engine);
    const app = await createApp(engine, settings, log);
    closers.push(() => {
      const timer = setTimeout(() => app.server.closeAllConnections(), GRACE_MILLISECONDS);
      return app.close().finally(() => clearTimeout(timer));
    });
    await app.listen({ host, port }).catch((error: unknown) => {
      throw new EyrieError(
        'UNAVAILABLE',
        `Cannot listen on ${urlOf(host, port)}: ${messageOf(error)}. Choose another with --host and --port.`,
      );
    });
    const bound = (app.server.address() as AddressInfo).port;
    if (data !== undefined)
      closers.push(await announce(data, { url: urlOf(LOOPBACK.get(host) ?? host, bound), store: engine.id }));
    const runner = runInProcess(engine, demo ? [compaction, demoFeed] : [compaction], (job, err) =>
      log.error({ err, job: job.name }, 'job failed'),
    );
    closers.push(() => runner.stop());
    return { url: urlOf(host, bound), close };
  } catch (error) {
    await close();
    throw error;
  }
}
