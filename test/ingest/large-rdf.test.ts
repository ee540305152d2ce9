// A large document takes shortcuts: a parser for plain lines, and folding while it is read. Neither may change anything.

import { expect, test } from 'vitest';
import { FlatObservations } from '../../engine/ingest/formats/rdf/flat-observations.js';
import { rdfQuads } from '../../engine/ingest/formats/rdf/rdf-quads.js';
import { canonicalTerm } from '../../engine/model/rdf/literals.js';
import { NAMESPACES } from '../../engine/model/rdf/vocabulary.js';
import { BUILT_IN_PATTERNS, rolesOf } from '../../engine/model/readings/observation-patterns.js';
import { describeLayouts, RUNS_ALL } from '../support/backends.js';
import { newEngine, randomSource, textOf } from '../support/engines.js';
import { asOxigraphReads, expectSameGraph, parseQuads } from '../support/oracle.js';

const FIRST = Number(process.env.EYRIE_TEST_FIRST_SEED ?? 1);
const SEEDS = Array.from({ length: Number(process.env.EYRIE_TEST_SEEDS ?? 2) }, (_, index) => FIRST + index);
const NAMES = { ...NAMESPACES, ex: 'http://example.org/' };
const expanded = (text) =>
  text.replace(/\b(ex|sosa|xsd|rdfs?|qudt|wgs84|time):(\w+)/g, (_, prefix, name) => `<${NAMES[prefix]}${name}>`);
/** Enough to make a document large, and to fill the chunk in which that shows. */
const FILLER = '<urn:a> <urn:b> <urn:c> .\n'.repeat(63_000);

async function parsed(chunks, format) {
  const position = { line: 1 };
  const quads = [];
  try {
    for await (const some of rdfQuads(chunks, { format, key: 'same' }, position)) quads.push(...some);
    return quads;
  } catch (error) {
    return { line: position.line, message: error.message };
  }
}

test('the parser for plain lines reads and refuses what N3 does', async () => {
  const random = randomSource(1);
  const odd = (usual, others) => random.pick(random.chance(0.04) ? others : usual);
  const node = () =>
    odd(
      ['<urn:a>', '<urn:ab>', '<http://é.example/#x>', '_:b', '_:b1', '_:1-_'],
      ['<rel>', '<urn:a b>', '<urn:\\u0041>', '_:a.b', '_:é', '_:-', 'ex:a', '<<( <urn:a> <urn:a> <urn:a> )>>', ''],
    );
  const text = () =>
    odd(
      ['"x"', '""', '"a\\"b\\\\"', '"\\u00e9\\n\t"', '"# > ."', '"😀"'],
      ['"\\U0001F600"', '"\\uD83D"', '"\\q"', '"a', "'a'", '"""a"""', '"a\rb"', '1'],
    ) +
    odd(
      ['', '@en', '@EN-gb', '^^<urn:t>', expanded('^^xsd:string')],
      ['@', '@en--ltr', '@version', '@base', '^^', ' @en', '^^<rel>', expanded('^^rdf:langString')],
    );
  const gap = () => odd([' ', ' ', '\t', '  '], ['', '\n']);
  const line = () =>
    odd(['', '', '', '', '\n', '# note\n'], [' ', '#\r']) +
    [
      node(),
      odd(['<urn:p>'], ['_:p', 'a']),
      random.chance(0.6) ? text() : node(),
      ...(random.chance(0.1) ? [node()] : []),
    ].join(gap()) +
    odd([' .\n', '.\n', ' . \r\n'], [' .\r', ' . # note\n', ' . ', '\n', ' ;\n']);
  let refused = 0;
  for (let round = 0; round < 3000; round++) {
    const document = Array.from({ length: 5 }, line).join('');
    const format = random.pick(['n-triples', 'n-quads']);
    const cut = document.lastIndexOf(' ', random.below(document.length)) + 1;
    // An indented statement is left to N3, and so is all that follows it.
    const expected = await parsed([' <urn:a> <urn:a> <urn:a> . ', document], format);
    const actual = await parsed([document.slice(0, cut), document.slice(cut)], format);
    expect(actual, JSON.stringify(document)).toEqual(expected.message ? expected : expected.slice(1));
    if (expected.message) refused++;
  }
  expect(refused).toBeGreaterThan(500);
  expect(refused).toBeLessThan(2500);
});

/** Mostly runs of flat observations, with every way in which one can turn out to be something else. */
function randomLines(random, count) {
  const odd = () => random.chance(0.04);
  const runs = [];
  const strays = [];
  for (let index = 0; index < count; index++) {
    const sensor = random.pick(['s1', 's2']);
    const property = random.pick(['temp', 'wind']);
    const instant = new Date(Date.UTC(2024, 0, 1, odd() ? 0 : random.below(5000))).toISOString();
    const generated = `<urn:eyrie:observation:${[sensor, property].map((name) => encodeURIComponent(NAMES.ex + name)).join('/')}/${instant}>`;
    const node = odd() ? random.pick([generated, '<urn:eyrie:observation:x>']) : `ex:o${random.below(count * 12)}`;
    const time = odd()
      ? random.pick(['"2024-01-01"^^xsd:date', '"2024-01-01T00:00:00Z"', '"soon"', 'ex:noon'])
      : `"${instant.replace('Z', node === generated ? 'Z' : random.pick(['Z', 'Z', '+01:00', '', '000001Z']))}"^^xsd:dateTime`;
    const value = odd()
      ? random.pick([
          '"calm"',
          '"true"^^xsd:boolean',
          '"NaN"^^xsd:double',
          '"x"^^xsd:double',
          '"12345678901234567"^^xsd:integer',
          '"1"^^xsd:integer',
          'ex:none',
        ])
      : `"${random.below(90)}.50"^^xsd:double`;
    const graph = odd() ? ' ex:g' : '';
    const extras = () => [
      `${node} rdfs:comment "checked"`,
      `${node} rdf:type ex:Suspect`,
      `${node} rdf:type sosa:Observation`,
      `${node} sosa:hasSimpleResult "3"^^xsd:double`,
      `${node} sosa:phenomenonTime ${random.pick([time, '"2020-01-01T00:00:00Z"^^xsd:dateTime', 'ex:noon'])}`,
      `${node} sosa:hasFeatureOfInterest ex:room`,
      `${node} wgs84:lat "53.5"^^xsd:double`,
      `${node} qudt:numericValue "4"^^xsd:double`,
      `ex:${sensor} sosa:madeObservation ${node}`,
      `ex:o${random.below(count * 12)} ${random.pick(['sosa:hasResult', 'sosa:phenomenonTime'])} ${node}`,
    ];
    const run = [
      `${node} rdf:type sosa:Observation`,
      `${node} sosa:madeBySensor ex:${sensor}`,
      `${node} sosa:observedProperty ex:${property}`,
      `${node} sosa:resultTime ${time}`,
      `${node} sosa:hasSimpleResult ${value}`,
      `${node} qudt:ucumCode ${odd() ? '"K"' : '"Cel"'}`,
      ...extras().filter(() => random.chance(0.02)),
    ];
    const asLines = (statements) => statements.map((statement) => expanded(`${statement}${graph} .\n`));
    if (odd()) strays.push(...asLines(run.splice(random.below(6), 1)));
    if (odd()) strays.push(...asLines([random.pick(extras())]));
    runs.push(asLines(odd() ? random.shuffled(run) : run).join(''));
  }
  return random.shuffled([...runs, ...strays, ...runs.filter(odd)]);
}

const readingsOf = async (engine) =>
  (await engine.observations({ first: 10_000 })).nodes
    .map(({ id, time, value, unit, sensor }) => [id, time, value, unit, sensor.id].join())
    .sort();

async function foldsAsSmallDocumentsDo(seed, servers) {
  const random = randomSource(seed);
  const lines = randomLines(random, 900);
  const documents = [lines.slice(0, 500), lines.slice(450)].map((some) => some.join(''));
  // Plain triples and readings may be there before the first document, or nothing may.
  const earlier =
    seed % 2 === 0
      ? lines
          .filter(() => random.chance(0.05))
          .map((text) => text.replace(/\n.*/s, '\n'))
          .join('')
      : '';
  const large = await newEngine({ servers });
  const small = await newEngine();
  const load = (engine, text) => engine.load(`${text}#`, { format: 'n-quads' });
  for (const engine of [large, small]) await load(engine, earlier);
  for (const [place, document] of [...documents, documents[0]].entries()) {
    const { stations, observations, triples } = await load(small, FILLER.slice(0, 26) + document);
    // Of what is stored already, a small document also counts the neighbours that it names.
    const counts = { stations, triples: triples + 62_999, ...(place === 0 && { observations }) };
    expect(await load(large, FILLER + document)).toMatchObject(counts);
    expect(await readingsOf(large)).toEqual(await readingsOf(small));
    expect((await large.stats()).plainTriples).toBe((await small.stats()).plainTriples);
  }
  const all = FILLER.slice(0, 26) + earlier + documents.join('');
  expectSameGraph(parseQuads(await textOf(large.exportRdf())), asOxigraphReads(all));
}

describeLayouts((servers, name) => {
  test.runIf(name === 'embedded' || RUNS_ALL).each(SEEDS)(
    'a large document gives the graph, the readings and the report of a small one (seed %i)',
    { tags: 'slow' },
    async (seed) => foldsAsSmallDocumentsDo(seed, await servers()),
  );
});

test('a second attempt skips what the first stored, however the bytes arrive', { tags: 'slow' }, async () => {
  const lines = Array.from({ length: 12_500 }, (_, index) =>
    [
      'sosa:madeBySensor ex:s',
      'sosa:observedProperty ex:p',
      'rdfs:comment "c"',
      `sosa:hasSimpleResult "${index}"^^xsd:integer`,
      `sosa:resultTime "${new Date(index * 1000).toISOString()}"^^xsd:dateTime`,
    ]
      .map((rest) => `ex:o${index} ${rest} .\n`)
      .join(''),
  );
  const document = expanded(lines.join(''));
  const engine = await newEngine();
  async function* inPiecesOf(length) {
    for (let start = 0; start < document.length; start += length) yield document.slice(start, start + length);
  }
  await engine.load(inPiecesOf(5000), { format: 'n-triples', key: 'k' });
  await engine.deleteObservations({ value: { gte: 100 } });
  await engine.load(inPiecesOf(60_000), { format: 'n-triples', key: 'k' });
  expect(await engine.stats()).toMatchObject({ readings: 100, plainTriples: 12_500 });
});

test('those documents do take the shortcut', async () => {
  const flat = new FlatObservations(rolesOf(BUILT_IN_PATTERNS));
  flat.add(
    (await parsed([randomLines(randomSource(1), 500).join('')], 'n-quads')).map(({ quad }) => quad.map(canonicalTerm)),
  );
  expect(flat.length).toBeGreaterThan(300);
});

test.each([
  ['before it', false],
  ['while it is read', true],
])('a large document finds a name that was stored %s', async (_, isLate) => {
  const observation = (name, second) =>
    expanded(
      [
        'sosa:madeBySensor ex:s',
        'sosa:observedProperty ex:p',
        'sosa:hasSimpleResult "1"^^xsd:integer',
        `sosa:resultTime "${new Date(second * 1000).toISOString()}"^^xsd:dateTime`,
      ]
        .map((rest) => `ex:${name} ${rest} .\n`)
        .join(''),
    );
  const engine = await newEngine();
  const storeRival = () => engine.load(observation('b', 9), { format: 'n-triples' });
  async function* document() {
    yield FILLER;
    if (isLate) await storeRival();
    yield observation('a', 1) + observation('b', 2) + observation('c', 3);
  }
  if (!isLate) await storeRival();
  await engine.load(document(), { format: 'n-triples' });
  // With two times, it is no reading.
  expect(await engine.stats()).toMatchObject({ readings: 2, plainTriples: 6 });
});
