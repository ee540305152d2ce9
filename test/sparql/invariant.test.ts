import { expect, test } from 'vitest';
import { describeLayouts } from '../support/backends.js';
import { newEngine, randomSource } from '../support/engines.js';
import { allQuads, expectSameAnswer, expectSameGraph, oracleOf, PREFIXES, parseQuads } from '../support/oracle.js';
import { randomDocuments, randomQuery, randomUpdate } from '../support/random-rdf.js';

const FIRST = Number(process.env.EYRIE_TEST_FIRST_SEED ?? 1);
const SEEDS = Array.from({ length: Number(process.env.EYRIE_TEST_SEEDS ?? 6) }, (_, index) => FIRST + index);
const storeActions = new Set();

const readingsOf = async (engine) =>
  (await engine.observations({ first: 1000 })).nodes
    .map(({ id, time, value, unit, sensor }) => [id.replace(/blank:.*/, ''), time, value, unit, sensor.id].join())
    .sort();

async function agreesWithOxigraph(seed, servers) {
  const random = randomSource(seed);
  const { style, documents } = randomDocuments(random);
  const engine = await newEngine({ servers });
  const oracle = oracleOf();
  for (const document of documents) {
    await engine.load(PREFIXES + document, { mediaType: 'application/trig' });
    oracle.load(PREFIXES + document, { format: 'application/trig' });
  }
  const dump = () => oracle.dump({ format: 'application/n-quads' });
  let message = JSON.stringify(style);
  for (let round = 0; round < 3; round++) {
    expectSameGraph(await allQuads(engine), parseQuads(dump()), message);
    if (seed % 2 === 0) await engine.downsample();
    // A store that was only ever queried keeps no trace of emptied graphs, as Eyrie does not.
    const current = oracleOf(dump(), 'application/n-quads');
    for (let count = 0; count < (round === 0 ? 24 : 6); count++) {
      const { text, ordered } = randomQuery(random, style);
      await expectSameAnswer(engine, current, text, { ordered, message });
      if (count % 4 === 0) await expectSameAnswer(engine, current, text, { ordered, message, pushDown: false });
      if (count % 4 === 1)
        for (const step of (await engine.explain(PREFIXES + text)).steps) storeActions.add(step.action);
    }
    const update = randomUpdate(random, style);
    message += `\n${update}`;
    oracle.update(PREFIXES + update);
    await engine.update(PREFIXES + update);
  }
  expectSameGraph(await allQuads(engine), parseQuads(dump()), message);

  // What counts as a reading depends on the triples alone, not on the writes that brought them.
  const atOnce = await newEngine();
  await atOnce.load(dump() || '#', { mediaType: 'application/n-quads' });
  expect(await readingsOf(engine), message).toEqual(await readingsOf(atOnce));
  await Promise.all([engine.close(), atOnce.close()]);
}

describeLayouts((servers, name) => {
  const seeds = name === 'embedded' || process.env.EYRIE_TEST_SEEDS ? SEEDS : SEEDS.slice(1, 2);
  for (const seed of seeds) {
    const tags = seed === FIRST ? [] : ['slow'];
    test(`random data, queries and updates agree with plain Oxigraph (seed ${seed})`, { tags }, async () => {
      await agreesWithOxigraph(seed, await servers());
    });
  }
});

test('the random queries reached each way of answering', { tags: 'slow' }, () => {
  expect([...storeActions]).toEqual(
    expect.arrayContaining([
      'aggregate',
      'scan',
      'unfold',
      'use roll-ups',
      'choose series',
      'match irregular observations',
    ]),
  );
});
