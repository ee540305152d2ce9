import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import N3 from 'n3';
import { expect, test } from 'vitest';
import { factorize, translate } from '../../engine/index.js';
import { RUNS_ALL } from '../support/backends.js';
import { CORPUS, describeWithCorpus, newEngine, temporaryFolder, textOf } from '../support/engines.js';
import { allQuads, asOxigraphReads, expectSameGraph, oracleOf, PREFIXES } from '../support/oracle.js';
import { eyrie, spawnServer } from '../support/servers.js';

const quadsIn = (text) => new N3.Parser().parse(text);
const factorized = (input, options = {}) =>
  textOf(factorize([{ input: PREFIXES + input, name: 'a.trig' }], options).text);
const observation = (index) =>
  `ex:o${index} a sosa:Observation ; sosa:madeBySensor ex:s ; sosa:observedProperty ex:p ; sosa:hasResult [ qudt:numericValue "${index % 2}.50"^^xsd:float ; qudt:unit ex:u ] ;
    sosa:resultTime "${new Date(index * 1000).toISOString()}"^^xsd:dateTime .\n`;
const observations = (from, count) => Array.from({ length: count }, (_, index) => observation(from + index)).join('');

describeWithCorpus('Linked Sensor Data', { tags: 'slow' }, () => {
  test.each(['2003_4_1', '2003_4_4', '2004_8_9'].slice(0, RUNS_ALL ? undefined : 1))(
    '4UT01_%s shrinks by a third, and comes back to the letter',
    async (day) => {
      const file = join(CORPUS, `linked-sensor-data/observations/4UT01_${day}.n3`);
      const folder = temporaryFolder();
      const small = join(folder, 'small.ttl');
      const back = join(folder, 'back.nt');
      const { before, after } = JSON.parse((await eyrie(['factorize', file, '--out', small, '--json'])).stdout);
      const [original, written] = [file, small].map((path) => readFileSync(path));
      expect([before, after]).toEqual(
        [original, written].map((bytes) => ({ bytes: bytes.length, triples: quadsIn(String(bytes)).length })),
      );
      expect(after.triples).toBeLessThan((2 / 3) * before.triples);
      expect(await eyrie(['factorize', small, '--undo', '--out', back])).toMatchObject({ code: 0 });
      expectSameGraph(quadsIn(readFileSync(back, 'utf8')), quadsIn(String(original)));
    },
  );
});

test('files that were factorized apart share their molecules, and nothing is factorized twice', async () => {
  const first = await factorized(observations(0, 6));
  const second = await factorized(observations(6, 6));
  // Three triples of each observation stay, beside two molecules of each kind, of four and two triples.
  expect(oracleOf(first + second).size).toBe(12 * 3 + 2 * (4 + 2));
  const { text, report } = factorize([{ input: first + second, name: 'both.nq' }]);
  expectSameGraph(asOxigraphReads(await textOf(text)), asOxigraphReads(first + second));
  expect(report).toMatchObject({ wasFactorized: true, observations: 12, molecules: 4 });
});

test("covers a user's own shape, and leaves irregular observations as they are", async () => {
  const shapes = [
    {
      sensor: 'http://example.org/by',
      property: 'http://example.org/of',
      time: 'http://example.org/at',
      value: 'rdf:value',
    },
  ];
  const own = [1, 2, 3]
    .map((index) => `ex:e${index} ex:by ex:s ; ex:of ex:p ; ex:at ${index} ; rdf:value 7 .`)
    .join('');
  const store = oracleOf(await factorized(own, { shapes }));
  expect(store.size).toBe(3 * 2 + 3);
  expect(store.query(translate(`${PREFIXES} SELECT * { ?e ex:by ex:s ; rdf:value 7 }`, { shapes }))).toHaveLength(3);
  const irregular = `${observation(1)} ex:o1 sosa:madeBySensor ex:other .`;
  expectSameGraph(quadsIn(await factorized(irregular)), quadsIn(PREFIXES + irregular));
});

test('Eyrie reads factorized data as its observations, also when it is too large to hold, and exports it again', {
  tags: 'slow',
}, async () => {
  const input = observations(0, 21_000);
  const engine = await newEngine();
  expect(await engine.load(await factorized(input), { name: 'a.nt' })).toMatchObject({
    observations: 21_000,
    rejected: 0,
  });
  expect(await engine.stats()).toMatchObject({
    readings: 21_000,
    foldedTriples: 7 * 21_000,
    plainTriples: 0,
    unfolded: [],
  });
  expect(await engine.aggregate()).toMatchObject([{ count: 21_000, avg: 1 }]);

  const small = await newEngine();
  await small.writeGraph('urn:g', [{ input: await factorized(observations(0, 4)), mediaType: 'text/turtle' }]);
  const expected = asOxigraphReads(`${PREFIXES} <urn:g> { ${observations(0, 4)} }`, 'application/trig');
  expectSameGraph(await allQuads(small), expected);
  const exported = await textOf(small.exportRdf({ factorized: true }));
  expect(exported.match(/hasObservation/g)).toHaveLength(4);
  expectSameGraph(
    asOxigraphReads(await factorized(exported.replace(/^(.*) <urn:g> \.$/gm, '<urn:g> { $1 }'), { undo: true })),
    expected,
  );
  await expect(
    small.load(
      exported.replace(/.*observedProperty.*\n|.*madeBySensor.*\n|.*#type.*\n|^<urn:eyrie.*hasResult.*\n/gm, ''),
      { name: 'a.nq' },
    ),
  ).rejects.toThrow(/factorized data is not whole/);
});

test('a result that is shared across a large file stays as it is', { tags: 'slow' }, async () => {
  const sharing = (name) =>
    `ex:${name} sosa:madeBySensor ex:s ; sosa:observedProperty ex:p ; sosa:hasResult ex:shared . `;
  const filler = Array.from({ length: 130_000 }, (_, index) => `ex:n${index} ex:is ${index} .`).join('\n');
  const text = await factorized(`${sharing('first')} ex:shared qudt:numericValue 1 . ${filler} ${sharing('last')}`);
  expect(text.includes('hasObservation')).toBe(false);
});

test('a failed run leaves the output file as it was', { tags: 'slow' }, async () => {
  const folder = temporaryFolder();
  const [bad, named, out] = ['bad.ttl', 'named.trig', 'out.ttl'].map((name) => join(folder, name));
  writeFileSync(bad, `${PREFIXES}\n${observation(1)}ex:a ex:b .`);
  writeFileSync(named, `${PREFIXES} ex:g { ${observation(1)} }`);
  writeFileSync(out, 'kept');
  expect(await eyrie(['factorize', bad, '--out', out])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('bad.ttl:4: Syntax error'),
  });
  expect(await eyrie(['factorize', named, '--out', out])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('.nq or .trig'),
  });
  expect([readFileSync(out, 'utf8'), readdirSync(folder).length]).toEqual(['kept', 3]);
});

test('stats, export and translate work as commands, on a folder and through its server', { tags: 'slow' }, async () => {
  const data = temporaryFolder();
  const file = join(temporaryFolder(), 'a.ttl');
  const faulty = `${observation(7)} ex:o7 sosa:madeBySensor ex:other . ${[8, 9].map((index) => observation(index).replace('sosa:resultTime', 'ex:when')).join('')}`;
  writeFileSync(file, PREFIXES + observations(0, 4) + faulty);
  await eyrie(['load', file, '--data', data]);
  const check = async () => {
    const stats = JSON.parse((await eyrie(['stats', '--data', data, '--json'])).stdout);
    expect(stats).toMatchObject({ series: 1, readings: 4, foldedTriples: 28, plainTriples: 22 });
    expect(stats.unfolded.map(({ count, reason }) => [count, reason])).toEqual([
      [2, 'it has no time'],
      [1, 'it has 2 sensors'],
    ]);
    expect(stats.bytesOnDisk).toBeGreaterThan(10_000);
    return (await eyrie(['export', '--factorized', '--data', data])).stdout;
  };
  const exported = await check();
  const server = await spawnServer(['--data', data]);
  expect((await check()).split('\n').sort()).toEqual(exported.split('\n').sort());
  const { stdout: query } = await eyrie(['translate', 'SELECT * { ?o sosa:hasResult/qudt:numericValue ?v }']);
  expect(oracleOf(exported).query(query)).toHaveLength(7);
  expect(oracleOf(await (await fetch(`${server.url}/export?format=nquads`)).text()).size).toBe(50);
});
