// The fixtures were made by the releases that they are named after, and are never made again.

import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Redis } from 'ioredis';
import { expect } from 'vitest';
import { startMockOxigraph } from '../mock-servers/oxigraph-server.js';
import { influxQuery, newInflux, newRedis } from './backends.js';
import { temporaryFolder } from './engines.js';
import { run } from './servers.js';

/** Resolves to a new folder that holds the archive's files. */
export async function unpackFixture(name) {
  const folder = temporaryFolder();
  expect(await run('tar', ['-xzf', `test/fixtures/${name}.tar.gz`, '-C', folder])).toMatchObject({ code: 0 });
  return folder;
}

/** Resolves to servers that hold what a release left in Redis, InfluxDB and Oxigraph. */
export async function serversOfRelease(release) {
  const dump = JSON.parse(gunzipSync(readFileSync(`test/fixtures/${release}/servers.json.gz`)));

  const redis = await newRedis();
  const client = new Redis(redis);
  for (const [key, fields] of Object.entries(dump.redis))
    for (const [field, value] of Object.entries(fields)) await client.hset(key, field, Buffer.from(value, 'base64'));
  client.disconnect();

  const influx = await newInflux();
  await influxQuery(influx, `CREATE DATABASE "${influx.database}" WITH SHARD DURATION 26w`);
  const written = await fetch(`${influx.url}/write?db=${influx.database}`, { method: 'POST', body: dump.influx });
  expect(written.status).toBe(204);

  const oxigraph = await startMockOxigraph();
  oxigraph.store.load(dump.oxigraph, { format: 'application/n-quads' });
  return { redis, influx, graph: oxigraph.url };
}
