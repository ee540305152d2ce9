// The limits on one client's requests and subscriptions, and subscriptions that are costly to serve.

import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import type { ResultTerm } from '../sparql-results.js';
import { type Case, formatCount, limitCase } from './cases.js';
import { type Client, Refusal, take } from './client.js';
import { range, STATIONS, STEPS, timeAt } from './stations.js';

const LOWERED_RATE = 100;

/** One write with a new temperature for each of the first stations. */
function writeTemperatures(client: Client, stations: number, step: number) {
  const rows = range(stations).map((station) => `s${station},${timeAt(step)},${station}\n`);
  return client.ingest('text/csv', `station,time,temperature\n${rows.join('')}`);
}

/** Each subscription is for one station, and must hear of its reading. */
async function subscribeMany(client: Client, count: number): Promise<void> {
  const { cursor } = await client.graphql<{ cursor: string }>('{ cursor }');
  const socket = client.socket();
  const query = (station: number) => `subscription {
    observations(after: "${cursor}", where: { stations: { ids: ["s${station}"] } }) { observation { value } }
  }`;
  try {
    const events = Promise.all(range(count).map((station) => socket.iterate({ query: query(station) }).next()));
    const heard = events.catch((errors) =>
      Promise.reject(Array.isArray(errors) ? new Refusal(errors[0].message) : errors),
    );
    const [results] = await Promise.all([heard, writeTemperatures(client, count, STEPS + count)]);
    assert.deepEqual(
      results.map(({ value }) => value.data.observations.observation.value),
      range(count),
    );
  } finally {
    await socket.dispose();
  }
}

/** The subscriber reads nothing until all the writes are done, and must then get every reading. */
async function readLate(client: Client, writes: number, firstStep: number): Promise<void> {
  const events = await client.subscribe<{ observations: { observation: { id: string } } }>(
    'subscription { observations { observation { id } } }',
  );
  for (const write of range(writes)) await writeTemperatures(client, 1000, firstStep + write);
  const ids = (await take(events, writes * 1000)).map(({ observations }) => observations.observation.id);
  assert.equal(new Set(ids).size, writes * 1000);
}

export const clientCases: Case[] = [
  limitCase('subscriptionsPerClient', '', { unit: 'subscriptions', writes: true, run: subscribeMany }),
  limitCase('requestsPerSecond', '', {
    lowered: LOWERED_RATE,
    unit: 'requests at once',
    // The allowance refills while the requests arrive.
    over: 3 * LOWERED_RATE,
    async run(client, count) {
      await setTimeout(1000);
      const answers = await Promise.all(
        range(count).map(() => client.graphql<{ station: { id: string } }>('{ station(id: "s1") { id } }')),
      );
      assert.ok(answers.every(({ station }) => station.id === 's1'));
    },
  }),
  {
    name: 'fixed/waiting-events',
    note: 'the rest come from the log, so none is refused',
    writes: true,
    tries: [
      { what: '1,000 events', run: (client) => readLate(client, 1, STEPS) },
      { what: '50,000 events', run: (client) => readLate(client, 50, STEPS + 1) },
    ],
  },
  {
    name: 'live/matches',
    writes: true,
    tries: [
      {
        what: `${formatCount(STATIONS)} matches of one write`,
        async run(client) {
          const pattern =
            '?o sosa:hasSimpleResult ?v ; sosa:madeBySensor ?s . ?s sosa:isHostedBy ?p . ?p rdfs:label ?name';
          const events = await client.subscribe<{ matches: { bindings: { v: ResultTerm } } }>(
            `subscription { matches(pattern: "${pattern}") { bindings } }`,
          );
          await writeTemperatures(client, STATIONS, STEPS);
          const values = (await take(events, STATIONS)).map(({ matches }) => matches.bindings.v.value);
          assert.equal(new Set(values).size, STATIONS);
        },
      },
    ],
  },
  {
    name: 'live/continuous',
    tries: [
      {
        what: 'a replay of three windows, with a mean for each sensor',
        async run(client) {
          const query = `SELECT ?s (AVG(?v) AS ?mean) FROM STREAM <urn:eyrie:stream:observations> [FROM NOW - 3600 S STEP 3600 S]
            { ?o sosa:madeBySensor ?s ; sosa:hasSimpleResult ?v } GROUP BY ?s`;
          const events = await client.subscribe<{ continuous: { bindings: unknown[] } }>(
            'subscription ($query: String!, $from: DateTime, $until: DateTime) { continuous(query: $query, from: $from, until: $until) { bindings } }',
            { query, from: timeAt(12), until: timeAt(30) },
          );
          const sizes = (await take(events, 3)).map(({ continuous }) => continuous.bindings.length);
          assert.deepEqual(sizes, [STATIONS, STATIONS, STATIONS]);
        },
      },
    ],
  },
];
