import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe } from 'vitest';
import { openEngine } from '../../engine/index.js';
import { hasCorpus } from './corpus.js';

const cleanups = [];

export async function runCleanups() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

/** Runs when the test file is done. */
export function cleanUp(action) {
  cleanups.push(action);
}

/** Returns a function that makes the thing once in each test file. */
export function oncePerFile(make) {
  let made;
  return () => {
    if (!made)
      cleanUp(() => {
        made = undefined;
      });
    made ??= make();
    return made;
  };
}

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'eyrie-test-'));
  cleanUp(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function newEngine(settings = {}, data = temporaryFolder()) {
  const engine = await openEngine({ data, ...settings });
  cleanUp(() => engine.close());
  return engine;
}

export { CORPUS, hasCorpus } from './corpus.js';

/** Takes what `describe` takes. A run without the corpus ends with a notice, from report-missing-corpus.ts. */
export function describeWithCorpus(name, ...definition) {
  if (hasCorpus) describe(name, ...definition);
  else describe(name, (test) => test.skip('skipped: the corpus is absent; set EYRIE_CORPUS', () => {}));
}

export async function textOf(chunks) {
  let text = '';
  for await (const chunk of chunks) text += chunk;
  return text;
}

/** A SELECT's solutions as plain values: numbers where the literal is numeric. */
export async function rowsOf(engine, query, options = {}) {
  const { results } = await engine.sparql(query, options);
  const plain = ({ value, datatype }) => (/#(integer|decimal|double|float)$/.test(datatype) ? Number(value) : value);
  return results.bindings.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, term]) => [name, plain(term)])),
  );
}

/** A small seeded generator, for tests that build their data step by step. */
export function randomSource(seed) {
  let state = seed * 2654435761 + 1;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (count) => Math.floor(next() * count);
  return {
    next,
    below,
    chance: (probability) => next() < probability,
    pick: (items) => items[below(items.length)],
    shuffled: (items) =>
      items
        .map((item) => [next(), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}

/** A text that compresses no further, so that it takes about so many bytes in the change log. */
export const denseText = (length, seed) =>
  createHash('shake256', { outputLength: length }).update(String(seed)).digest('base64');
