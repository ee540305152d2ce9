import { describe } from 'vitest';
import { MEILISEARCH_KEY, startMockMeilisearch } from '../mock-servers/meilisearch.js';
import { startMockOxigraph } from '../mock-servers/oxigraph-server.js';
import { isInstalled, startInflux, startRedis } from './daemons.js';
import { cleanUp, oncePerFile, temporaryFolder } from './engines.js';

/**
 * Skips the suite where a program is missing, unless EYRIE_TEST_REQUIRE_SERVERS makes that a failure.
 * After `programs`, it takes what `describe` takes.
 */
export function describeWith(programs, name, ...definition) {
  const missing = programs.filter((program) => !isInstalled(program)).join(' and ');
  if (!missing) return describe(name, ...definition);
  describe(name, (test) => {
    test.skipIf(!process.env.EYRIE_TEST_REQUIRE_SERVERS)(`needs ${missing}, which is not installed`, () => {
      throw new Error(`Install ${missing}.`);
    });
  });
}

export const SERVERS = ['influxd', 'redis-server'];

/** A server of the caller's own, to kill. */
export async function own(start, ...settings) {
  const daemon = await start(temporaryFolder(), ...settings);
  cleanUp(() => daemon.kill());
  return daemon;
}

// The stores of one test file share these, each in a database of its own.
const sharedRedis = oncePerFile(() => own(startRedis, ['--appendfsync', 'always']));
const sharedInfluxes = oncePerFile(() => []);
const databases = oncePerFile(() => ({ count: 0 }));
const nextDatabase = () => ++databases().count;

export async function newRedis() {
  return `${(await sharedRedis()).url}/${nextDatabase()}`;
}

export async function newInflux(count = 1) {
  const shared = sharedInfluxes();
  const daemons = Array.from({ length: count }, (_, index) => {
    shared[index] ??= own(startInflux);
    return shared[index];
  });
  return { url: (await Promise.all(daemons)).map(({ url }) => url).join(), database: `store${nextDatabase()}` };
}

export async function newMeilisearch() {
  const { EYRIE_TEST_MEILI_URL: url, EYRIE_TEST_MEILI_KEY: key } = process.env;
  return url ? { url, key } : { url: (await startMockMeilisearch()).url, key: MEILISEARCH_KEY };
}

/** A real server is emptied. */
export async function newGraph() {
  const url = process.env.EYRIE_TEST_GRAPH_URL;
  if (!url) return (await startMockOxigraph()).url;
  await fetch(`${url}/update`, {
    method: 'POST',
    headers: { 'content-type': 'application/sparql-update' },
    body: 'DROP ALL',
  });
  return url;
}

/** All that several processes need to share a store. */
export async function sharedServers() {
  return { redis: await newRedis(), influx: await newInflux(), graph: await newGraph() };
}

/** The slowest repeats of what other tests cover are left out of a usual run. */
export const RUNS_ALL = !!process.env.EYRIE_TEST_ALL;

const LAYOUTS = {
  embedded: { programs: [], servers: async () => ({}) },
  'Redis and one InfluxDB': {
    programs: SERVERS,
    servers: async () => ({ redis: await newRedis(), influx: await newInflux() }),
  },
  'Redis, two InfluxDBs, Meilisearch and Oxigraph': {
    programs: SERVERS,
    servers: async () => ({
      ...(await sharedServers()),
      influx: await newInflux(2),
      meilisearch: await newMeilisearch(),
    }),
  },
};

/**
 * Defines the suite for each combination of stores. It is given a function that makes the servers of a new store.
 * The layouts on servers are in the slow tier.
 */
export function describeLayouts(define) {
  const layouts = Object.entries(LAYOUTS).filter(([name]) => RUNS_ALL || name !== 'Redis and one InfluxDB');
  for (const [name, { programs, servers }] of layouts) {
    const tags = name === 'embedded' ? [] : ['slow'];
    describeWith(programs, name, { tags }, () => define(servers, name));
  }
}

/** Options for a command that runs on the servers. */
export function environmentOf({ influx, meilisearch, graph, redis }) {
  const variables = {
    ...{ INFLUX_URL: influx?.url, INFLUX_DB: influx?.database, INFLUX_TOKEN: influx?.token },
    ...{ MEILI_URL: meilisearch?.url, MEILI_KEY: meilisearch?.key, GRAPH_URL: graph, REDIS_URL: redis },
  };
  return {
    env: {
      ...process.env,
      ...Object.fromEntries(Object.entries(variables).map(([name, value]) => [`EYRIE_${name}`, value ?? ''])),
    },
  };
}

export async function influxQuery({ url, database }, statement) {
  const response = await fetch(`${url}/query`, {
    method: 'POST',
    body: new URLSearchParams({ db: database, q: statement }),
  });
  const [{ series = [], error }] = (await response.json()).results;
  if (error) throw new Error(error);
  return series;
}

export const AWKWARD_TEXTS = [
  'a "quoted" one',
  "it's, so",
  'back\\slash\\',
  'line\nbreak\r\ttab',
  'a=b c',
  '} ; DROP ALL #',
  '%5C ü 😀',
  '\\n\\"',
];
