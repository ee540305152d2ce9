import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../engine/index.js';
import type { Servers } from '../engine/open.js';
import { isShareable, SHARING_ADVICE } from '../engine/open.js';
import { announce } from './announcement.js';
import { feedDemo, seedDemo } from './demo/demo.js';
import { openDeployment } from './deployment.js';
import { createApp } from './http/app.js';
import { listen, urlOf } from './http/listen.js';

export interface ServeOptions {
  /** Without one, the data lasts only as long as the server. */
  readonly data: string | undefined;
  readonly host: string;
  readonly port: number;
  readonly demo: boolean;
  readonly settings: Settings;
  readonly servers?: Servers;
  /** Whether it runs jobs too. Default true. */
  readonly workers?: boolean;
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

export async function serve({
  data,
  host,
  port,
  demo,
  settings,
  servers = {},
  workers = true,
}: ServeOptions): Promise<Server> {
  const closers: (() => Promise<unknown>)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const folder = data ?? (await mkdtemp(join(tmpdir(), 'eyrie-')));
    if (data === undefined) closers.push(() => rm(folder, { recursive: true, force: true }));
    const deployment = await openDeployment({ data: folder, servers, settings });
    const { engine, log } = deployment;
    closers.push(() => deployment.close());
    if (demo) await seedDemo(engine);
    const app = await createApp(deployment, settings);
    closers.push(() => {
      const timer = setTimeout(() => app.server.closeAllConnections(), GRACE_MILLISECONDS);
      return app.close().finally(() => clearTimeout(timer));
    });
    const bound = await listen(app, host, port);
    if (data !== undefined && !isShareable(servers))
      closers.push(await announce(data, { url: urlOf(LOOPBACK.get(host) ?? host, bound), store: engine.id }));
    if (workers) await deployment.work();
    else if (!isShareable(servers))
      log.warn(`No job will run, because no worker can join this store. ${SHARING_ADVICE}`);
    if (settings.mqtt?.url) {
      const subscriber = new (await import('./mqtt/subscriber.js')).MqttSubscriber(engine, log, {
        ...settings.mqtt,
        url: settings.mqtt.url,
      });
      closers.push(() => subscriber.close());
      await subscriber.started;
    }
    if (demo) closers.push(feedDemo(engine, (err) => log.error({ err }, 'demo feed failed')));
    return { url: urlOf(host, bound), close };
  } catch (error) {
    await close();
    throw error;
  }
}
