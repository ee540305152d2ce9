import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isInstalled, startInflux, startRedis } from '../test/support/daemons.js';
import { startOxigraph } from './eagle/systems/oxigraph.js';
import { using } from './eagle/time-queries.js';
import { COMMAND, firstLineOf, type Post, perSecond, spreadOf, type Variables, withServer } from './measure.js';
import { positionOf, readingLines, STATIONS } from './network.js';
import { sized } from './options.js';
import type { Report } from './suite.js';

const STEPS = sized(2000, 100);
const PAIRS = sized(3, 1);
const UPLOADS = 4;
const LINES_IN_WRITE = 5000;

export type ServerVariables = Record<'EYRIE_REDIS_URL' | 'EYRIE_INFLUX_URL', string>;

interface JobAnswer {
  data: { job: { state: string; report: { observations: number } } };
}

export const hasServers = ['influxd', 'redis-server'].every(isInstalled);

/** Runs `work` with the variables of a new Redis and a new InfluxDB, both syncing each write. */
export async function withServers<Result>(
  folder: string,
  work: (variables: ServerVariables) => Promise<Result>,
): Promise<Result> {
  for (const name of ['redis', 'influx']) mkdirSync(join(folder, name), { recursive: true });
  const redis = await startRedis(join(folder, 'redis'), ['--appendfsync', 'always']);
  const influx = await startInflux(join(folder, 'influx'));
  try {
    return await work({ EYRIE_REDIS_URL: redis.url, EYRIE_INFLUX_URL: influx.url });
  } finally {
    await redis.kill();
    await influx.kill();
  }
}

/** Resolves to the rows of the answer's first series. */
async function influxQuery(url: string, db: string, q: string): Promise<unknown[][]> {
  const response = await fetch(`${url}/query`, { method: 'POST', body: new URLSearchParams({ db, q }) });
  const { results } = (await response.json()) as { results: [{ series?: [{ values: unknown[][] }] }] };
  return results[0].series?.[0].values ?? [];
}

/** Queues the readings as so many uploads. With `workers`, the server runs the jobs itself. */
async function timeQueued(
  folder: string,
  variables: ServerVariables,
  { uploads = 1, workers = true } = {},
): Promise<number> {
  const stations = Array.from(
    { length: STATIONS },
    (_, station) => `s${station},${Object.values(positionOf(station))}\n`,
  );
  const lines = [...readingLines(STEPS, (station, time, value) => `s${station},${time},${value}\n`)];
  const tables = Array.from(
    { length: uploads },
    () => `station,time,temperature\n${lines.splice(0, STEPS / uploads).join('')}`,
  );
  const work = async (post: Post) => {
    const load = async (table: string) => {
      const { id } = await post<{ id: string }>('/ingest?async=true', 'text/csv', table);
      const query = JSON.stringify({ query: `{ job(id: "${id}") { state report { observations } } }` });
      for (; ; await setTimeout(100)) {
        const { state, report } = (await post<JobAnswer>('/graphql', 'application/json', query)).data.job;
        assert.notEqual(state, 'FAILED');
        if (state === 'DONE') return report.observations;
      }
    };
    await post('/ingest', 'text/csv', `station,lat,lon\n${stations.join('')}`);
    const start = performance.now();
    const count = (await Promise.all(tables.map(load))).reduce((a, b) => a + b);
    const seconds = (performance.now() - start) / 1000;
    const values = await influxQuery(variables.EYRIE_INFLUX_URL, 'eyrie', 'SELECT count(value) FROM readings');
    assert.deepEqual([count, values[0]?.[1]], [STATIONS * STEPS, STATIONS * STEPS]);
    return seconds;
  };
  return withServer(join(folder, 'data'), work, { variables, workers });
}

async function startWorkers(count: number, variables: Variables) {
  const env = { ...process.env, ...variables };
  const children = Array.from({ length: count }, () =>
    spawn(process.execPath, [COMMAND, 'worker'], { env, stdio: ['ignore', 'pipe', 'ignore'] }),
  );
  const ended = children.map((child) => once(child, 'exit'));
  await Promise.all(children.map(firstLineOf));
  return {
    stop() {
      for (const child of children) child.kill();
      return Promise.all(ended);
    },
  };
}

/** Every store is on a server, and the jobs run in processes of their own. */
function timeWorkers(folder: string, count: number): Promise<number> {
  return withServers(folder, async (given) =>
    using(await startOxigraph(), async ({ url }) => {
      const variables = { ...given, EYRIE_GRAPH_URL: url };
      return using(await startWorkers(count, variables), () =>
        timeQueued(folder, variables, { uploads: UPLOADS, workers: false }),
      );
    }),
  );
}

/** The same tags, fields and times, as text that is ready before the clock starts, in InfluxDB's advised batches. */
async function timeStraight(url: string, keys: unknown[]): Promise<number> {
  const lines = [
    ...readingLines(
      STEPS,
      (station, time, value) => `${keys[station]} commit=1i,value=${value} ${Date.parse(time)}000000\n`,
    ),
  ];
  const bodies: Buffer[] = [];
  while (lines.length > 0) bodies.push(Buffer.from(lines.splice(0, LINES_IN_WRITE / STATIONS).join('')));
  await influxQuery(url, '', 'CREATE DATABASE straight WITH SHARD DURATION 26w');
  const start = performance.now();
  const send = async () => {
    for (let body = bodies.shift(); body; body = bodies.shift()) {
      assert.equal((await fetch(`${url}/write?db=straight`, { method: 'POST', body })).status, 204);
    }
  };
  await Promise.all([send(), send()]);
  return (performance.now() - start) / 1000;
}

async function timePair(folder: string) {
  const { seconds, keys } = await withServers(join(folder, 'queued'), async (variables) => {
    const taken = await timeQueued(folder, variables);
    const series = await influxQuery(variables.EYRIE_INFLUX_URL, 'eyrie', 'SHOW SERIES FROM readings');
    return { seconds: taken, keys: series.flat() };
  });
  const straight = await withServers(join(folder, 'straight'), (variables) =>
    timeStraight(variables.EYRIE_INFLUX_URL, keys),
  );
  return { queued: seconds, straight };
}

/** Queues an upload through BullMQ, and writes the same points straight to another InfluxDB. */
export async function* servers(folder: string): Report {
  if (!hasServers) return yield ['Ingest through BullMQ', 'not run: influxd or redis-server is missing', ''];
  const pairs = [];
  for (let pair = 0; pair < PAIRS; pair++) pairs.push(await timePair(join(folder, String(pair))));
  const queued = pairs.map((pair) => pair.queued);
  const straight = pairs.map((pair) => pair.straight);
  const rate = (times: number[]) =>
    `${Math.round((STATIONS * STEPS) / spreadOf(times).median).toLocaleString('en')} a second (${Math.min(...times).toFixed(1)} to ${Math.max(...times).toFixed(1)} s)`;
  yield [
    `${(STATIONS * STEPS).toLocaleString('en')} readings as a queued CSV upload, through BullMQ into InfluxDB`,
    rate(queued),
    '',
  ];
  yield ['The same points straight into InfluxDB', rate(straight), ''];
  yield ['Ratio of those median rates', (spreadOf(straight).median / spreadOf(queued).median).toFixed(2), '0.5'];
  for (const count of [1, 2]) {
    const seconds = await timeWorkers(join(folder, `workers-${count}`), count);
    yield [
      `As ${UPLOADS} uploads at once, with ${count === 1 ? 'one worker' : 'two workers'}`,
      perSecond(STATIONS * STEPS, seconds),
      '',
    ];
  }
}
