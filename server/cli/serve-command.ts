import { badInput } from '../../engine/model/errors.js';
import type { Settings } from '../../engine/settings/settings.js';
import { DEMO_QUERY } from '../demo/demo.js';
import type { ServeOptions } from '../serve.js';
import { serve } from '../serve.js';
import { readApiKeys, readConfig, readServers } from './config.js';
import { print, untilStopped } from './terminal.js';

export interface ServeFlags extends Omit<ServeOptions, 'settings'> {
  readonly config?: string | undefined;
  readonly mqtt?: string | undefined;
  readonly mqttTopic?: string[] | undefined;
  readonly edgePort?: number | undefined;
  readonly origins?: string | undefined;
  readonly hosts?: string | undefined;
  readonly publicRead?: boolean;
  readonly allowNoKeys?: boolean;
  readonly logLevel?: Settings['logLevel'];
}

/** A flag wins over the configuration file. */
async function settingsOf(flags: ServeFlags): Promise<Settings> {
  const file = await readConfig(flags.config);
  const list = (text: string | undefined): string[] | undefined =>
    text ? text.split(',').map((item) => item.trim()) : undefined;
  const mqtt = { ...file.mqtt, url: flags.mqtt || file.mqtt?.url, topics: flags.mqttTopic ?? file.mqtt?.topics };
  if (flags.mqttTopic && !mqtt.url) throw badInput('--mqtt-topic needs a broker. Name it with --mqtt.');
  return {
    ...file,
    mqtt,
    origins: list(flags.origins) ?? file.origins,
    hosts: list(flags.hosts) ?? file.hosts,
    publicRead: flags.publicRead || file.publicRead,
    allowNoKeys: flags.allowNoKeys || file.allowNoKeys,
    logLevel: flags.logLevel ?? file.logLevel,
  };
}

/** Serves until it is interrupted or terminated. */
export async function serveCommand(flags: ServeFlags): Promise<void> {
  const stopped = untilStopped();
  const edge =
    flags.edgePort === undefined ? undefined : { port: flags.edgePort, key: process.env.EYRIE_EDGE_KEY || undefined };
  const server = await serve({
    edge,
    ...flags,
    servers: readServers(),
    keys: readApiKeys(),
    settings: await settingsOf(flags),
  });
  await print(`listening on ${server.url}\n`);
  if (server.edgeUrl) await print(`listening on ${server.edgeUrl}\n`);
  if (flags.demo) {
    await print(`\nA simulated network is running. Open ${server.url} to see it.
For the mean temperature in Dublin over the last 30 minutes, try:

  curl ${server.url}/graphql -H 'content-type: application/json' -d '${JSON.stringify({ query: DEMO_QUERY })}'\n\n`);
  }
  await stopped;
  await server.close();
}
