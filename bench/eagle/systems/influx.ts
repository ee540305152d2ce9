import { mkdirSync } from 'node:fs';
import { isInstalled, startInflux } from '../../../test/support/daemons.js';
import { FORM, jsonOf, post } from '../client.js';

export const hasInflux = isInstalled('influxd');

/** With its defaults it syncs each write. Its shards are as long as its manual advises for loading history. */
export async function startInfluxPeer(folder) {
  mkdirSync(folder, { recursive: true });
  const daemon = await startInflux(folder);
  const ask = (q) => post(`${daemon.url}/query`, FORM, String(new URLSearchParams({ db: 'weather', epoch: 'ms', q })));
  await ask('CREATE DATABASE weather WITH SHARD DURATION 52w');
  return {
    url: daemon.url,
    stop: daemon.kill,
    restart: () => daemon.kill().then(daemon.start),
    forms: [
      {
        name: 'InfluxDB',
        takes: (query) => query.influxql,
        request: (query, asked) => ({
          send: () => ask(query.influxql(asked)),
          rows: (answer) => query.fromInflux(jsonOf(answer).results[0].series),
        }),
      },
    ],
  };
}
