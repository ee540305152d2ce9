// The limits on what GraphQL answers, and requests within them that are costly to answer.

import assert from 'node:assert/strict';
import { DEFAULT_LIMITS } from '../../engine/model/limits.js';
import { simulatedWord } from '../eagle/weather.js';
import { START, temperatureAt } from '../network.js';
import type { SelectResults } from '../sparql-results.js';
import { bothSides, type Case, formatCount, limitCase, nested } from './cases.js';
import { type Client, Refusal, take } from './client.js';
import { circleOf, countInCircle } from './shapes.js';
import { countStations, LEVEL_SENSORS, nameOf, range, STATIONS, STEPS, type StationCount, timeAt } from './stations.js';

const VERTICES = 200_000;
const FUZZY_WORDS = 80;
const NESTED_SENSORS = nested('{ sensors { station ', '{ id }', '} }', 4);

const aliases = (count: number, field: string) => range(count).map((index) => `a${index}: ${field}`);

/** Buckets of ten minutes, each of which holds one reading. */
async function aggregateByStation(client: Client, steps: number): Promise<void> {
  const where = `{ properties: ["temperature"], to: "${timeAt(steps)}" }`;
  const { aggregate } = await client.graphql<{ aggregate: { count: number }[] }>(
    `{ aggregate(where: ${where}, every: "10m", by: [STATION]) { count avg } }`,
  );
  assert.equal(aggregate.length, STATIONS * steps);
  assert.ok(aggregate.every(({ count }) => count === 1));
}

/** Whether two words of the simulation, which all have six letters, differ in at most one. */
function isNear(word: string, other: string): boolean {
  return range(word.length).filter((index) => word[index] !== other[index]).length <= 1;
}

const limitCases = [
  limitCase('graphqlFields', '', {
    unit: 'fields',
    async run(client, count) {
      const { station } = await client.graphql<{ station: Record<string, string> }>(
        `{ station(id: "s1") { ${aliases(count - 1, 'name')} } }`,
      );
      assert.deepEqual(Object.values(station), Array(count - 1).fill(nameOf(1)));
    },
  }),
  limitCase('graphqlCost', '', {
    unit: `fields of ${formatCount(STATIONS)} stations`,
    under: DEFAULT_LIMITS.graphqlCost / STATIONS - 2,
    over: DEFAULT_LIMITS.graphqlCost / STATIONS + 1,
    async run(client, count) {
      const { stations } = await client.graphql<{ stations: { nodes: Record<string, string>[] } }>(
        `{ stations(first: ${STATIONS}) { nodes { ${aliases(count, 'id')} } } }`,
      );
      assert.equal(new Set(stations.nodes.map((node) => node[`a${count - 1}`])).size, STATIONS);
    },
  }),
  limitCase('pageSize', '', {
    unit: 'observations',
    async run(client, first) {
      const fields = 'id time value unit station { id name } sensor { id } property { id }';
      const { observations } = await client.graphql<{ observations: { nodes: { id: string }[] } }>(
        `{ observations(first: ${first}) { nodes { ${fields} } } }`,
      );
      assert.equal(new Set(observations.nodes.map(({ id }) => id)).size, first);
    },
  }),
  limitCase('buckets', 'by-station', {
    unit: 'buckets',
    over: DEFAULT_LIMITS.buckets + STATIONS,
    run: (client, count) => aggregateByStation(client, count / STATIONS),
  }),
  limitCase('buckets', 'filled', {
    unit: 'buckets',
    async run(client, count) {
      const where = `{ from: "${timeAt(0)}", to: "${new Date(START + count * 1000).toISOString()}" }`;
      const { station } = await client.graphql<{ station: { aggregate: { avg: number }[] } }>(
        `{ station(id: "s1") { aggregate(where: ${where}, every: "1s", fill: PREVIOUS) { start avg } } }`,
      );
      assert.equal(station.aggregate.length, count);
      assert.equal(station.aggregate.at(-1)?.avg, temperatureAt(1, STEPS - 1));
    },
  }),
  bothSides({
    name: 'fixed/sparql-field',
    unit: 'rows of a million characters',
    under: 134,
    refusal: 'too large to hold as JSON',
    async run(client, rows) {
      const query = `SELECT ?text { VALUES ?text { "${'x'.repeat(1e6)}" } VALUES ?row { ${range(rows).join(' ')} } }`;
      const { sparql } = await client.graphql<{ sparql: SelectResults<'text'> }>(
        'query ($query: String!) { sparql(query: $query) }',
        { query },
      );
      assert.deepEqual(
        sparql.results.bindings.map(({ text }) => text.value.length),
        Array(rows).fill(1e6),
      );
    },
  }),
];

const costlyCases: Case[] = [
  {
    name: 'read/nested-lists',
    tries: [
      {
        what: `four lists of ${LEVEL_SENSORS + 1} sensors, one within the other`,
        refusal: 'limits.graphqlCost',
        run: (client) => client.graphql(`{ station(id: "s0") ${NESTED_SENSORS} }`),
      },
    ],
  },
  {
    name: 'read/nested-lists-in-events',
    writes: true,
    tries: [
      {
        what: 'the same in an event of a subscription',
        refusal: 'limits.graphqlCost',
        async run(client) {
          const events = await client.subscribe(
            `subscription { observations { observation { station ${NESTED_SENSORS} } } }`,
          );
          await client.ingest('text/csv', `station,time,temperature\ns0,${timeAt(STEPS)},1\n`);
          await take(events, 1);
        },
      },
    ],
  },
  {
    name: 'read/long-name',
    tries: [20_000, DEFAULT_LIMITS.queryLength - 'ASK{}'.length].map((length) => ({
      what: `ASK{aaa…} with ${formatCount(length)} letters`,
      async run(client) {
        const error = await client.sparql(`ASK{${'a'.repeat(length)}}`).catch((reason) => reason);
        assert.ok(error instanceof Refusal, error);
        assert.match(error.message, /line 1/i);
      },
    })),
  },
  {
    name: 'read/polygon',
    tries: [
      {
        what: `stations within ${formatCount(VERTICES)} vertices`,
        async run(client) {
          const query = 'query ($outline: GeoJSON) { stations(where: { within: $outline }) { totalCount } }';
          const { stations } = await client.graphql<StationCount>(query, { outline: circleOf(VERTICES) });
          assert.equal(stations.totalCount, countInCircle());
        },
      },
    ],
  },
  {
    name: 'read/fuzzy-words',
    tries: [
      {
        what: `stations by ${FUZZY_WORDS} fuzzy words`,
        async run(client) {
          const words = range(FUZZY_WORDS).map(simulatedWord);
          const text = words.map((word) => `${word}~`).join(' ');
          const { stations } = await client.graphql<StationCount>(
            `{ stations(where: { text: "${text}" }) { totalCount } }`,
          );
          const isNamed = (station: number) =>
            nameOf(station)
              .split(' ')
              .some((part) => words.some((word) => isNear(word, part)));
          // The query allows two edits, so it finds at least those that differ in one letter.
          assert.ok(stations.totalCount >= countStations(isNamed) && stations.totalCount < STATIONS);
        },
      },
    ],
  },
  {
    name: 'read/buckets',
    tries: [{ what: '400,000 buckets', run: (client) => aggregateByStation(client, 400_000 / STATIONS) }],
  },
];

export const graphqlCases: Case[] = [...limitCases, ...costlyCases];
