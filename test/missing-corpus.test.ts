import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from './support/engines.js';
import { run } from './support/servers.js';

/** Runs one small test file in a Vitest of its own, with a corpus folder that does not exist. */
async function runWithoutCorpus(variables) {
  const corpus = join(temporaryFolder(), 'absent');
  const env = { ...process.env, EYRIE_CORPUS: corpus, ...variables };
  const args = ['node_modules/vitest/vitest.mjs', 'run', 'test/live/automaton.test.ts'];
  return { corpus, ...(await run(process.execPath, args, { env })) };
}

test('a run without the corpus passes, and ends by saying what did not run', { tags: 'slow' }, async () => {
  const { corpus, code, stderr } = await runWithoutCorpus({ EYRIE_TEST_REQUIRE_CORPUS: '' });
  expect(code).toBe(0);
  expect(stderr).toContain(`There is no corpus at ${corpus}, so the conformance suites`);
});

test('a run that requires the corpus fails without it', { tags: 'slow' }, async () => {
  const { corpus, code, stderr } = await runWithoutCorpus({ EYRIE_TEST_REQUIRE_CORPUS: '1' });
  expect(code).toBe(1);
  expect(stderr).toContain(`There is no corpus at ${corpus}, and EYRIE_TEST_REQUIRE_CORPUS is set.`);
});
