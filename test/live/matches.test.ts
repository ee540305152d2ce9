import { expect, test } from 'vitest';
import { describeLayouts } from '../support/backends.js';
import { newEngine, randomSource } from '../support/engines.js';
import { gather } from '../support/events.js';
import { oracleOf, PREFIXES } from '../support/oracle.js';
import { filter, randomDocuments, randomUpdate, star } from '../support/random-rdf.js';

const FIRST = Number(process.env.EYRIE_TEST_FIRST_SEED ?? 1);
const SEEDS = Array.from({ length: Number(process.env.EYRIE_TEST_SEEDS ?? 2) }, (_, index) => FIRST + index);

const textOf = (solution, label) =>
  JSON.stringify(
    Object.entries(solution)
      .map(([name, term]) => [name, term.type === 'bnode' ? label(term) : term.value, term.datatype, term['xml:lang']])
      .sort(),
  );
/** The oracle's blank nodes have labels of their own. */
const shown = (solution) => textOf(solution, () => '_');
const sequenceOf = (cursor) => Number(Buffer.from(cursor, 'base64url').toString().split('.')[1]);

/** The solutions of `after` that `before` lacks. Both are sets, because every variable is named. */
function gained(before, after) {
  const known = new Set(before.map((solution) => textOf(solution, ({ value }) => value)));
  return after.filter((solution) => !known.has(textOf(solution, ({ value }) => value)));
}

/** Subscribes to each pattern, makes the writes without waiting for events, and compares write by write. */
async function expectDifferences(engine, patterns, writes, solutionsOf, options = {}) {
  const feeds = patterns.map((pattern) => gather(engine.matches(PREFIXES + pattern, options)));
  let before = await solutionsOf(patterns);
  const expected = patterns.map(() => []);
  const ends = [];
  for (const [index, write] of writes.entries()) {
    await write();
    ends.push(sequenceOf(await engine.cursor()));
    const after = await solutionsOf(patterns);
    for (const [place, solutions] of after.entries())
      expected[place].push(...gained(before[place], solutions).map((one) => `${index} ${shown(one)}`));
    before = after;
  }
  for (const [place, feed] of feeds.entries()) await feed.until(expected[place].length);
  for (const [place, { events }] of feeds.entries()) {
    const found = events.map(
      ({ cursor, bindings }) => `${ends.findIndex((end) => sequenceOf(cursor) < end)} ${shown(bindings)}`,
    );
    expect(found.sort(), patterns[place]).toEqual(expected[place].sort());
  }
  return feeds.map(({ events }) => events);
}

const inOracle = (oracle) => (patterns) =>
  patterns.map(
    (pattern) =>
      JSON.parse(oracle().query(`${PREFIXES} SELECT * { ${pattern} }`, { results_format: 'json' })).results.bindings,
  );

function randomPattern(random, style) {
  let names = 0;
  const named = (text) =>
    text
      .replace(/\[ (\S+ \?t) \]/, (_, inner) => `?n${++names} . ?n${names} ${inner}`)
      .replace(/(?<=[a-z])\/(?=[a-z]+:)/g, () => ` ?n${++names} . ?n${names} `);
  const further = [
    ...[filter(random), filter(random), '?s sosa:isHostedBy ?station . ?station rdfs:label ?name .', '?o a ?type .'],
    ...['?o ?any ?thing .', '?report ex:cites ?o .', `${star(random, style, '2')} FILTER(?v > ?v2)`],
  ];
  return named([star(random, style), ...random.shuffled(further).slice(0, random.below(3))].join(' '));
}

const SINGLE = [
  '?s ?p ?o',
  '?o sosa:hasSimpleResult 7',
  'ex:o3 ?p ?v',
  '?s ?p ex:s1',
  '?x ex:same ?x',
  '?o <http://www.w3.org/ns/sosa/madeBySensor> <http://example.org/s2> .',
];

describeLayouts((servers, layout) => {
  test.each(layout === 'embedded' || process.env.EYRIE_TEST_SEEDS ? SEEDS : [9])(
    "events are the differences of plain Oxigraph's answers (seed %i)",
    { tags: 'slow' },
    async (seed) => {
      const random = randomSource(seed);
      const { style, documents } = randomDocuments(random);
      const engine = await newEngine({ servers: await servers() });
      const oracle = oracleOf();
      const update = (text) => () => {
        oracle.update(PREFIXES + text);
        return engine.update(PREFIXES + text);
      };
      const writes = [
        ...documents.map((document) => () => {
          oracle.load(PREFIXES + document, { format: 'application/trig' });
          return engine.load(PREFIXES + document, { mediaType: 'application/trig' });
        }),
        ...Array.from({ length: 6 }, () => update(randomUpdate(random, style))),
        update('INSERT DATA { ex:a ex:same ex:a, ex:b . ex:north rdfs:label "Norden" }'),
        update('COPY DEFAULT TO ex:copy ; COPY ex:copy TO DEFAULT'),
        update('CLEAR DEFAULT'),
        update('ADD ex:copy TO DEFAULT'),
      ];
      const patterns = [...SINGLE, ...Array.from({ length: 6 }, () => randomPattern(random, style))];
      const events = await expectDifferences(
        engine,
        patterns,
        writes,
        inOracle(() => oracle),
      );
      expect(events.slice(SINGLE.length).flat().length).toBeGreaterThan(0);
      await engine.close();
    },
  );
});

test.each([1, 2, 3])(
  'with subclasses, they are those of the graph with its hierarchy worked out (seed %i)',
  { tags: 'slow' },
  async (seed) => {
    const random = randomSource(seed);
    const engine = await newEngine();
    const oracle = oracleOf();
    const one = (kind) => `ex:${kind}${random.below(4)}`;
    const triple = () =>
      random.pick([
        `${one('C')} rdfs:subClassOf ${one('C')}`,
        `${one('p')} rdfs:subPropertyOf ${one('p')}`,
        `sosa:hasSimpleResult rdfs:subPropertyOf ${one('p')}`,
        `${one('x')} a ${one('C')}`,
        `${one('x')} a ${one('C')}`,
        `${one('x')} ${one('p')} ${one('x')}`,
        `${one('x')} sosa:madeBySensor ex:s ; sosa:observedProperty ex:t ; sosa:hasSimpleResult 1 ; sosa:resultTime "2024-01-01T00:00:00Z"^^xsd:dateTime`,
      ]);
    const writes = Array.from({ length: 30 }, () => {
      const text = `${PREFIXES} DELETE DATA { ${triple()} . ${triple()} } ; INSERT DATA { ${triple()} . ${triple()} }`;
      return () => {
        oracle.update(text);
        return engine.update(text);
      };
    });
    const closure = () => {
      const copy = oracleOf(oracle.dump({ format: 'application/n-quads' }), 'application/n-quads');
      copy.update(
        `${PREFIXES} INSERT { ?s ?q ?o } WHERE { ?p rdfs:subPropertyOf+ ?q . ?s ?p ?o } ; INSERT { ?s a ?d } WHERE { ?s a/rdfs:subClassOf+ ?d }`,
      );
      return copy;
    };
    const patterns = [
      '?x a ex:C0',
      '?x a ?class',
      '?x ex:p0 ?y . ?y a ex:C1',
      'ex:x0 ?p ?y',
      '?x ex:p1 ?v ; sosa:madeBySensor ?s FILTER(?v = 1)',
    ];
    const events = await expectDifferences(
      engine,
      patterns,
      writes,
      (all) => {
        const worked = closure();
        return inOracle(() => worked)(all);
      },
      { subclasses: true },
    );
    expect(events.flat().length).toBeGreaterThan(15);
  },
);

test.each([1, 2])(
  'on places, names and tables, they are the differences of the same pattern as a query (seed %i)',
  { tags: 'slow' },
  async (seed) => {
    const random = randomSource(seed);
    const engine = await newEngine();
    const point = () => ({ lat: random.below(3), lon: random.below(3) });
    const square = (size) => ({
      type: 'Polygon',
      coordinates: [
        [
          [-0.5, -0.5],
          [size, -0.5],
          [size, size],
          [-0.5, size],
          [-0.5, -0.5],
        ],
      ],
    });
    const writes = Array.from({ length: 45 }, () => {
      const id = `s${random.below(3)}`;
      const name = random.pick(['Roof east', 'Roof west', 'Cellar']);
      const location = point();
      const size = random.below(3) + 0.5;
      const reading = {
        station: id,
        property: 'temp',
        time: `2024-01-0${1 + random.below(3)}`,
        value: random.below(3),
        location: random.pick([null, location]),
      };
      return random.pick([
        () => engine.putStations([{ id, name }]),
        () => engine.putStations([{ id, location }]),
        () => engine.putAreas([{ id: 'yard', geometry: square(size) }]),
        () => engine.addObservations([reading]),
        () => engine.addObservations([reading]),
        () => engine.deleteObservations({ stations: { ids: [id] }, value: { lt: 1 } }),
      ]);
    });
    const reading = '?o sosa:madeBySensor ?s ; sosa:hasSimpleResult ?v . ?s sosa:isHostedBy ?st .';
    const patterns = [
      "?st text:match 'roof'",
      `${reading} ?st text:match 'roof AND NOT west' FILTER(?v > 0)`,
      `${reading} ?st geo:hasGeometry ?g . ?g geo:sfWithin (0 0 120)`,
      '?o a sosa:Observation ; geo:sfIntersects (0.5 0.5 3 3)',
      '?st a sosa:Platform ; geo:sfWithin <urn:eyrie:area:yard>',
      '?st a sosa:Platform ; geo:sfWithin ?area . ?area a geo:Feature',
      `${reading} FILTER(!geo:sfWithin(?st, <urn:eyrie:area:yard>))`,
      '?st geo:hasGeometry ?g . ?g geo:asWKT ?wkt FILTER(geof:distance(?wkt, "POINT(0 0)"^^geo:wktLiteral, units:metre) > 150000)',
      '?o sosa:resultTime ?t ; sosa:madeBySensor <urn:eyrie:sensor:s0:temp> . ?other sosa:resultTime ?t ; sosa:hasSimpleResult ?v',
    ];
    const asQueries = (all) =>
      Promise.all(all.map(async (pattern) => (await engine.sparql(`SELECT * { ${pattern} }`)).results.bindings));
    const events = await expectDifferences(engine, patterns, writes, asQueries);
    expect(events.filter(({ length }) => length > 0).length).toBeGreaterThan(6);
  },
);

test('it resumes in the middle of a write, and joins what it missed with the graph as it is then', async () => {
  const engine = await newEngine();
  const pattern = '?o sosa:madeBySensor/sosa:isHostedBy/rdfs:label ?name ; sosa:hasSimpleResult ?v';
  const view = ({ cursor, bindings: { name, v, ...rest } }) => ({
    cursor,
    text: `${name.value} ${v.value} ${Object.keys(rest)}`,
  });
  await engine.putStations([{ id: 'a', name: 'Old' }]);
  const live = gather(engine.matches(pattern), view);
  await engine.load('station,time,temp\na,2024-01-01,1\na,2024-01-02,2\na,2024-01-03,3');
  await engine.load('station,time,temp\na,2024-01-03,3\na,2024-01-04,4');
  const events = [...(await live.until(4))];
  expect(events.map(({ text }) => text)).toEqual(['Old 1 o', 'Old 2 o', 'Old 3 o', 'Old 4 o']);
  expect(await gather(engine.matches(pattern, { after: events[0].cursor }), view).until(3)).toEqual(events.slice(1));

  await engine.putStations([{ id: 'a', name: 'New' }]);
  const resumed = gather(engine.matches(pattern, { after: events[1].cursor }), view);
  await engine.load('station,time,temp\na,2024-01-05,5');
  expect((await resumed.until(5)).map(({ text }) => text).sort()).toEqual(
    [1, 2, 3, 4, 5].map((value) => `New ${value} o`),
  );
});

test('one failing subscription ends alone', { tags: 'slow' }, async () => {
  const engine = await newEngine({ queryTimeout: 4 });
  await engine.update(
    `INSERT DATA { ${Array.from({ length: 300 }, (_, index) => `<urn:s> <urn:p> ${index} .`).join(' ')} }`,
  );
  const failing = gather(engine.matches('?x <urn:go> ?y . ?s <urn:p> ?a, ?b, ?c, ?d FILTER(?a + ?b + ?c + ?d < 0)'));
  const sound = gather(engine.matches('?x <urn:go> ?y . ?s <urn:p> ?y'));
  await engine.update('INSERT DATA { <urn:x> <urn:go> 1 }');
  await expect(failing.until(1)).rejects.toMatchObject({ code: 'TIMEOUT' });
  await engine.update('INSERT DATA { <urn:x> <urn:go> 2 }');
  expect((await sound.until(2)).map(({ bindings }) => bindings.y.value)).toEqual(['1', '2']);
});

test('what cannot be matched live is refused when subscribing, with its place', async () => {
  const engine = await newEngine();
  const refusals = {
    '?s ?p ?o .\n  optional { ?s a ?t }': 'At line 2, column 3: OPTIONAL cannot be matched live',
    '?s ?p "MINUS" FILTER NOT EXISTS { ?s a ?t }': 'At line 1, column 22: NOT EXISTS cannot',
    '?s ?p ?o } LIMIT 1 #': 'column 12: LIMIT cannot',
    '?s ?p ?o FILTER(?o < NOW())': 'column 22: NOW cannot',
    '?s rdfs:subClassOf* ?o': 'column 19: A property path',
    "?v temporal:avg ('1h-ago' 'now')": 'temporal:avg cannot be matched live. Use a continuous query',
    '?g geo:sfWithin (1 2 3 "km" 5)': 'geo:sfWithin cannot be matched live. It cannot have a limit',
    "(?s ?score) text:match 'a'": 'without a score',
    '?g geo:sfWithin (100 2 3)': 'Argument 1 (latitude)',
    '?s ?p ?o ?x': 'Syntax error at line 1, column 10',
    'PREFIX a: <urn:a>\n?s b:p ?o': 'line 2, column 4: the prefix b: is not declared',
    '?s ?p': 'Syntax error at line 1, column 6: the text ends too early',
    'FILTER(true)': 'has no triple pattern',
  };
  for (const [pattern, message] of Object.entries(refusals))
    expect(() => engine.matches(pattern), pattern).toThrow(message);
});
