import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/** The folder of public data that the conformance suites and the tests on real data read. */
export const CORPUS = resolve(process.env.EYRIE_CORPUS ?? '../shared/corpus');
export const hasCorpus = existsSync(CORPUS);
