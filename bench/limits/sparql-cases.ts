// The limits on SPARQL's evaluation, and queries within them that are costly to answer.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { DEFAULT_LIMITS } from '../../engine/model/limits.js';
import { sized } from '../options.js';
import { type Case, formatCount, limitCase, MEBIBYTE } from './cases.js';
import type { Client } from './client.js';
import { circleWkt, countInCircle } from './shapes.js';
import { countStations, nameOf, READINGS, range, STATIONS, STEPS, timeAt } from './stations.js';

const TEMPERATURES = '?o sosa:observedProperty <urn:eyrie:property:temperature> ; sosa:hasSimpleResult ?v';
const TIMEOUT_SECONDS = sized(60, 3);

const numbers = (variable: string, count: number) => `VALUES ?${variable} { ${range(count).join(' ')} }`;
/** A join of four lists that no machine finishes, and that needs no memory. */
const ENDLESS = `SELECT (COUNT(*) AS ?n) { ${['a', 'b', 'c', 'd'].map((name) => numbers(name, 1000)).join(' ')} }`;

async function countRows(client: Client, query: string): Promise<number> {
  const csv = await client.post('/sparql', 'application/sparql-query', query, { headers: { accept: 'text/csv' } });
  return csv.split('\n').length - 2;
}

/** A SPARQL endpoint on loopback, whose answer has 1,000 rows and as many bytes as its path says. */
export async function startEndpoint() {
  const server = createServer((request, response) => {
    const bytes = Number(request.url?.slice(1));
    const note = { type: 'literal', value: 'x'.repeat(Math.floor(bytes / 1000) - 100) };
    const bindings = range(1000).map((row) => ({ s: { type: 'uri', value: `urn:row:${row}` }, note }));
    const body = Buffer.alloc(bytes, ' ');
    body.write(JSON.stringify({ head: { vars: ['s', 'note'] }, results: { bindings } }));
    response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`, stop: () => server.close() };
}

/** Resolves to the short query's answer, unless one of the long ones is refused first. */
async function askBesideLongQueries(client: Client, count: number): Promise<void> {
  const leaving = new AbortController();
  const ask = (query: string) => client.sparql<{ boolean?: boolean }>(query, '', { signal: leaving.signal });
  const long = range(count).map(() => ask(ENDLESS));
  const short = setTimeout(4000).then(() => ask('ASK { FILTER(1 + 1 = 2) }'));
  try {
    assert.equal((await Promise.race([...long, short])).boolean, true);
  } finally {
    leaving.abort();
  }
}

const limitCases = (endpointUrl: string): Case[] => [
  limitCase('resultRows', 'product', {
    unit: 'rows',
    async run(client, rows) {
      assert.equal(
        await countRows(client, `SELECT * { ${numbers('a', 1000)} ${numbers('b', 1001)} } LIMIT ${rows}`),
        rows,
      );
    },
  }),
  limitCase('resultRows', 'groups', {
    unit: 'groups',
    over: READINGS,
    async run(client, rows) {
      const readings = rows === READINGS ? '?o sosa:hasSimpleResult ?v' : TEMPERATURES;
      const query = `SELECT ?s ?h ?m (AVG(?v) AS ?mean) { ${readings} ; sosa:madeBySensor ?s ; sosa:resultTime ?t }
        GROUP BY ?s (HOURS(?t) AS ?h) (MINUTES(?t) AS ?m) ORDER BY DESC(?mean)`;
      assert.equal(await countRows(client, query), rows);
    },
  }),
  limitCase('unfoldedTriples', 'lowered', {
    lowered: 3 * 2 * STATIONS,
    unit: 'triples',
    over: 3 * 3 * STATIONS,
    async run(client, triples) {
      const steps = triples / 3 / STATIONS;
      const query = `SELECT (COUNT(*) AS ?n) { ${TEMPERATURES} ; sosa:resultTime ?t FILTER(?t < "${timeAt(steps)}"^^xsd:dateTime) }`;
      assert.equal(await client.count(query, '?pushdown=false'), steps * STATIONS);
    },
  }),
  {
    name: 'unfoldedTriples/default',
    note: 'what is just under takes longer than queryTimeout',
    tries: [
      {
        what: `all triples of ${formatCount(READINGS)} readings`,
        refusal: 'limits.unfoldedTriples',
        run: (client) => client.count('SELECT (COUNT(*) AS ?n) { ?s ?p ?o }'),
      },
    ],
  },
  limitCase('queryMegabytes', '', {
    unit: 'MiB of distinct text to sort',
    under: DEFAULT_LIMITS.queryMegabytes / 4,
    over: DEFAULT_LIMITS.queryMegabytes + 1,
    note: 'the evaluator holds a text more than once',
    async run(client, megabytes) {
      const texts = `${numbers('a', megabytes)} BIND(CONCAT(STR(?a), "${'x'.repeat(MEBIBYTE)}") AS ?text)`;
      assert.equal(await client.count(`SELECT ?a { ${texts} } ORDER BY DESC(?a) ?text LIMIT 1`), megabytes - 1);
    },
  }),
  limitCase('slowQueries', '', {
    unit: 'endless queries, and then a short one',
    under: DEFAULT_LIMITS.slowQueries + 1,
    note: 'two more may use the threads for short ones',
    run: askBesideLongQueries,
  }),
  limitCase('fetchedMegabytes', '', {
    unit: 'bytes',
    under: DEFAULT_LIMITS.fetchedMegabytes * MEBIBYTE,
    settings: { outbound: [endpointUrl] },
    async run(client, bytes) {
      assert.equal(
        await client.count(`SELECT (COUNT(*) AS ?n) { SERVICE <${endpointUrl}${bytes}> { ?s ?p ?o } }`),
        1000,
      );
    },
  }),
  {
    name: 'queryTimeout',
    ...sized({}, { settings: { queryTimeout: TIMEOUT_SECONDS }, note: `lowered to ${TIMEOUT_SECONDS} s` }),
    tries: [{ what: 'an endless query', refusal: '"queryTimeout"', run: (client) => client.sparql(ENDLESS) }],
  },
];

/** A case of one query, whose answer is a count. */
function countCase(name: string, what: string, pattern: () => string, expected: () => number): Case {
  const run = async (client: Client) =>
    assert.equal(await client.count(`SELECT (COUNT(*) AS ?n) { ${pattern()} }`), expected());
  return { name: `sparql/${name}`, tries: [{ what, run }] };
}

const costlyCases: Case[] = [
  {
    name: 'sparql/list',
    tries: [
      {
        what: `a list of ${formatCount(STATIONS * STEPS)} readings`,
        run: async (client) => assert.equal(await countRows(client, `SELECT * { ${TEMPERATURES} }`), STATIONS * STEPS),
      },
    ],
  },
  {
    name: 'sparql/construct',
    tries: [
      {
        what: 'a graph of 1,000,000 triples',
        async run(client) {
          const query = `CONSTRUCT { ?s <urn:p> ?b } { ${numbers('a', 1000)} ${numbers('b', 1000)} BIND(IRI(CONCAT("urn:s", STR(?a))) AS ?s) }`;
          const graph = await client.post('/sparql', 'application/sparql-query', query, {
            headers: { accept: 'application/n-triples' },
          });
          assert.equal(graph.split('\n').length - 1, 1e6);
        },
      },
    ],
  },
  countCase(
    'many-patterns',
    'a union of 100 patterns, each for one sensor',
    () =>
      range(100)
        .map((station) => `{ ?o sosa:madeBySensor/sosa:isHostedBy <urn:eyrie:station:s${station + 1}> }`)
        .join(' UNION '),
    () => 100 * STEPS,
  ),
  countCase(
    'temporal',
    'the half-hourly means of each sensor',
    () =>
      `${TEMPERATURES} ; sosa:madeBySensor ?s ; sosa:resultTime ?t . ?v temporal:values ('${timeAt(0)}' '${timeAt(STEPS)}' 'groupin' '30m-avg')`,
    () => STATIONS * Math.ceil(STEPS / 3),
  ),
  countCase('polygon', 'places within 80,000 vertices', () => `?g geo:sfWithin (${circleWkt(80_000)})`, countInCircle),
  countCase(
    'polygon-filter',
    'the same as a filter, with 1,000 vertices',
    () => `?g geo:asWKT ?w FILTER(geof:sfWithin(?w, ${circleWkt(1000)}))`,
    countInCircle,
  ),
  countCase(
    'neighbours',
    'the places within a kilometre of each place',
    () => '?a wgs84:lat ?lat ; wgs84:long ?lon . ?b geo:sfWithin (?lat ?lon 1)',
    () => STATIONS,
  ),
  countCase(
    'wildcards',
    'stations by 200 words that begin with a wildcard',
    () =>
      `?s text:match '${range(200)
        .map((index) => `*${nameOf(index).slice(1, 6)}`)
        .join(' ')}'`,
    () => {
      const endings = new Set(range(200).map((index) => nameOf(index).slice(1, 6)));
      return countStations((station) =>
        nameOf(station)
          .split(' ')
          .some((word) => endings.has(word.slice(1))),
      );
    },
  ),
];

export const sparqlCases = (endpointUrl: string): Case[] => [...limitCases(endpointUrl), ...costlyCases];
