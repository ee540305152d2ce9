// At start-up, a write that a crash cut short must be told from damage.

import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { describe, expect, test } from 'vitest';
import { checkFolder } from '../../engine/check-folder.js';
import { openEngine } from '../../engine/index.js';
import { encodeRecord, scanRecords } from '../../engine/stores/folder/record-format.js';
import { describeWith, SERVERS, sharedServers } from '../support/backends.js';
import { copyOf, flipBit, lastSegment, linesIn, storeWithHistory } from '../support/damage.js';
import { cleanUp, denseText, oncePerFile, temporaryFolder } from '../support/engines.js';

const history = oncePerFile(() => storeWithHistory({ changeLogMegabytes: 0.004 }));
const reading = (station) => ({ station, property: 'temp', time: '2024-01-01', value: 1 });

async function expectRefused(data, file) {
  await expect(linesIn(data)).rejects.toMatchObject({ code: 'DAMAGED_DATA', message: expect.stringContaining(file) });
  const { damage } = await checkFolder({ data });
  expect(damage.map(({ message }) => message).join()).toContain(file);
}

/** A power cut can take the notes of progress, and format 1 has none. */
const forgetProgress = (data) => rmSync(join(data, 'eyrie.progress'));

describe('a file of records', () => {
  const payloads = [300, 900, 1500].map((length, index) => Buffer.from(denseText(length, index)));
  const whole = Buffer.concat(payloads.map(encodeRecord));
  const lastStart = whole.length - encodeRecord(payloads[2]).length;

  test('that ends anywhere in its last record is torn, and not damaged', () => {
    for (let length = lastStart; length < whole.length; length++) {
      const { records, faults, end } = scanRecords(whole.subarray(0, length));
      expect([records.length, faults.length, end]).toEqual([2, 0, lastStart]);
    }
  });

  test('whose last record has an unwritten sector is torn, and not damaged', () => {
    for (let sector = lastStart - (lastStart % 512); sector < whole.length; sector += 512) {
      const torn = Buffer.from(whole).fill(0, Math.max(sector, lastStart), Math.min(sector + 512, whole.length));
      expect(scanRecords(torn)).toMatchObject({ faults: [], end: lastStart });
    }
  });

  test('with a flipped bit anywhere is damaged, and loses at most that record', () => {
    for (let byte = 0; byte < whole.length; byte++) {
      const flipped = Buffer.from(whole);
      flipped[byte] ^= 1 << (byte % 8);
      const { records, faults, end } = scanRecords(flipped);
      expect([faults.length, end]).toEqual([1, whole.length]);
      const { start, recordsBefore, isPayloadWhole } = faults[0];
      expect(isPayloadWhole).toBe(byte - start < 12);
      expect(records.map(String)).toEqual(
        payloads.filter((_, index) => isPayloadWhole || index !== recordsBefore).map(String),
      );
    }
  });
});

describe.each(['with', 'without'])('%s the notes of progress', (notes) => {
  const copy = async (end) => {
    const data = copyOf((await history())[end]);
    if (notes === 'without') forgetProgress(data);
    return data;
  };

  test("a flipped bit in the catalogue's last record is damage, and the file stays as it is", async () => {
    const data = await copy('stopped');
    const file = join(data, 'series.log');
    flipBit(file, -30);
    const before = readFileSync(file);
    await expectRefused(data, file);
    expect(readFileSync(file).equals(before)).toBe(true);
  });

  test("a flipped bit in the log's last record is damage, although no store has that commit", async () => {
    const data = await copy('crashed');
    flipBit(lastSegment(data), -30);
    await expectRefused(data, lastSegment(data));
  });

  test('a catalogue from before some series were made is damage', async () => {
    const data = await copy('stopped');
    const file = join(data, 'series.log');
    const { records } = scanRecords(readFileSync(file));
    truncateSync(file, Buffer.concat(records.slice(0, 3).map(encodeRecord)).length);
    await expectRefused(data, file);
  });

  test('a log from before the stores is damage', async () => {
    const data = await copy('stopped');
    rmSync(lastSegment(data));
    await expectRefused(data, join(data, 'log'));
  });

  test('a torn write is cut off, and its bytes are kept', async () => {
    const data = await copy('crashed');
    const torn = encodeRecord(Buffer.from(denseText(100, 1))).subarray(0, 70);
    for (const file of [lastSegment(data), join(data, 'series.log')]) appendFileSync(file, torn);
    expect(await linesIn(data)).toEqual((await history()).acknowledged);
    const { damage, cutOff } = await checkFolder({ data });
    expect(damage).toEqual([]);
    expect(cutOff.map((file) => readFileSync(file))).toEqual([torn, torn]);
  });
});

test('an acknowledged record that has lost its end is damage, and is not cut off', async () => {
  const data = copyOf((await history()).crashed);
  const length = statSync(lastSegment(data)).size - 5;
  truncateSync(lastSegment(data), length);
  await expectRefused(data, lastSegment(data));
  expect(statSync(lastSegment(data)).size).toBe(length);
});

test("a bad length in DuckDB's own log is damage, and that log is not cut off", async () => {
  const data = copyOf((await history()).crashed);
  const wal = join(data, 'graph.duckdb.wal');
  const { size } = statSync(wal);
  // This makes the first entry longer than the file, which DuckDB takes for a torn write.
  flipBit(wal, 13);
  await expectRefused(data, wal);
  expect(statSync(wal).size).toBe(size);
});

test.each(['readings.duckdb', 'graph.duckdb'])('an older copy of %s is damage', async (name) => {
  const data = temporaryFolder();
  const write = async (station) => {
    const engine = await openEngine({ data });
    await engine.addObservations([reading(station)]);
    await engine.close();
  };
  await write('a');
  const older = copyOf(data);
  await write('b');
  cpSync(join(older, name), join(data, name));
  await expectRefused(data, join(data, name));
});

test('old segments of the log may be removed after a stop, and not while a crash has left readings in them', async () => {
  const data = temporaryFolder();
  const engine = await openEngine({ data, changeLogMegabytes: 0.001 });
  const rows = Array.from({ length: 3000 }, (_, index) => `a,${1e9 + index},${index}`);
  await engine.load(`station,time,v\n${rows.join('\n')}`);
  await engine.putStations([{ id: 'b' }]);
  const crashed = copyOf(data);
  await engine.close();
  for (const folder of [data, crashed])
    for (const name of readdirSync(join(folder, 'log')).slice(0, -1)) rmSync(join(folder, 'log', name));
  expect(await linesIn(data)).toEqual([`total v ${1500 * 2999}`]);
  await expectRefused(crashed, join(crashed, 'log'));
});

test('a missing marker is damage', async () => {
  const data = copyOf((await history()).stopped);
  rmSync(join(data, 'eyrie.json'));
  await expectRefused(data, join(data, 'eyrie.json'));
});

describeWith(SERVERS, 'on servers', { tags: 'slow' }, () => {
  test('a Redis from before a series was made is damage', async () => {
    const servers = await sharedServers();
    const redis = new Redis(servers.redis);
    cleanUp(() => redis.disconnect());
    const engine = await openEngine({ servers });
    await engine.addObservations([reading('a')]);
    const saved = await Promise.all((await redis.keys('*')).map(async (key) => [key, await redis.dumpBuffer(key)]));
    await engine.addObservations([reading('b')]);
    await engine.close();
    await saved.reduce((steps, [key, dump]) => steps.restore(key, 0, dump), redis.multi().flushdb()).exec();
    await expect(openEngine({ servers })).rejects.toMatchObject({
      code: 'DAMAGED_DATA',
      message: expect.stringMatching(/^Redis at .* lists 1 series, but there are readings of later ones/),
    });
  });
});
