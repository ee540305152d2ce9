// The limits on the size and depth of what is sent.

import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { DEFAULT_LIMITS } from '../../engine/model/limits.js';
import { BODY_BYTES, bothSides, type Case, formatCount, limitCase, MEBIBYTE, nested } from './cases.js';
import type { Client } from './client.js';
import { countStations, nameOf, range, STATIONS, type StationCount } from './stations.js';

const POINT = 'meter,station=new power=1 1700000000000000000\n';
const LOWERED_MEGABYTES = 64;
const COUNT_STATIONS = '{ stations { totalCount } }';

/** Line protocol of exactly that size: comments, and then one point. */
function commentedPoint(bytes: number): Buffer {
  const comments = Buffer.alloc(bytes - POINT.length - 1, `${'#'.repeat(8191)}\n`);
  return Buffer.concat([comments, Buffer.from(`\n${POINT}`)]);
}

/** Two gzip members, each with a point. The first is stored as it is, and is as long as it must be to bring the whole to the ratio. */
function gzipAtRatio(bytes: number, ratio: number): Buffer {
  const stored = Math.round(bytes / ratio) - gzipSync(commentedPoint(bytes)).length;
  return Buffer.concat([gzipSync(commentedPoint(stored), { level: 0 }), gzipSync(commentedPoint(bytes - stored))]);
}

async function loadPoints(client: Client, body: string | Buffer, count = 1): Promise<void> {
  assert.equal((await client.ingest('text/plain', body, '?input-format=line-protocol')).observations, count);
}

async function loadTriple(client: Client, type: string, body: string): Promise<void> {
  assert.equal((await client.ingest(type, body)).triples, 1);
}

const bodyCases: Case[] = [
  limitCase('bodyMegabytes', 'graphql', {
    unit: 'bytes',
    under: BODY_BYTES,
    async run(client, bytes) {
      const { stations } = await client.postGraphql<StationCount>(
        JSON.stringify({ query: COUNT_STATIONS }).padEnd(bytes),
      );
      assert.equal(stations.totalCount, STATIONS);
    },
  }),
  limitCase('bodyMegabytes', 'store', {
    unit: 'bytes',
    under: BODY_BYTES,
    writes: true,
    async run(client, bytes) {
      const triple = '<urn:a> <urn:b> <urn:c> .\n';
      const body = triple
        .padEnd(8192)
        .repeat(BODY_BYTES / 8192)
        .padEnd(bytes);
      await client.post('/store?graph=urn:g', 'text/turtle', body);
      assert.equal(await client.count('SELECT (COUNT(*) AS ?n) { GRAPH <urn:g> { ?s <urn:b> ?o } }'), 1);
    },
  }),
  limitCase('uploadMegabytes', 'sent', {
    lowered: LOWERED_MEGABYTES,
    unit: 'bytes',
    under: LOWERED_MEGABYTES * MEBIBYTE,
    run: (client, bytes) => loadPoints(client, commentedPoint(bytes)),
  }),
  {
    name: 'uploadMegabytes/announced',
    note: 'by Content-Length alone',
    tries: [
      {
        what: `${formatCount(DEFAULT_LIMITS.uploadMegabytes)} MiB and a byte`,
        refusal: 'limits.uploadMegabytes',
        run(client) {
          const headers = { 'content-length': DEFAULT_LIMITS.uploadMegabytes * MEBIBYTE + 1 };
          return client.post('/write', 'text/plain', POINT, { headers });
        },
      },
    ],
  },
  limitCase('inflatedMegabytes', '', {
    lowered: LOWERED_MEGABYTES,
    unit: 'bytes',
    under: LOWERED_MEGABYTES * MEBIBYTE,
    run: (client, bytes) => loadPoints(client, gzipAtRatio(bytes, 100), 2),
  }),
  limitCase('compressionRatio', '', {
    unit: 'to one',
    under: DEFAULT_LIMITS.compressionRatio - 5,
    over: DEFAULT_LIMITS.compressionRatio + 5,
    writes: true,
    run: (client, ratio) => loadPoints(client, gzipAtRatio(2 * BODY_BYTES, ratio), 2),
  }),
];

const lengthCases = [
  limitCase('lineLength', '', {
    unit: 'characters',
    writes: true,
    async run(client, length) {
      const line = `${'new,2024-01-01,'.padEnd(length - 1)}1`;
      assert.equal((await client.ingest('text/csv', `station,time,power\n${line}\n`)).observations, 1);
    },
  }),
  limitCase('literalLength', 'turtle', {
    unit: 'characters',
    writes: true,
    async run(client, length) {
      await loadTriple(client, 'text/turtle', `<urn:a> <urn:b> "${'x'.repeat(length)}" .`);
      assert.equal(await client.count('SELECT (STRLEN(?o) AS ?n) { <urn:a> <urn:b> ?o }'), length);
    },
  }),
  limitCase('literalLength', 'graphql', {
    unit: 'characters',
    writes: true,
    async run(client, length) {
      const value = 'x'.repeat(length);
      const observation = '{ station: "new", property: "note", time: "2024-01-01", value: $value }';
      await client.graphql(
        `mutation ($value: Value!) { addObservations(observations: [${observation}]) { accepted } }`,
        { value },
      );
      const { station } = await client.graphql<{ station: { latest: [{ value: string }] } }>(
        '{ station(id: "new") { latest { value } } }',
      );
      assert.ok(station.latest[0].value === value);
    },
  }),
  limitCase('queryLength', 'graphql', {
    unit: 'characters',
    async run(client, length) {
      const ids = range(Math.floor(length / 10) - 10).map((index) => `"s${index}"`.padEnd(9));
      const { stations } = await client.graphql<StationCount>(
        `{ stations(where: { ids: [${ids}] }) { totalCount } }`.padEnd(length),
      );
      assert.equal(stations.totalCount, STATIONS);
    },
  }),
  limitCase('queryLength', 'sparql', {
    unit: 'characters',
    async run(client, length) {
      const stations = range(Math.floor(length / 30) - 10).map((index) => `<urn:eyrie:station:s${index}>`.padEnd(30));
      const query = `SELECT (COUNT(DISTINCT ?s) AS ?n) { VALUES ?s { ${stations.join('')} } }`;
      assert.equal(await client.count(query.padEnd(length)), stations.length);
    },
  }),
];

const nestingCases = [
  limitCase('nesting', 'sparql', {
    unit: 'levels',
    run: async (client, depth) =>
      assert.equal((await client.sparql<{ boolean: boolean }>(`ASK ${nested('{', '', '}', depth)}`)).boolean, true),
  }),
  limitCase('nesting', 'graphql', {
    unit: 'levels',
    async run(client, depth) {
      const { __type } = await client.graphql<{ __type: { ofType: unknown } }>(
        `{ __type(name: "ID") ${nested('{ ofType ', '{ name }', '}', depth - 2)} }`,
      );
      assert.equal(__type.ofType, null);
    },
  }),
  limitCase('nesting', 'json', {
    unit: 'levels',
    writes: true,
    run: (client, depth) =>
      loadTriple(client, 'application/ld+json', `{"@id":"urn:a","urn:b":${nested('[', '1', ']', depth - 1)}}`),
  }),
  limitCase('nesting', 'turtle', {
    unit: 'levels',
    writes: true,
    async run(client, depth) {
      const { triples } = await client.ingest(
        'text/turtle',
        `<urn:a> <urn:b> ${nested('[ <urn:b> ', '1', ']', depth)} .`,
      );
      assert.equal(triples, depth + 1);
    },
  }),
  limitCase('nesting', 'wkt', {
    unit: 'levels',
    writes: true,
    run(client, depth) {
      const wkt = nested('GEOMETRYCOLLECTION(', 'POINT(1 2)', ')', depth - 1);
      return loadTriple(
        client,
        'text/turtle',
        `<urn:a> <urn:b> "${wkt}"^^<http://www.opengis.net/ont/geosparql#wktLiteral> .`,
      );
    },
  }),
];

/** These have no setting, so their refusals are known by their words. */
const fixedCases = [
  bothSides({
    name: 'fixed/quoted-lines',
    unit: 'lines',
    under: 1000,
    refusal: 'not closed',
    writes: true,
    async run(client, lines) {
      const body = `meter,station=new note="${'a\n'.repeat(lines - 1)}a" 1700000000000000000\n`;
      await loadPoints(client, body);
    },
  }),
  bothSides({
    name: 'fixed/geometry-collections',
    unit: 'levels',
    under: 16,
    refusal: 'nest at most 16',
    async run(client, depth) {
      const point = '{"type":"Point","coordinates":[1,2]}';
      const geometry = JSON.parse(nested('{"type":"GeometryCollection","geometries":[', point, ']}', depth));
      const query = 'query ($geometry: GeoJSON) { areas(where: { intersects: $geometry }) { totalCount } }';
      assert.equal((await client.graphql<{ areas: { totalCount: number } }>(query, { geometry })).areas.totalCount, 0);
    },
  }),
  bothSides({
    name: 'fixed/text-brackets',
    unit: 'levels',
    under: 32,
    refusal: 'nest at most 32',
    async run(client, depth) {
      const [word = ''] = nameOf(0).split(' ');
      const { stations } = await client.graphql<StationCount>(
        `{ stations(where: { text: "${nested('(', word, ')', depth)}" }) { totalCount } }`,
      );
      assert.equal(
        stations.totalCount,
        countStations((station) => nameOf(station).includes(word)),
      );
    },
  }),
  bothSides({
    name: 'fixed/xml-entity',
    unit: 'characters with its quotes',
    under: 2048,
    refusal: '2048 characters',
    writes: true,
    run(client, length) {
      const body = `<!DOCTYPE r [<!ENTITY e "${'x'.repeat(length - 2)}">]>
        <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
          <rdf:Description rdf:about="urn:a"><rdf:value>&e;</rdf:value></rdf:Description>
        </rdf:RDF>`;
      return loadTriple(client, 'application/rdf+xml', body);
    },
  }),
];

export const sizeCases: Case[] = [...bodyCases, ...lengthCases, ...nestingCases, ...fixedCases];
