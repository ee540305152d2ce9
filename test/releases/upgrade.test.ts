// The upgrade from format 1 can be killed at any step, and keeps older releases out.

import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Redis } from 'ioredis';
import { expect, test, vi } from 'vitest';
import { checkFolder } from '../../engine/check-folder.js';
import { openEngine } from '../../engine/index.js';
import { InfluxReadingStore } from '../../engine/stores/influx/influx-reading-store.js';
import { RedisChangeLog } from '../../engine/stores/redis/redis-change-log.js';
import { SparqlGraphStore } from '../../engine/stores/sparql-server/sparql-graph-store.js';
import { describeWith, influxQuery, newInflux, SERVERS } from '../support/backends.js';
import { copyOf } from '../support/damage.js';
import { cleanUp, newEngine, temporaryFolder } from '../support/engines.js';
import { serversOfRelease, unpackFixture } from '../support/releases.js';
import { COMMAND, run } from '../support/servers.js';

const markerOf = (data) => JSON.parse(readFileSync(join(data, 'eyrie.json'), 'utf8'));

async function summaryOf(options) {
  const engine = await openEngine(options);
  const { bytesOnDisk: _, ...stats } = await engine.stats();
  const summary = { stats, sums: await engine.aggregate(), rules: await engine.alertRules() };
  await engine.close();
  return summary;
}

/** Each step of an upgrade ends in the renaming of a draft. This kills the process just before one, or just after. */
const KILL_AT_RENAME = `
  import files from 'node:fs/promises';
  import { syncBuiltinESMExports } from 'node:module';
  const { rename } = files;
  let moments = Number(process.env.MOMENTS);
  const pass = () => moments-- === 0 && process.kill(process.pid, 'SIGKILL');
  files.rename = async (...paths) => { pass(); await rename(...paths); pass(); };
  syncBuiltinESMExports();`;

test('a data folder is whole and upgraded at the next start, wherever its upgrade was killed', {
  tags: 'slow',
}, async () => {
  const original = await unpackFixture('2dda91d/crashed');
  const expected = await summaryOf({ data: copyOf(original) });
  const killer = join(temporaryFolder(), 'kill.mjs');
  writeFileSync(killer, KILL_AT_RENAME);
  const states = new Set();
  for (let moments = 0; ; moments++) {
    const data = copyOf(original);
    const args = ['--import', pathToFileURL(killer).href, COMMAND, 'stats', '--data', data];
    const { code } = await run(process.execPath, args, { env: { ...process.env, MOMENTS: String(moments) } });
    if (code === 0) break;
    states.add(`${markerOf(data).format} from ${markerOf(data).upgradingFrom}`);
    expect(await summaryOf({ data })).toEqual(expected);
    expect(markerOf(data)).toEqual({ ...markerOf(original), format: 2, checksum: expect.any(Number) });
  }
  expect([...states]).toEqual(['1 from undefined', '2 from 1', '2 from undefined']);
});

test('a check reads a folder of format 1, and leaves it in that format', async () => {
  const data = await unpackFixture('2dda91d/crashed');
  expect(await checkFolder({ data })).toMatchObject({ damage: [] });
  expect(markerOf(data).format).toBe(1);
});

test.skipIf(process.platform === 'win32')('a new folder and an upgraded one are for their owner alone', async () => {
  for (const data of [join(temporaryFolder(), 'new'), await unpackFixture('2dda91d/crashed')]) {
    const engine = await newEngine({}, data);
    await engine.addObservations([{ station: 'a', property: 'temp', time: '2024-01-01', value: 1 }]);
    const names = ['.', ...readdirSync(data, { recursive: true })];
    expect(names).toContain('readings.duckdb.wal');
    expect(names.filter((name) => statSync(join(data, name)).mode & 0o077)).toEqual([]);
  }
});

describeWith(SERVERS, 'a store on servers', { tags: 'slow' }, () => {
  async function formatsOf(servers) {
    const redis = new Redis(servers.redis);
    cleanUp(() => redis.disconnect());
    const graph = await fetch(`${servers.graph}/query`, {
      method: 'POST',
      headers: { 'content-type': 'application/sparql-query', accept: 'text/csv' },
      body: 'SELECT ?format { GRAPH <urn:eyrie:blank:-store> { ?id ?p ?format } }',
    });
    const [{ values }] = await influxQuery(servers.influx, 'SELECT "format" FROM "eyrie"');
    const formats = [
      await redis.hget('eyrie:store', 'format'),
      values[0][1],
      (await graph.text()).replace('format', ''),
    ];
    return formats.map(Number);
  }

  test.each([
    ['Redis', RedisChangeLog, [1, 1, 1]],
    ['InfluxDB', InfluxReadingStore, [2, 1, 1]],
    ['Oxigraph', SparqlGraphStore, [2, 2, 1]],
  ])('is whole and upgraded at the next start, if its upgrade stopped at %s', async (_, adapter, formats) => {
    const expected = await summaryOf({ servers: await serversOfRelease('2dda91d') });
    const servers = await serversOfRelease('2dda91d');
    const stop = vi.spyOn(adapter.prototype, 'markUpgraded').mockRejectedValue(new Error('stopped'));
    await expect(openEngine({ servers })).rejects.toThrow('stopped');
    stop.mockRestore();
    expect(await formatsOf(servers)).toEqual(formats);
    expect(await summaryOf({ servers })).toEqual(expected);
    expect(await formatsOf(servers)).toEqual([2, 2, 2]);
  });

  test("is not upgraded by a start that names another store's server", async () => {
    const servers = await serversOfRelease('2dda91d');
    const influx = await newInflux();
    await newEngine({ servers: { influx } });
    await expect(openEngine({ servers: { ...servers, influx } })).rejects.toThrow('another Eyrie store');
    expect(await formatsOf(servers)).toEqual([1, 1, 1]);
  });

  test('shuts out the running processes of an older release once it is upgraded', async () => {
    const servers = await serversOfRelease('2dda91d');
    const redis = new Redis(servers.redis);
    cleanUp(() => redis.disconnect());
    const id = await redis.hget('eyrie:store', 'id');
    const engine = await newEngine({ servers });
    expect(engine.id).toBe(id);
    // Every step that 2dda91d takes in Redis needs this field to be the id.
    expect(await redis.hget('eyrie:store', 'id')).not.toBe(id);
    await redis.hset('eyrie:store', { format: 3, id: `3:${id}` });
    await expect(engine.putStations([{ id: 'a' }])).rejects.toThrow('has format 3');
  });
});
