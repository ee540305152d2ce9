// @module-tag slow

import { expect, test } from 'vitest';
import { withBuiltInPredicates } from '../../engine/model/rdf/indexed-predicates.js';
import { wgs84 } from '../../engine/model/rdf/vocabulary.js';
import { printQueryPaced } from '../../engine/sparql/context/print-paced.js';
import { printQuery } from '../../engine/sparql/parse/print.js';
import { selectOf } from '../../engine/sparql/parse/tree.js';
import { RESULTS_WRITERS, writeRows } from '../../engine/sparql/results/write-results.js';
import { Descriptions } from '../../engine/state/views/descriptions.js';
import { newEngine, randomSource, rowsOf, temporaryFolder } from '../support/engines.js';
import { newServer, spawnServer } from '../support/servers.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);
const numbers = (variable, count) => `VALUES ?${variable} { ${range(count).join(' ')} }`;

test.each([1, 2, 3, 4, 5, 6])('large tables are printed in slices as they are at once (seed %i)', async (seed) => {
  const random = randomSource(seed);
  const tableOf = (variables) => {
    const rows = range(3000).map((row) => variables.map(() => random.pick([`urn:x:${row}`, `"$& \\ "${row}"`])));
    for (const column of variables.keys()) {
      for (const rare of ['_:b', undefined]) if (random.chance(0.4)) random.pick(rows)[column] = rare;
    }
    return { type: 'values', variables, rows };
  };
  const twice = tableOf(['?a', '?b']);
  const patterns = [twice, { type: 'optional', patterns: [tableOf(['?b', '?c', '?d']), twice] }];
  const query = { form: 'select', select: selectOf(['?a'], patterns), template: [], base: undefined };
  const expected = printQuery(query);
  expect((await printQueryPaced(query, new AbortController().signal)) === expected).toBe(true);
  expect(printQuery(query) === expected).toBe(true);
});

test('rows with long terms are written a few at a time', async () => {
  const text = 'x'.repeat(100_000);
  const pieces = [];
  const rows = range(100).map(() => [`"${text}"`]);
  for await (const piece of writeRows(RESULTS_WRITERS.get('text/csv'), ['v'], [rows])) pieces.push(piece);
  expect(pieces.join('') === `v\r\n${`${text}\r\n`.repeat(100)}`).toBe(true);
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(1e6);
});

test('a long answer keeps every character, whichever piece it falls in', async () => {
  const server = await newServer();
  for (const text of ['é'.repeat(300_000), '🦅'.repeat(150_000), `x${'🦅'.repeat(150_000)}`]) {
    const query = `CONSTRUCT { ?s <urn:p> "${text}" } { VALUES ?s { <urn:1> <urn:2> <urn:3> <urn:4> } }`;
    const graph = await (await server.sparql(query, 'application/n-triples')).text();
    const lines = graph.trim().split('\n').sort();
    expect(lines.map((line, index) => line === `<urn:${index + 1}> <urn:p> "${text}" .`)).toEqual(Array(4).fill(true));
  }
});

test('an update takes more solutions at once than a call has room for arguments', async () => {
  const engine = await newEngine();
  await engine.update(`INSERT { <urn:s> <urn:p> ?a } WHERE { ${numbers('a', 400)} ${numbers('b', 400)} }`);
  expect(await rowsOf(engine, 'SELECT (SUM(?a) AS ?sum) { <urn:s> <urn:p> ?a }')).toEqual([{ sum: (399 * 400) / 2 }]);
});

test('patterns that fit one observation in a billion ways are refused, and a few such patterns are answered', async () => {
  const engine = await newEngine();
  await engine.update(`INSERT DATA { <urn:o> a sosa:Observation, <urn:Other> ; sosa:madeBySensor <urn:s> ; sosa:observedProperty <urn:p> ;
    sosa:resultTime "2024-01-01T00:00:00Z"^^xsd:dateTime ; sosa:hasSimpleResult 1 }`);
  const count = (types) =>
    rowsOf(
      engine,
      `SELECT (COUNT(*) AS ?n) { ?o sosa:madeBySensor ?s ; a ${range(types).map((index) => `?t${index}`)} }`,
    );
  expect(await count(3)).toEqual([{ n: 2 ** 3 }]);
  await expect(count(30)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('a node with more latitudes than a call has room for arguments lies at the least', () => {
  const descriptions = new Descriptions(
    withBuiltInPredicates({ texts: [], points: [], geometries: [], placeLinks: [] }),
  );
  descriptions.add(['urn:x', wgs84.long, '"5"', '']);
  for (const index of range(200_000)) descriptions.add(['urn:x', wgs84.lat, `"${50 - index / 10_000}"`, '']);
  expect(descriptions.geometryOn('urn:x').coordinates).toEqual([5, 50 - 199_999 / 10_000]);
});

test('a short update that would fill the heap is refused, stores nothing, and leaves the server running', async () => {
  const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=160' };
  const server = await spawnServer(['--data', temporaryFolder()], { env });
  const templates = range(100).map((index) => `[] <urn:predicate:${'p'.repeat(2000)}${index}> ?a .`);
  const update = `INSERT { ${templates.join(' ')} } WHERE { ${numbers('a', 300)} ${numbers('b', 300)} }`;
  const refusal = await server.send('/sparql', 'application/sparql-update', update);
  expect([refusal.status, await refusal.text()]).toEqual([422, expect.stringContaining('--max-old-space-size')]);
  expect(await server.data('{ stats { plainTriples } }')).toEqual({ stats: { plainTriples: 0 } });
});
