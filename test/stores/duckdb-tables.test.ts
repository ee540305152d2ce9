// What the embedded store does only with many readings, or between two starts.

import { cpSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test, vi } from 'vitest';
import { openEngine } from '../../engine/index.js';
import { allRows } from '../../engine/stores/duckdb/statements.js';
import { newEngine, rowsOf, temporaryFolder } from '../support/engines.js';

const at = (second) => new Date(second * 1000).toISOString();

/** Ten stations, whose value is the second. */
function table(from, to, more = ['', '']) {
  const lines = [`station,time,v${more[0]}`];
  for (let second = from; second < to; second++)
    for (let station = 0; station < 10; station++) lines.push(`s${station},${at(second)},${second}${more[1]}`);
  return lines.join('\n');
}

/** As a scan, as an aggregate and as a join of two scans. */
async function countsDuring(engine, from, to) {
  const star = (name) => `?${name} sosa:madeBySensor ?s ; sosa:resultTime ?t ; sosa:hasSimpleResult ?${name}v .`;
  const during = `FILTER(?t >= "${at(from)}"^^xsd:dateTime && ?t < "${at(to)}"^^xsd:dateTime)`;
  const counts = [];
  for (const pattern of [
    `${star('a')} ${during}`,
    `${star('a')} ${star('b')} ${during}`,
    `${star('a')} ?av temporal:values ('${at(from)}' '${at(to)}')`,
  ])
    counts.push((await rowsOf(engine, `SELECT (COUNT(*) AS ?n) { ${pattern} }`))[0].n);
  const sums = await rowsOf(
    engine,
    `SELECT ?v { ?o sosa:hasSimpleResult ?v . ?v temporal:count ('${at(from)}' '${at(to)}') }`,
  );
  return [...counts, sums.reduce((sum, { v }) => sum + v, 0)];
}

test('readings are found, replaced and deleted in whichever table they went to', { tags: 'slow' }, async () => {
  const data = temporaryFolder();
  const engine = await openEngine({ data });
  const load = async (text) => {
    // On a slow machine, the writer's timer would take a pause between two batches for the end of the load.
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    await engine.load(text, { format: 'csv' }).finally(() => vi.useRealTimers());
    await engine.stats();
  };
  // Nothing but numbers, then with positions, and then a few.
  await load(table(0, 55_000));
  await load(table(55_000, 110_000, [',lat,lon', ',53,-6']));
  await load(table(110_000, 110_010));
  await engine.addObservations([{ station: 's0', property: 'v', time: at(3), value: -1 }]);
  expect(await engine.deleteObservations({ value: { gte: 1, lte: 1 } })).toBe(10);
  const check = async (opened) => {
    for (const [from, to, count] of [
      [0, 5, 40],
      [54_999, 55_001, 20],
      [109_999, 110_001, 20],
      [110_009, 120_000, 10],
      [120_000, 130_000, 0],
    ])
      expect(await countsDuring(opened, from, to), `from ${from}`).toEqual([count, count, count, count]);
    const { nodes } = await opened.observations({ where: { stations: { ids: ['s0'] }, to: at(4) } });
    expect(nodes.map(({ value }) => value).sort()).toEqual([-1, 0, 2]);
  };
  await check(engine);
  await engine.close();

  const file = await DuckDBInstance.create(`${data}/readings.duckdb`);
  const connection = await file.connect();
  const sizes = await allRows(connection, 'SELECT (SELECT count(*) FROM bare), (SELECT count(*) FROM settled)');
  connection.closeSync();
  file.closeSync();
  expect(sizes[0].map(Boolean)).toEqual([true, true]);
  await check(await newEngine({}, data));
});

test('what a close noted of the series is not trusted after a later write and a crash', async () => {
  const data = temporaryFolder();
  const crashed = temporaryFolder();
  const write = (engine, second) =>
    engine.addObservations([{ station: 's', property: 'v', time: at(second), value: second }]);
  const latest = async (engine) =>
    (await rowsOf(engine, `SELECT ?v { ?o sosa:hasSimpleResult ?v . ?v temporal:max ('${at(0)}' 'now') }`))[0].v;
  const first = await openEngine({ data });
  await write(first, 1);
  await first.close();
  const second = await newEngine({}, data);
  await write(second, 1);
  await write(second, 5);
  cpSync(data, crashed, { recursive: true });
  const third = await newEngine({}, crashed);
  await write(third, 5);
  expect([await latest(third), (await third.stats()).readings]).toEqual([5, 2]);
});

test('texts are read as the driver reads them, however DuckDB lays them out', async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`CREATE TABLE texts AS SELECT i,
    CASE WHEN i % 7 > 0 THEN repeat('é😀' || chr(i::INTEGER % 90), i % 9) || repeat('x', CASE WHEN i % 500 = 1 THEN 70000 ELSE i % 14 END) END AS text
    FROM range(5000) AS numbers(i)`);
  for (const sql of [
    'SELECT text FROM texts',
    "SELECT text || 'and more than twelve bytes', 'the same in every row' FROM texts WHERE i % 3 = 0",
    'SELECT text FROM texts ORDER BY hash(i)',
  ])
    expect(await allRows(connection, sql)).toEqual((await connection.runAndReadAll(sql)).getRows());
  connection.closeSync();
});

test('of many triples, only those that are not stored are added', async () => {
  const engine = await newEngine();
  const triples = (from, to, object) =>
    Array.from({ length: to - from }, (_, index) => `<urn:s${from + index}> <urn:p> ${object} .\n`).join('');
  await engine.load(triples(0, 3000, 1), { format: 'turtle' });
  await engine.load(triples(2000, 6000, 1) + triples(0, 2500, 2), { format: 'turtle' });
  expect((await engine.stats()).plainTriples).toBe(8500);
});
