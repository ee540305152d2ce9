// @module-tag slow

// A block of DuckDB's file goes bad in the middle of a large table, where start-up does not read.

import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { checkFolder } from '../../engine/check-folder.js';
import { openEngine } from '../../engine/index.js';
import { bytesOf, copyOf, flipBit } from '../support/damage.js';
import { newEngine, oncePerFile, temporaryFolder, textOf } from '../support/engines.js';
import { eyrie, newServer } from '../support/servers.js';

const ROWS = 300_000;
const HEADER_BYTES = 3 * 4096;
const BLOCK_BYTES = 256 * 1024;

const timeAt = (row) => Date.UTC(2024, 0, 1) + row * 1000;
/** The values compress so little that they fill several blocks. */
const valueAt = (row) => Math.sin(row);

/** The rows of the second block of values, as DuckDB itself lists them. */
async function secondBlockOfValues(file) {
  const instance = await DuckDBInstance.create(file, { access_mode: 'READ_ONLY' });
  const connection = await instance.connect();
  const segments = await connection.runAndReadAll(`SELECT block_id, count FROM pragma_storage_info('recent')
    WHERE column_name = 'number' AND segment_type = 'DOUBLE' ORDER BY row_group_id, segment_id`);
  connection.closeSync();
  instance.closeSync();
  const [[, first], [block, count]] = segments.getRows().map((row) => row.map(Number));
  return { block, first, count };
}

const damagedStore = oncePerFile(async () => {
  const whole = temporaryFolder();
  const engine = await openEngine({ data: whole, changeLogMegabytes: 0.001, rollups: [] });
  const rows = Array.from({ length: ROWS }, (_, row) => `a,${new Date(timeAt(row)).toISOString()},${valueAt(row)}`);
  await engine.load(`station,time,level\n${rows.join('\n')}`);
  await engine.aggregate();
  // These make the log let the readings go.
  for (const id of ['b', 'c', 'd']) await engine.putStations([{ id }]);
  await engine.close();
  const data = copyOf(whole);
  const file = join(data, 'readings.duckdb');
  const bad = await secondBlockOfValues(file);
  flipBit(file, HEADER_BYTES + bad.block * BLOCK_BYTES + 1000);
  return { whole, data, bad };
});

test('every read that meets it is DAMAGED_DATA with the name of the file, and /health then fails', async () => {
  const data = copyOf((await damagedStore()).data);
  const server = await newServer({ logLevel: 'silent' }, { data, workers: false });
  const message = expect.stringContaining(`${join(data, 'readings.duckdb')} is damaged`);
  expect((await fetch(`${server.url}/health`)).status).toBe(200);

  expect((await server.graphql('{ aggregate { sum } }')).errors).toMatchObject([
    { message, extensions: { code: 'DAMAGED_DATA' } },
  ]);
  const sparql = await server.sparql('SELECT (SUM(?v) AS ?sum) { ?o sosa:hasSimpleResult ?v }');
  expect([sparql.status, await sparql.json()]).toEqual([500, { error: { code: 'DAMAGED_DATA', message } }]);
  const health = await fetch(`${server.url}/health`);
  expect([health.status, (await health.json()).servers]).toMatchObject([
    503,
    [{ name: 'Data folder', error: message }],
  ]);
  expect((await fetch(`${server.url}/health/live`)).status).toBe(200);
  expect(await server.data('{ station(id: "a") { latest { value } } }')).toEqual({
    station: { latest: [{ value: valueAt(ROWS - 1) }] },
  });
});

test('so is a stream that meets it after its first rows, and a write that does', async () => {
  const engine = await newEngine({}, copyOf((await damagedStore()).data));
  const refusal = { code: 'DAMAGED_DATA', message: expect.stringContaining('readings.duckdb is damaged') };
  await expect(textOf(engine.backup())).rejects.toMatchObject(refusal);
  await expect(engine.export({ format: 'csv' }).then(({ body }) => textOf(body))).rejects.toMatchObject(refusal);
  await expect(engine.deleteObservations({ value: { gt: 0 } })).rejects.toMatchObject(refusal);
});

test('eyrie check finds it and changes nothing, and a salvage saves the rows around it', async () => {
  const { whole, data, bad } = await damagedStore();
  expect(await eyrie(['check', '--data', whole])).toMatchObject({
    code: 0,
    stdout: `The data folder ${whole} is whole.\n`,
  });
  const before = bytesOf(data);
  const checked = await eyrie(['check', '--data', data]);
  expect(checked).toMatchObject({ code: 1, stdout: expect.stringContaining('readings.duckdb is damaged') });

  const saved = join(temporaryFolder(), 'saved');
  const { code, stdout } = await eyrie(['check', '--data', data, '--salvage', saved]);
  expect([code, bytesOf(data)]).toEqual([0, before]);
  const [, count, from, to] = /are ([\d,]+) of <urn:eyrie:property:level> by <\S+>, from (\S+) to (\S+)\.\n/.exec(
    stdout,
  );
  const lost = Number(count.replace(',', ''));
  // DuckDB reads 2,048 rows at a time, so up to that many go with the block on each side.
  expect(lost).toBeGreaterThanOrEqual(bad.count);
  expect(lost).toBeLessThanOrEqual(bad.count + 2 * 2048);

  const isKept = (row) => timeAt(row) < Date.parse(from) || timeAt(row) > Date.parse(to);
  const kept = Array.from({ length: ROWS }, (_, row) => row).filter(isKept);
  const [bucket] = await (await newEngine({}, saved)).aggregate();
  expect([bucket.count, kept.length]).toEqual([ROWS - lost, ROWS - lost]);
  expect(bucket.sum).toBeCloseTo(
    kept.reduce((sum, row) => sum + valueAt(row), 0),
    6,
  );
});

test('a check refuses a folder that is in use, and a salvage a place that would harm', async () => {
  const data = temporaryFolder();
  const taken = temporaryFolder();
  await expect(checkFolder({ data })).rejects.toThrow('is not an Eyrie data folder');
  expect(existsSync(join(data, 'eyrie.lock'))).toBe(false);
  await newEngine({}, data);
  writeFileSync(join(taken, 'notes.txt'), 'mine');
  await expect(checkFolder({ data })).rejects.toThrow('is in use by another Eyrie process. Stop it first');
  await expect(checkFolder({ data, salvageInto: taken })).rejects.toThrow('which is not empty');
  await expect(checkFolder({ data, salvageInto: join(data, 'saved') })).rejects.toThrow(
    'which lies in the data folder',
  );
});
