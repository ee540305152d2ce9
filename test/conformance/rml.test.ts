// @module-tag slow

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { takeDelimited } from '../../engine/ingest/formats/table/delimited.js';
import { LineQueue } from '../../engine/ingest/input/lines.js';
import { CORPUS, describeWithCorpus, newEngine } from '../support/engines.js';
import { allQuads, asOxigraphReads, colouredLines } from '../support/oracle.js';

/** Cases that contradict their own specification, or RDF's. */
const EXCEPTIONS = new Map([
  ['core/RMLTC0027b-JSON', 'It expects IRIs with spaces, which are neither RDF nor N-Quads.'],
  ['io/RMLSTC0009a', 'It is marked as an error, but its quoted header is valid CSV, and it comes with an output.'],
  ['legacy/RMLTC0007h-CSV', 'Its own description calls the mapping an error, but it is not marked as one.'],
  ['legacy/RMLTC0007h-JSON', 'Likewise.'],
]);

function expectedErrors(suite) {
  const [header, ...rows] = takeDelimited(
    LineQueue.of(readFileSync(join(CORPUS, 'rml', suite, 'metadata.csv'), 'utf8').split(/\r?\n/)),
    ',',
  );
  const column = header.cells.findIndex((name) => name.startsWith('error'));
  return new Map(rows.map(({ cells }) => [cells[0], cells[column]?.toLowerCase() === 'true']));
}

/** Resolves to why the case fails, if it does. */
async function faultOf(engine, folder, mustFail) {
  await engine.deleteMapping('case');
  await engine.update('DROP ALL');
  let error;
  try {
    const { sources } = await engine.putMapping('case', readFileSync(join(folder, 'mapping.ttl'), 'utf8'));
    for (const { name, path } of sources) {
      const { rejected, problems } = await engine.load(readFileSync(join(folder, path)), { source: name });
      if (rejected > 0) error = problems[0].message;
    }
  } catch (thrown) {
    if (!['BAD_USER_INPUT', 'ENOENT'].includes(thrown.code)) throw thrown;
    error = thrown.message;
  }
  if (mustFail || error) return mustFail ? (error ? undefined : 'no error') : error;
  const output = ['output.nq', 'default.nq'].map((name) => join(folder, name)).find(existsSync);
  const ours = colouredLines(await allQuads(engine)).join('\n');
  try {
    const theirs = colouredLines(asOxigraphReads(readFileSync(output, 'utf8'))).join('\n');
    return ours === theirs ? undefined : `${ours}\nin place of\n${theirs}`;
  } catch (thrown) {
    return `the expected output is not N-Quads: ${thrown.message}`;
  }
}

describeWithCorpus('the RML test cases', () => {
  let engine;
  beforeAll(async () => {
    engine = await newEngine();
  });

  test.each([
    ['core', 76],
    ['legacy', 80],
    ['io', 19],
  ])('%s passes, but for the listed cases', async (suite, count) => {
    const errors = expectedErrors(suite);
    const names = readdirSync(join(CORPUS, 'rml', suite)).filter((name) => name.startsWith('RML'));
    // One legacy case is missing from its own list, and has a twin in core.
    const faults = {};
    for (const name of names) {
      const folder = join(CORPUS, 'rml', suite, name);
      const fault = await faultOf(engine, folder, errors.get(name) ?? expectedErrors('core').get(name));
      if (!!fault !== EXCEPTIONS.has(`${suite}/${name}`)) faults[name] = fault ?? 'passes, but is listed';
    }
    expect(names).toHaveLength(count);
    expect(faults).toEqual({});
  });
});
