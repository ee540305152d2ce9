import { mkdirSync } from 'node:fs';
import { isInstalled, startInflux } from '../../../test/support/daemons.js';
import { required } from '../../required.js';
import { FORM, jsonOf, post } from '../client.js';
import type { InfluxSeries, PreparedRequest, Query } from '../query.js';

interface InfluxAnswer {
  results: [{ series: [InfluxSeries, ...InfluxSeries[]] }];
}

export const hasInflux = isInstalled('influxd');

/** With its defaults it syncs each write. Its shards are as long as its manual advises for loading history. */
export async function startInfluxPeer(folder: string) {
  mkdirSync(folder, { recursive: true });
  const daemon = await startInflux(folder);
  const ask = (q: string) =>
    post(`${daemon.url}/query`, FORM, String(new URLSearchParams({ db: 'weather', epoch: 'ms', q })));
  await ask('CREATE DATABASE weather WITH SHARD DURATION 52w');
  return {
    url: daemon.url,
    stop: daemon.kill,
    restart: () => daemon.kill().then(daemon.start),
    forms: [
      {
        name: 'InfluxDB',
        takes: (query: Query) => query.influxql !== undefined,
        request: (query: Query, asked: unknown): PreparedRequest<Buffer[]> => ({
          send: () => ask(required(query.influxql)(asked)),
          rows: (answer) => required(query.fromInflux)(jsonOf<InfluxAnswer>(answer).results[0].series),
        }),
      },
    ],
  };
}
