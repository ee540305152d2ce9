import { badInput } from '../../engine/model/errors.js';
import { readConfig, readServers } from '../config.js';
import { DEMO_QUERY } from '../demo/demo.js';
import { type ServeOptions, serve } from '../serve.js';
import { print, untilStopped } from './terminal.js';

export type ServeFlags = Omit<ServeOptions, 'settings'> & {
  readonly config?: string | undefined;
  readonly mqtt?: string | undefined;
  readonly mqttTopic?: string[] | undefined;
};

/** Serves until it is interrupted or terminated. */
export async function serveCommand({ config, mqtt, mqttTopic, ...options }: ServeFlags): Promise<void> {
  const stopped = untilStopped();
  const settings = await readConfig(config);
  const broker = { ...settings.mqtt, url: mqtt || settings.mqtt?.url, topics: mqttTopic ?? settings.mqtt?.topics };
  if (mqttTopic && !broker.url) throw badInput('--mqtt-topic needs a broker. Name it with --mqtt.');
  const server = await serve({ ...options, servers: readServers(), settings: { ...settings, mqtt: broker } });
  await print(`listening on ${server.url}\n`);
  if (options.demo) {
    await print(`\nA simulated network is running. For the mean temperature in Dublin over the last 30 minutes, try:

  curl ${server.url}/graphql -H 'content-type: application/json' -d '${JSON.stringify({ query: DEMO_QUERY })}'\n\n`);
  }
  await stopped;
  await server.close();
}
