// @module-tag slow

// One bit is flipped at random places in every stored file. The store must then give exactly what was acknowledged, or
// DAMAGED_DATA with the file's name. EYRIE_TEST_FLIPS sets how many places of each file are tried.

import { rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkFolder } from '../../engine/check-folder.js';
import { copyOf, flipBit, linesIn, storedFiles, storeWithHistory } from '../support/damage.js';
import { oncePerFile, randomSource, temporaryFolder } from '../support/engines.js';

const FLIPS = Number(process.env.EYRIE_TEST_FLIPS ?? 2);
const SEED = Number(process.env.EYRIE_TEST_FIRST_SEED ?? 1);

const STORES = {
  'has every commit': oncePerFile(() => storeWithHistory()),
  'has let old commits go': oncePerFile(() => storeWithHistory({ changeLogMegabytes: 0.004 })),
};

/** Resolves to whether the store refused. */
async function expectExactOrRefused(data, file, acknowledged, place) {
  const outcome = await linesIn(data).catch((error) => error);
  if (Array.isArray(outcome)) {
    expect(outcome, place).toEqual(acknowledged);
    return false;
  }
  expect(outcome, place).toMatchObject({ code: 'DAMAGED_DATA', message: expect.stringContaining(basename(file)) });
  return true;
}

/** What one bad file can cost at most, as the starts of lines. All else is in other files, and whole. */
function mayLose(file) {
  if (file.startsWith('readings.duckdb')) return /^(reading|total) /;
  // The graph says which station a sensor belongs to, and the catalogue which sensor a series does.
  if (file.startsWith('graph.duckdb')) return /^(fact|reading) /;
  if (file === 'series.log') return /^(rule|reading|total) /;
  return /^(reading held|total level) /;
}

const timesAndValues = (lines) =>
  lines
    .filter((line) => line.startsWith('reading '))
    .map((line) => line.split(' ').slice(3).join(' '))
    .sort();

function expectSalvaged({ salvaged, losses, acknowledged, file, place }) {
  if (losses.length === 0) return expect(salvaged, place).toEqual(acknowledged);
  const kept = new Set(salvaged);
  const known = new Set(acknowledged);
  expect(
    acknowledged.filter((line) => !kept.has(line) && !mayLose(file).test(line)),
    place,
  ).toEqual([]);
  if (file === 'series.log' || file.startsWith('graph.duckdb'))
    expect(timesAndValues(salvaged), place).toEqual(timesAndValues(acknowledged));
  // A file that has lost its last writes has older values, and readings that were deleted later.
  else if (!file.endsWith('.wal'))
    expect(
      salvaged.filter((line) => !known.has(line) && !line.startsWith('total ')),
      place,
    ).toEqual([]);
}

describe.each(Object.keys(STORES))('a folder whose log %s', (kind) => {
  test.each(['stopped', 'crashed'])('after its process %s', { timeout: FLIPS * 120_000 }, async (end) => {
    const { [end]: original, acknowledged } = await STORES[kind]();
    expect(await linesIn(copyOf(original))).toEqual(acknowledged);
    const random = randomSource(SEED);
    const refused = new Set();
    for (const file of storedFiles(original)) {
      for (let round = 0; round < FLIPS; round++) {
        const { size } = statSync(join(original, file));
        // The last record of a file is the one that can be mistaken for a torn write.
        const byte = round % 2 === 0 ? random.below(size) : size - 1 - random.below(Math.min(size, 100));
        const bit = random.below(8);
        const place = `${file}, byte ${byte}, bit ${bit}`;
        const data = copyOf(original);
        flipBit(join(data, file), byte, bit);

        const isRefused = await expectExactOrRefused(data, file, acknowledged, place);
        if (isRefused) refused.add(file.replace(/\/.*/, ''));
        const salvageInto = temporaryFolder();
        const { damage, losses } = await checkFolder({ data, salvageInto });
        const reported = damage.map(({ message }) => message).join('\n');
        if (isRefused) expect(reported, place).toContain(basename(file));
        // Only a commit that the log alone had can be lost while the log has all others.
        if (kind === 'has every commit' && !(end === 'crashed' && file.startsWith('log')))
          expect(losses, place).toEqual([]);
        expectSalvaged({ salvaged: await linesIn(salvageInto), losses, acknowledged, file, place });
        for (const folder of [data, salvageInto]) rmSync(folder, { recursive: true });
      }
    }
    expect([...refused]).toEqual(expect.arrayContaining(['eyrie.json', 'log', 'series.log']));
  });
});
