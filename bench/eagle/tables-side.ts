// What concerns observations that are sent as tables: rates, disk, growth and many clients.

import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bytesIn, spreadOf, timeLoad, writeChunks } from '../measure.js';
import { sized } from '../options.js';
import { required } from '../required.js';
import { jsonOf, post, timeWrites } from './client.js';
import { type ClientResults, requestMix, timeClients } from './clients.js';
import { csvLines, protocolBodies } from './formats.js';
import { LARGE_AGGREGATE, LATEST, QUERIES } from './queries.js';
import type { GraphqlData, TimesByForm } from './query.js';
import { startDuckDb } from './systems/duckdb.js';
import { type EyrieSystem, startEyrie } from './systems/eyrie.js';
import { hasInflux, startInfluxPeer } from './systems/influx.js';
import { type Effort, timeQueries, using } from './time-queries.js';
import type { DataSet } from './weather.js';

const REPEATS = sized(3, 1);
const CLIENT_SECONDS = sized(20, 3);

/** One thing for the usual data set, and one for the larger. */
type BySize<Value> = Record<'data' | 'larger', Value>;

/** What a load took: its time, its peak memory and its disk. */
interface Sent {
  seconds: number;
  megabytes: number;
  bytes: number;
}

export interface TablesResults {
  /** The median time of each way to send the readings. `influx` is missing where InfluxDB is not installed. */
  seconds: { csv: number; protocol: number; influx?: number };
  bytes: number;
  queries: TimesByForm;
  larger: Sent & { growth: BySize<TimesByForm>; servingMegabytes: number; secondsToStart: number };
  clients: ClientResults[];
}

async function expectReadings(url: string, { observations }: DataSet): Promise<void> {
  const answer = await post(`${url}/graphql`, 'application/json', '{"query":"{ aggregate { count } }"}');
  assert.equal(
    jsonOf<{ data: GraphqlData }>(answer).data.aggregate.reduce((sum, { count }) => sum + count, 0),
    observations,
  );
}

/** Sends readings to a server that has the stations. `send` resolves to its seconds. */
async function sendTo(
  folder: string,
  stations: string,
  data: DataSet,
  send: (url: string) => Promise<number>,
): Promise<Sent> {
  rmSync(folder, { recursive: true, force: true });
  cpSync(stations, folder, { recursive: true });
  const eyrie = await startEyrie(folder);
  const seconds = await using(eyrie, async () => {
    const taken = await send(eyrie.url());
    await expectReadings(eyrie.url(), data);
    return taken;
  });
  return { seconds, megabytes: required(eyrie.peaks[0]), bytes: bytesIn(folder) };
}

async function sendCsv(url: string, body: Buffer): Promise<number> {
  const start = performance.now();
  await post(`${url}/ingest`, 'text/csv', body);
  return (performance.now() - start) / 1000;
}

/** The two stores take turns, because this machine's speed drifts. */
async function timeGrowth(
  stores: BySize<{ eyrie: EyrieSystem; data: DataSet }>,
  effort: Effort,
): Promise<BySize<TimesByForm>> {
  const results: BySize<TimesByForm> = { data: {}, larger: {} };
  for (const query of [...QUERIES, LARGE_AGGREGATE, LATEST]) {
    for (const size of ['data', 'larger'] as const) {
      const { eyrie, data } = stores[size];
      const forms = eyrie.forms.filter(({ name }) => name !== 'standard' || !eyrie.forms[1].takes(query));
      for (const [form, times] of Object.entries(await timeQueries({ forms }, [query], data, effort)))
        results[size][form] = { ...results[size][form], ...times };
    }
  }
  return results;
}

export async function measureTables(
  folder: string,
  stationsFile: string,
  { data, larger }: BySize<DataSet>,
  effort: Effort,
): Promise<TablesResults> {
  const stations = join(folder, 'stations');
  const csv = join(folder, 'readings.csv');
  const small = join(folder, 'small');
  const large = join(folder, 'large');
  const lines = join(folder, 'lines');
  await timeLoad(stations, [stationsFile]);
  await writeChunks(csv, csvLines(data));
  const table = readFileSync(csv);
  const bodies = protocolBodies(data);
  const runs: Record<'csv' | 'protocol' | 'influx', number[]> = { csv: [], protocol: [], influx: [] };
  let loaded: Sent | undefined;
  let queries: TimesByForm = {};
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
      timeGrowth({ data: { eyrie, data }, larger: { eyrie: big, data: larger } }, effort),
    );
  });

  const clients = await using(await startEyrie(small), async (eyrie) => {
    const requests = requestMix(eyrie, data);
    const results: ClientResults[] = [];
    await timeClients(eyrie.url(), requests, 10, CLIENT_SECONDS / 2);
    for (const count of [10, 100, 1000]) results.push(await timeClients(eyrie.url(), requests, count, CLIENT_SECONDS));
    return results;
  });
  return {
    seconds: {
      csv: spreadOf(runs.csv).median,
      protocol: spreadOf(runs.protocol).median,
      influx: hasInflux ? spreadOf(runs.influx).median : undefined,
    },
    bytes: required(loaded).bytes,
    queries,
    larger: { ...grown, growth, servingMegabytes: Math.max(...big.peaks), secondsToStart: spreadOf(big.starts).median },
    clients,
  };
}
