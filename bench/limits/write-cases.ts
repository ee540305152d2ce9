// Writes that fill a body, and deletes and exports of the whole store.

import assert from 'node:assert/strict';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { DEFAULT_LIMITS } from '../../engine/model/limits.js';
import { SOSA } from '../network.js';
import { BODY_BYTES, type Case, fillBody, formatCount, limitCase, MEBIBYTE } from './cases.js';
import type { Client } from './client.js';
import { circleOf } from './shapes.js';
import { LEVEL_SENSORS, nameOf, positionOf, READINGS, range, STATIONS, STEPS, timeAt } from './stations.js';

const STORED_SERIES = STATIONS + LEVEL_SENSORS;
const DATE_TIME = 'http://www.w3.org/2001/XMLSchema#dateTime';

type Stats = Record<'series' | 'readings' | 'plainTriples', number>;
type Write = (client: Client, items: string[]) => Promise<unknown>;

interface BodyCase {
  item(index: number): string;
  write: Write;
  adds: keyof Stats;
  each?: number;
  bytes?: number;
  mayNotFit?: boolean;
}

const stationOf = (index: number) => `s${index % STATIONS}`;
const laterTime = (index: number) => timeAt(STEPS + Math.floor(index / STATIONS));
const storedStats = async (client: Client) =>
  (await client.graphql<{ stats: Stats }>('{ stats { series readings plainTriples } }')).stats;

/**
 * A case that writes a full body of items, of which each raises the count `adds` by `each`. With `mayNotFit`, what the
 * body leaves in memory is more than the heap holds. It may then be refused whole, and a quarter of it is tried too.
 */
function bodyCase(
  name: string,
  what: string,
  { item, write, adds, each = 1, bytes = BODY_BYTES, mayNotFit = false }: BodyCase,
): Case[] {
  async function run(client: Client, size: number): Promise<string> {
    const items = fillBody(item, size);
    const before = await storedStats(client);
    try {
      await write(client, items);
    } catch (error) {
      if (!mayNotFit || size < bytes || !(error as Error).message.includes('--max-old-space-size')) throw error;
      assert.deepEqual(await storedStats(client), before);
      return `refused whole for lack of heap (${formatCount(items.length)})`;
    }
    assert.equal((await storedStats(client))[adds] - before[adds], items.length * each);
    return `stored ${formatCount(items.length)}`;
  }
  const caseOf = (suffix: string, size: number): Case => ({
    name: `write/${name}${suffix}`,
    writes: true,
    tries: [{ what: `${size / MEBIBYTE} MiB of ${what}`, run: (client) => run(client, size) }],
  });
  return mayNotFit ? [caseOf('/quarter', bytes / 4), caseOf('/full', bytes)] : [caseOf('', bytes)];
}

function mutation(field: string, argument: string, type: string, selection: string): Write {
  const query = `mutation ($items: [${type}!]!) { ${field}(${argument}: $items) { ${selection} } }`;
  return (client, items) => client.postGraphql(`{"query":${JSON.stringify(query)},"variables":{"items":[${items}]}}`);
}

const addObservations = mutation('addObservations', 'observations', 'ObservationInput', 'accepted');
const putAreas = mutation('putAreas', 'areas', 'AreaInput', 'id');
const upload =
  (type: string, { head = '', separator = '\n', tail = '\n', search = '' } = {}): Write =>
  (client, items) =>
    client.ingest(type, head + items.join(separator) + tail, search);

function square(index: number) {
  const { lat, lon } = positionOf(index % STATIONS);
  const ring = [
    [lon, lat],
    [lon + 1, lat],
    [lon + 1, lat + 1],
    [lon, lat + 1],
    [lon, lat],
  ];
  return { type: 'Polygon', coordinates: [ring] };
}

/** With `result`, the value lies on a node of its own, which takes the slower way of folding. */
function observationTurtle(index: number, result = `s:hasSimpleResult ${index}`): string {
  return `e:o${index} s:madeBySensor e:${index % 1000} ; s:observedProperty e:p ; s:resultTime "${timeAt(index)}"^^<${DATE_TIME}> ; ${result} .`;
}

const TURTLE_HEAD = `@prefix s: <${SOSA}> . @prefix e: <urn:e:> . @prefix q: <http://qudt.org/schema/qudt/> .\n`;
const plainTriple = (index: number) => `<urn:thing:${index}> <urn:says> "Text number ${index}" .`;
const putGraph =
  (head: string): Write =>
  (client, items) =>
    client.post('/store?graph=urn:g', 'text/turtle', head + items.join('\n'), { method: 'PUT' });

const graphqlWrites = [
  bodyCase('observations', 'addObservations for the stored series', {
    item: (index) =>
      JSON.stringify({ station: stationOf(index), property: 'temperature', time: laterTime(index), value: index }),
    write: addObservations,
    adds: 'readings',
  }),
  bodyCase('new-series', 'addObservations, each for a new station', {
    item: (index) => JSON.stringify({ station: `new${index}`, property: 'temperature', time: timeAt(0), value: index }),
    write: addObservations,
    adds: 'series',
    mayNotFit: true,
  }),
  bodyCase('stations', 'putStations', {
    item: (index) => JSON.stringify({ id: `new${index}`, name: nameOf(index), location: positionOf(index % STATIONS) }),
    write: mutation('putStations', 'stations', 'StationInput', 'id'),
    adds: 'plainTriples',
    each: 6,
    mayNotFit: true,
  }),
  bodyCase('areas', 'putAreas', {
    item: (index) => JSON.stringify({ id: `area${index}`, geometry: square(index) }),
    write: putAreas,
    adds: 'plainTriples',
    each: 3,
  }),
  bodyCase('large-areas', 'putAreas, each of 300,000 vertices', {
    item: (index) => JSON.stringify({ id: `area${index}`, geometry: circleOf(300_000) }),
    write: putAreas,
    adds: 'plainTriples',
    each: 3,
  }),
];

const loads = [
  bodyCase('csv', 'rows of CSV', {
    item: (index) => `${stationOf(index)},${laterTime(index)},${index}`,
    write: upload('text/csv', { head: 'station,time,temperature\n' }),
    adds: 'readings',
  }),
  bodyCase('csv-again', 'rows of CSV that replace stored readings', {
    item: (index) => `${stationOf(index)},${timeAt(Math.floor(index / STATIONS))},${index}`,
    write: upload('text/csv', { head: 'station,time,temperature\n' }),
    adds: 'readings',
    each: 0,
  }),
  bodyCase('one-station', 'rows of CSV, each for a new sensor of one station', {
    item: (index) => `s1,probe${index},${timeAt(0)},${index}`,
    write: upload('text/csv', { head: 'station,sensor,time,level\n' }),
    adds: 'series',
    bytes: 2 ** 21,
  }),
  bodyCase('line-protocol', 'points of line protocol', {
    item: (index) => `meter,station=${stationOf(index)} power=${index} ${Date.parse(laterTime(index))}000000`,
    write: upload('text/plain', { search: '?input-format=line-protocol' }),
    adds: 'readings',
  }),
  bodyCase('json', 'rows of JSON', {
    item: (index) => JSON.stringify({ station: stationOf(index), time: laterTime(index), temperature: index }),
    write: upload('application/json', { head: '[', separator: ',', tail: ']' }),
    adds: 'readings',
  }),
  bodyCase('senml', 'records of SenML', {
    item: (index) =>
      JSON.stringify({ bn: `${stationOf(index)}:`, n: 'power', t: Date.parse(laterTime(index)) / 1000, v: index }),
    write: upload('application/senml+json', { head: '[', separator: ',', tail: ']' }),
    adds: 'readings',
  }),
  bodyCase('geojson', 'areas in GeoJSON', {
    item: (index) => JSON.stringify({ type: 'Feature', id: `area${index}`, properties: {}, geometry: square(index) }),
    write: upload('application/geo+json', {
      head: '{"type":"FeatureCollection","features":[',
      separator: ',',
      tail: ']}',
    }),
    adds: 'plainTriples',
    each: 3,
  }),
  bodyCase('turtle', 'observations in Turtle', {
    item: (index) => observationTurtle(index),
    write: upload('text/turtle', { head: TURTLE_HEAD }),
    adds: 'readings',
  }),
  bodyCase('turtle-results', 'observations with result nodes', {
    item: (index) => observationTurtle(index, `s:hasResult [ q:numericValue ${index} ]`),
    write: upload('text/turtle', { head: TURTLE_HEAD }),
    adds: 'readings',
  }),
  bodyCase('ntriples', 'plain triples', {
    item: plainTriple,
    write: upload('application/n-triples'),
    adds: 'plainTriples',
  }),
  bodyCase('json-ld', 'nodes of JSON-LD', {
    item: (index) => JSON.stringify({ '@id': `urn:thing:${index}`, 'urn:says': `Text number ${index}` }),
    write: upload('application/ld+json', { head: '[', separator: ',', tail: ']' }),
    adds: 'plainTriples',
  }),
  bodyCase('store-triples', 'plain triples in one PUT', {
    item: plainTriple,
    write: putGraph(''),
    adds: 'plainTriples',
  }),
  bodyCase('store-observations', 'observations in one PUT', {
    item: (index) => observationTurtle(index),
    write: putGraph(TURTLE_HEAD),
    adds: 'readings',
  }),
  bodyCase('insert-data', 'triples in the longest INSERT DATA', {
    item: plainTriple,
    write: (client, items) => client.update(`INSERT DATA { ${items.join('\n')} }`),
    adds: 'plainTriples',
    bytes: DEFAULT_LIMITS.queryLength,
  }),
];

/** A case of one write, after which the store has that many readings. */
function changeCase(name: string, what: string, write: (client: Client) => Promise<unknown>, readings: number): Case {
  async function run(client: Client): Promise<void> {
    await write(client);
    assert.equal((await storedStats(client)).readings, readings);
  }
  return { name: `write/${name}`, writes: true, tries: [{ what, run }] };
}

const changes = [
  changeCase(
    'delete-readings',
    'deleteObservations of every temperature',
    (client) => client.graphql('mutation { deleteObservations(where: { properties: ["temperature"] }) }'),
    LEVEL_SENSORS,
  ),
  changeCase(
    'delete-where',
    'an update that deletes the values of 100,000 readings',
    (client) =>
      client.update(`DELETE { ?o sosa:hasSimpleResult ?v } WHERE {
      ?o sosa:resultTime ?t ; sosa:hasSimpleResult ?v FILTER(?t >= "${timeAt(STEPS - 5)}"^^xsd:dateTime)
    }`),
    READINGS - 5 * STATIONS,
  ),
  changeCase('drop-all', 'DROP ALL', (client) => client.update('DROP ALL'), 0),
];

const REGEX_MAPPING = `@prefix rml: <http://w3id.org/rml/> . @prefix eyrie: <urn:eyrie:mapping:> .
  <urn:map> rml:logicalSource [ rml:source "notes.csv" ; eyrie:name "notes" ] ;
    eyrie:appliesIf "REGEX(?note, '^(a+)+$')" ;
    rml:subjectMap [ rml:template "urn:note:{id}" ; rml:class <urn:Note> ] .`;

const mappingCase: Case = {
  name: 'write/mapping-regex',
  writes: true,
  tries: [
    {
      what: 'a row that makes a backtracking REGEX take 2³⁰ steps',
      async run(client) {
        await client.graphql('mutation ($text: String!) { putMapping(id: "notes", text: $text) { id } }', {
          text: REGEX_MAPPING,
        });
        const { triples } = await client.ingest('text/csv', `id,note\n1,aaa\n2,${'a'.repeat(30)}b\n`, '?source=notes');
        assert.equal(triples, 1);
      },
    },
  ],
};

const seriesCase = limitCase('series', '', {
  lowered: STORED_SERIES + 10_000,
  unit: 'series',
  async run(client, count) {
    const rows = range(count - STORED_SERIES).map((index) => `new${index},${timeAt(0)},1\n`);
    await client.ingest('text/csv', `station,time,temperature\n${rows.join('')}`);
    assert.equal((await storedStats(client)).series, count);
  },
});

function exportCase(format: string, what: string, check: (body: Readable) => Promise<void>): Case {
  const run = async (client: Client) => check(await client.open(`/export?format=${format}&properties=temperature`));
  return { name: `export/${format}`, tries: [{ what, run }] };
}

async function countMatches(stream: Readable, pattern: RegExp): Promise<number> {
  let count = 0;
  for await (const line of createInterface({ input: stream })) if (pattern.test(line)) count++;
  return count;
}

const exportCases = [
  exportCase('csv', 'every temperature', async (body) =>
    assert.equal(await countMatches(body, /,number,/), STATIONS * STEPS),
  ),
  exportCase('nquads', 'their triples', async (body) =>
    assert.equal(await countMatches(body, /hasSimpleResult/), STATIONS * STEPS),
  ),
  exportCase('parquet', 'every temperature', async (body) =>
    assert.equal((await buffer(body)).subarray(-4).toString(), 'PAR1'),
  ),
];

export const writeCases: Case[] = [
  ...graphqlWrites.flat(),
  ...loads.flat(),
  ...changes,
  mappingCase,
  seriesCase,
  ...exportCases,
];
