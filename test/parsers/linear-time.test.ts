// @module-tag slow

import { expect, test } from 'vitest';
import { newEngine } from '../support/engines.js';
import { parsersOf, RUNS, readOrRefuse, withRun } from '../support/long-runs.js';

const LENGTH = 2000;
/** Ten times the text takes a linear parser 10 times as long, and a quadratic one 100 times. */
const MAX_RATIO = 35;
/** Below this, a time is mostly noise. A quadratic scan of the longer text takes several times as much. */
const FLOOR_MILLISECONDS = 60;
const TRIES = 4;

async function processorTime(read, text) {
  const before = process.cpuUsage();
  await readOrRefuse(read, text);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

async function growsLinearly(read, template, run) {
  for (let tries = 0; tries < TRIES; tries++) {
    const long = await processorTime(read, withRun(template, run, 10 * LENGTH));
    if (long < FLOOR_MILLISECONDS) return true;
    // Ten short texts in a row meet as much garbage collection as one long one.
    let short = 0;
    for (let count = 0; count < 10; count++) short += (await processorTime(read, withRun(template, run, LENGTH))) / 10;
    if (long < MAX_RATIO * short) return true;
  }
  return false;
}

test('the check tells a quadratic reader from a linear one', async () => {
  expect(await growsLinearly((text) => /^\d+\d*$/.test(text), '§x', '1')).toBe(false);
  expect(await growsLinearly((text) => /^\d+$/.test(text), '§x', '1')).toBe(true);
});

for (const [name, read, ...templates] of parsersOf(await newEngine())) {
  test(`reading ${name} takes linear time`, async () => {
    const slow = [];
    for (const template of templates)
      for (const run of RUNS) if (!(await growsLinearly(read, template, run))) slow.push([template, run]);
    expect(slow).toEqual([]);
  });
}
