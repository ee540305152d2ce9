import { readConfig, readServers } from '../config.js';
import { DEMO_QUERY } from '../demo/demo.js';
import { type ServeOptions, serve } from '../serve.js';
import { print, untilStopped } from './terminal.js';

export type ServeFlags = Omit<ServeOptions, 'settings'> & { readonly config?: string | undefined };

/** Serves until it is interrupted or terminated. */
export async function serveCommand({ config, ...options }: ServeFlags): Promise<void> {
  const stopped = untilStopped();
  const server = await serve({ ...options, servers: readServers(), settings: await readConfig(config) });
  await print(`listening on ${server.url}\n`);
  if (options.demo) {
    await print(`\nA simulated network is running. For the mean temperature in Dublin over the last 30 minutes, try:

  curl ${server.url}/graphql -H 'content-type: application/json' -d '${JSON.stringify({ query: DEMO_QUERY })}'\n\n`);
  }
  await stopped;
  await server.close();
}
