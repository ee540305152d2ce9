import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isLoopbackAddress } from '../edge/link.js';
import type { Settings } from '../engine/index.js';
import { badInput } from '../engine/model/errors.js';
import type { Servers } from '../engine/open.js';
import { isShareable, SHARING_ADVICE } from '../engine/open.js';
import { checkSettings } from '../engine/settings/settings.js';
import type { ApiKeyLists } from './access/api-keys.js';
import { hasApiKeys } from './access/gate.js';
import { announce } from './announcement.js';
import { feedDemo, seedDemo } from './demo/demo.js';
import { openDeployment } from './deployment/deployment.js';
import { drainer } from './http/drain.js';
import { listen, urlOf } from './http/listen.js';

export interface ServeOptions {
  /** Without one, the data lasts only as long as the server. */
  readonly data: string | undefined;
  readonly host: string;
  readonly port: number;
  readonly demo: boolean;
  readonly settings: Settings;
  readonly servers?: Servers;
  /** Makes it the base station of a network of devices. */
  readonly edge?: { readonly port: number; readonly key?: string | undefined } | undefined;
  readonly keys?: ApiKeyLists;
  /** Whether it runs jobs too. Default true. */
  readonly workers?: boolean;
}

export interface Server {
  readonly url: string;
  readonly edgeUrl: string | undefined;
  close(): Promise<void>;
}

const LOOPBACK = new Map([
  ['0.0.0.0', '127.0.0.1'],
  ['::', '::1'],
]);

/** Opens the store and starts all that the options ask for. If a step fails, the earlier ones are closed again. */
export async function serve({
  data,
  host,
  port,
  demo,
  settings,
  servers = {},
  workers = true,
  keys = {},
  edge,
}: ServeOptions): Promise<Server> {
  const { allowNoKeys, shutdownSeconds } = checkSettings(settings).server;
  if (!hasApiKeys(keys) && !allowNoKeys && !isLoopbackAddress(host))
    throw badInput(
      `Without keys, anyone who reaches ${host} could read and delete everything. Set EYRIE_ADMIN_KEYS, EYRIE_WRITE_KEYS or EYRIE_READ_KEYS, or give --allow-no-keys.`,
    );
  const closers: (() => Promise<unknown>)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    const folder = data ?? (await mkdtemp(join(tmpdir(), 'eyrie-')));
    if (data === undefined) closers.push(() => rm(folder, { recursive: true, force: true }));
    // These modules are many, and load while the stores are waited for.
    const http = import('./http/app.js');
    // A failure surfaces where they are awaited.
    http.catch(() => {});
    const deployment = await openDeployment({ data: folder, servers, settings });
    const { engine, log } = deployment;
    closers.push(() => deployment.close());
    if (demo) await seedDemo(engine);
    const station =
      edge &&
      (await engine.connectEdge(async (registry) => {
        const { BaseStation } = await import('../edge/base-station.js');
        const edgeHost = edge.key === undefined && !isLoopbackAddress(host) ? '127.0.0.1' : host;
        return BaseStation.start({ ...checkSettings(settings).edge, ...edge, host: edgeHost }, registry);
      }));
    if (station) closers.push(() => station.close());
    deployment.edge = station?.link.endpoint;
    const folderApiKey = randomBytes(32).toString('base64url');
    const app = await (await http).createApp(deployment, settings, { keys, folderApiKey, host });
    closers.push(drainer(app, shutdownSeconds));
    const bound = await listen(app, host, port);
    if (data !== undefined && !isShareable(servers))
      closers.push(
        await announce(data, { url: urlOf(LOOPBACK.get(host) ?? host, bound), store: engine.id, key: folderApiKey }),
      );
    if (workers) await deployment.work();
    else if (!isShareable(servers))
      log.warn(`No job will run, because no worker can join this store. ${SHARING_ADVICE}`);
    if (settings.mqtt?.url) {
      const subscriber = new (await import('./mqtt/subscriber.js')).MqttSubscriber(engine, log, {
        ...settings.mqtt,
        url: settings.mqtt.url,
      });
      closers.push(() => subscriber.close());
      deployment.mqtt = subscriber;
      await subscriber.started;
    }
    if (demo) closers.push(feedDemo(engine, (err) => log.error({ err }, 'demo feed failed')));
    return { url: urlOf(host, bound), edgeUrl: station && `coap://${station.link.endpoint.address}`, close };
  } catch (error) {
    await close();
    throw error;
  }
}
