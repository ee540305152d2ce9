// Damage to the change log together with damage to a store.

import { appendFileSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkFolder } from '../../engine/check-folder.js';
import { copyOf, flipBit, lastSegment, linesIn, storeWithHistory } from '../support/damage.js';
import { denseText, oncePerFile, temporaryFolder } from '../support/engines.js';

const history = oncePerFile(() => storeWithHistory());
const BLOCK_BYTES = 256 * 1024;

async function salvaged(data) {
  const salvageInto = temporaryFolder();
  const { losses } = await checkFolder({ data, salvageInto });
  return { losses, lines: await linesIn(salvageInto) };
}

/** The last commit is the one that wrote the station "held", and changed the total. */
const isOfLastCommit = (line) => /^(reading held|total level) /.test(line);

async function withoutLastCommit() {
  const data = copyOf((await history()).stopped);
  truncateSync(lastSegment(data), statSync(lastSegment(data)).size - 5);
  return data;
}

async function expectAllButLastCommit(data, label) {
  const { losses, lines } = await salvaged(data);
  const expected = (await history()).acknowledged;
  const ofEarlierCommits = (all) => all.filter((line) => !isOfLastCommit(line) && !/^reading \S*held/.test(line));
  expect(ofEarlierCommits(lines), label).toEqual(ofEarlierCommits(expected));
  if (lines.join() !== expected.join()) expect(losses.join(), label).toMatch(/The change log has lost commit \d+\./);
}

test.each(['readings.duckdb', 'graph.duckdb'])(
  'the commits before a gap fill a bad block of %s',
  { tags: 'slow' },
  async (name) => {
    const original = await withoutLastCommit();
    for (let byte = 3 * 4096 + 100; byte < statSync(join(original, name)).size; byte += BLOCK_BYTES) {
      const data = copyOf(original);
      flipBit(join(data, name), byte);
      await expectAllButLastCommit(data, `byte ${byte}`);
      rmSync(data, { recursive: true });
    }
  },
);

test('the commits before a gap fill a bad entry of the catalogue', async () => {
  const data = await withoutLastCommit();
  const file = join(data, 'series.log');
  writeFileSync(file, readFileSync(file, 'latin1').replace('early', 'earlx'), 'latin1');
  await expectAllButLastCommit(data);
});

test('bytes after the last commit are not listed as a lost commit', async () => {
  const data = copyOf((await history()).stopped);
  appendFileSync(lastSegment(data), denseText(200, 1));
  expect(await salvaged(data)).toEqual({
    losses: [expect.stringContaining('No other file knows of a later write')],
    lines: (await history()).acknowledged,
  });
});
