// What concerns observations that are sent as tables: rates, disk, growth and many clients.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bytesIn, spreadOf, timeLoad, writeChunks } from '../measure.js';
import { sized } from '../options.js';
import { jsonOf, post, timeWrites } from './client.js';
import { requestMix, timeClients } from './clients.js';
import { csvLines, protocolBodies } from './formats.js';
import { LARGE_AGGREGATE, LATEST, QUERIES } from './queries.js';
import { startDuckDb } from './systems/duckdb.js';
import { startEyrie } from './systems/eyrie.js';
import { hasInflux, startInfluxPeer } from './systems/influx.js';
import { timeQueries, using } from './time-queries.js';

const REPEATS = sized(3, 1);
const CLIENT_SECONDS = sized(20, 3);

async function expectReadings(url, { observations }) {
  const answer = await post(`${url}/graphql`, 'application/json', '{"query":"{ aggregate { count } }"}');
  assert.equal(
    jsonOf(answer).data.aggregate.reduce((sum, { count }) => sum + count, 0),
    observations,
  );
}

/** Sends readings to a server that has the stations. `send` resolves to its seconds. */
async function sendTo(folder, stations, data, send) {
  rmSync(folder, { recursive: true, force: true });
  cpSync(stations, folder, { recursive: true });
  const eyrie = await startEyrie(folder);
  const seconds = await using(eyrie, async () => {
    const taken = await send(eyrie.url());
    await expectReadings(eyrie.url(), data);
    return taken;
  });
  return { seconds, megabytes: eyrie.peaks[0], bytes: bytesIn(folder) };
}

async function sendCsv(url, body) {
  const start = performance.now();
  await post(`${url}/ingest`, 'text/csv', body);
  return (performance.now() - start) / 1000;
}

/** The two stores take turns, because this machine's speed drifts. */
async function timeGrowth(stores, effort) {
  const results = stores.map(() => ({}));
  for (const query of [...QUERIES, LARGE_AGGREGATE, LATEST]) {
    for (const [index, { eyrie, data }] of stores.entries()) {
      const forms = eyrie.forms.filter(({ name }) => name !== 'standard' || !eyrie.forms[1].takes(query));
      for (const [form, times] of Object.entries(await timeQueries({ forms }, [query], data, effort)))
        results[index][form] = { ...results[index][form], ...times };
    }
  }
  return results;
}

export async function measureTables(folder, stationsFile, [data, larger], effort) {
  const [stations, csv, small, large, lines] = ['stations', 'readings.csv', 'small', 'large', 'lines'].map((name) =>
    join(folder, name),
  );
  await timeLoad(stations, [stationsFile]);
  await writeChunks(csv, csvLines(data));
  const table = readFileSync(csv);
  const bodies = protocolBodies(data);
  const runs = { csv: [], protocol: [], influx: [] };
  let loaded;
  let queries = {};
  for (let repeat = 1; repeat <= REPEATS; repeat++) {
    loaded = await sendTo(small, stations, data, (url) => sendCsv(url, table));
    runs.csv.push(loaded.seconds);
    runs.protocol.push((await sendTo(lines, stations, data, (url) => timeWrites(url, bodies))).seconds);
    if (!hasInflux) continue;
    await using(await startInfluxPeer(join(folder, `influx-${repeat}`)), async (influx) => {
      runs.influx.push(await timeWrites(influx.url, bodies));
      if (repeat === REPEATS) queries = await timeQueries(influx, [...QUERIES, LARGE_AGGREGATE], data, effort);
    });
  }
  const duckDb = await startDuckDb(join(folder, 'bare.duckdb'), csv);
  Object.assign(queries, await using(duckDb, () => timeQueries(duckDb, [...QUERIES, LARGE_AGGREGATE], data, effort)));

  await writeChunks(csv, csvLines(larger));
  const grown = await sendTo(large, stations, larger, (url) => sendCsv(url, readFileSync(csv)));
  const big = await startEyrie(large);
  const growth = await using(big, async () => {
    for (let repeat = 1; repeat < REPEATS; repeat++) await big.restart();
    return using(await startEyrie(small), (eyrie) =>
      timeGrowth(
        [
          { eyrie, data },
          { eyrie: big, data: larger },
        ],
        effort,
      ),
    );
  });

  const clients = await using(await startEyrie(small), async (eyrie) => {
    const requests = requestMix(eyrie, data);
    const results = [];
    await timeClients(eyrie.url(), requests, 10, CLIENT_SECONDS / 2);
    for (const count of [10, 100, 1000]) results.push(await timeClients(eyrie.url(), requests, count, CLIENT_SECONDS));
    return results;
  });
  return {
    seconds: Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, spreadOf(all).median])),
    bytes: loaded.bytes,
    queries,
    larger: { ...grown, growth, servingMegabytes: Math.max(...big.peaks), secondsToStart: spreadOf(big.starts).median },
    clients,
  };
}
