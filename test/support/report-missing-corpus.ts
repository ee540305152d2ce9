import { CORPUS, hasCorpus } from './corpus.js';

/** Vitest calls this before a run, and calls the function that it returns after the run's summary. */
export default function reportMissingCorpus() {
  if (hasCorpus) return undefined;
  const problem = `There is no corpus at ${CORPUS}`;
  const advice = 'Set EYRIE_CORPUS to its folder. docs/testing.md lists what it holds.';
  if (process.env.EYRIE_TEST_REQUIRE_CORPUS)
    throw new Error(`${problem}, and EYRIE_TEST_REQUIRE_CORPUS is set. ${advice}`);
  return () => console.warn(`${problem}, so the conformance suites and the tests on real data did not run. ${advice}`);
}
