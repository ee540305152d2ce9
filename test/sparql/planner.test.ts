import { beforeAll, expect, test } from 'vitest';
import { newEngine, rowsOf, textOf } from '../support/engines.js';
import {
  answerText,
  asOxigraphReads,
  expectSameAnswer,
  expectSameGraph,
  oracleOf,
  PREFIXES,
} from '../support/oracle.js';

const observation = (suffix = '') =>
  `?o${suffix} sosa:madeBySensor ?s${suffix} ; sosa:resultTime ?t ; sosa:hasSimpleResult ?v${suffix} .`;
let engine;
let oracle;

beforeAll(async () => {
  engine = await newEngine();
  const rows = Array.from(
    { length: 2400 },
    (_, index) =>
      `st${index % 10},${new Date(Date.UTC(2024, 0, 1, Math.floor(index / 10))).toISOString()},${index / 8},${index % 13}`,
  );
  await engine.load(`station,time,temp,wind\n${rows.join('\n')}`);
  await engine.load(`${PREFIXES} ex:thing ex:part [ ex:part [ ex:size 1 ] ] ; ex:link ex:other . ex:other ex:size 2 .`);
  oracle = oracleOf(await textOf(engine.readGraph(null)));
});

test.each([
  [
    'every statistic',
    '?s (COUNT(*) AS ?n) (COUNT(?o) AS ?m) (AVG(?v) AS ?a) (SUM(?v) AS ?t1) (MAX(?v) AS ?x)',
    '',
    true,
  ],
  ['no key in the answer', '(MIN(?v) AS ?x)', '', true],
  ['an expression over aggregates', '?s (MAX(?v) - MIN(?v) AS ?x)', '', false],
  ['an extreme time', '?s (MAX(?t) AS ?x)', '', true],
  ['HAVING', '?s (AVG(?v) AS ?a)', 'HAVING (MAX(?v) > 20)', false],
])('groups with %s are right, and skip the evaluator if nothing is left to merge', async (_, select, rest, skips) => {
  const query = `SELECT ${select} { ${observation()} } GROUP BY ?s ${rest}`;
  await expectSameAnswer(engine, oracle, query, {});
  expect((await engine.explain(query)).steps.every(({ store }) => store === 'readings')).toBe(skips);
});

test.each([
  ['a mean per sensor', `SELECT ?s (AVG(?v) AS ?a) { ${observation()} } GROUP BY ?s`, ['aggregate 20']],
  [
    'a count per station',
    `SELECT ?st (COUNT(?o) AS ?n) { ${observation()} ?s sosa:isHostedBy ?st } GROUP BY ?st`,
    ['aggregate 10'],
  ],
  [
    'a maximum per day',
    `SELECT ?d (MAX(?v) AS ?m) { ${observation()} BIND(SUBSTR(STR(?t), 1, 10) AS ?d) } GROUP BY ?d`,
    ['aggregate 10'],
  ],
  [
    'a sum per hour of day',
    `SELECT ?h (SUM(?v) AS ?m) { ${observation()} } GROUP BY (HOURS(?t) AS ?h)`,
    ['aggregate 24'],
  ],
  [
    'a sub-select',
    `SELECT (MIN(?last) AS ?m) { SELECT (MAX(?t) AS ?last) { ${observation()} } GROUP BY ?s }`,
    ['aggregate 20'],
  ],
  [
    'time and value filters',
    `SELECT ?o { ${observation()} FILTER(?v > 290 && ?t < xsd:dateTime("2024-01-11T00:00:00Z") - "PT7H"^^xsd:dayTimeDuration) }`,
    ['scan 9'],
  ],
  ['order and limit', `SELECT ?v { ${observation()} } ORDER BY DESC(?v) LIMIT 3`, ['scan 3']],
  [
    'a join on time',
    `SELECT (COUNT(*) AS ?n) { ${observation()} ${observation('2')} ?s sosa:isHostedBy ?st ; sosa:observes <urn:eyrie:property:temp> . ?s2 sosa:isHostedBy ?st FILTER(?v2 > ?v) }`,
    ['aggregate 1'],
  ],
  [
    'one observation, by name',
    'SELECT * { <urn:eyrie:observation:st1:temp/temp/2024-01-02T00:00:00.000Z> ?p ?x }',
    ['unfold 1'],
  ],
  ['stations alone', 'SELECT * { ?s a sosa:Platform ; ?p ?x }', []],
])('%s takes few rows from the readings store', async (_, query, expected) => {
  await expectSameAnswer(engine, oracle, query);
  const { steps } = await engine.explain(query);
  expect(
    steps.filter(({ store, rows }) => store === 'readings' && rows > 0).map(({ action, rows }) => `${action} ${rows}`),
  ).toEqual(expected);
});

test('without push-down, only the readings that the patterns can match are unfolded', async () => {
  const query = `SELECT ?v { ${observation()} ?s sosa:isHostedBy <urn:eyrie:station:st3> FILTER(?t >= "2024-01-10T00:00:00Z"^^xsd:dateTime) }`;
  await expectSameAnswer(engine, oracle, query, { pushDown: false });
  expect(
    (await engine.explain(query, { pushDown: false })).steps.filter(({ store }) => store === 'readings'),
  ).toMatchObject([{ action: 'unfold', rows: 48 }]);
  const sampled = (await engine.explain('SELECT * { ?s ?p ?o } LIMIT 10')).steps;
  expect(sampled.filter(({ action }) => action === 'unfold').reduce((sum, { rows }) => sum + rows, 0)).toBeLessThan(
    1000,
  );
});

test('a plan is cached by the shape of its query, whatever the literals', async () => {
  const query = (bound, text) =>
    `SELECT (COUNT(*) AS ?n) (${text} AS ?text) (-${bound} AS ?minus) { ${observation()} FILTER(?v >= ${bound}) } # 12 "x"`;
  expect((await engine.explain(query(1, '"a"'))).planWasCached).toBe(false);
  for (const [bound, text] of [
    [299, String.raw`'it\'s # "7000000" <b>'`],
    [7_000_001, '""'],
    [0, '"""two\nlines "q" """'],
  ]) {
    expect((await engine.explain(query(bound, text))).planWasCached).toBe(true);
    await expectSameAnswer(engine, oracle, query(bound, text));
  }
});

test.each([
  'DESCRIBE ex:thing',
  'DESCRIBE ?o { ?o sosa:hasSimpleResult 299.875e0 }',
  `CONSTRUCT { ?s ex:saw [ ex:value ?v ] } { ${observation()} FILTER(?v > 299) }`,
])('%s', async (query) => {
  const expected = asOxigraphReads(oracle.query(PREFIXES + query, { results_format: 'application/n-triples' }));
  expect(expected.length).toBeGreaterThan(3);
  expectSameGraph(asOxigraphReads(await answerText(engine, PREFIXES + query, 'application/n-triples')), expected);
});

test('subtraction and division associate to the left, as the standard says and Oxigraph alone does not', async () => {
  expect(await rowsOf(engine, 'SELECT (10 - 3 - 2 AS ?a) (8 / 4 / 2 AS ?b) {}')).toEqual([{ a: 5, b: 1 }]);
});

test('an answer streams from one moment, while writes go on', async () => {
  const own = await newEngine();
  await own.load(
    `station,time,v\n${Array.from({ length: 30_000 }, (_, index) => `a,${new Date(index * 1000).toISOString()},1`).join('\n')}`,
  );
  const { body } = await own.streamSparql('SELECT ?v { ?o sosa:hasSimpleResult ?v }', { negotiate: () => 'text/csv' });
  const first = (await body.next()).value;
  expect(await own.deleteObservations({ properties: ['v'] })).toBe(30_000);
  expect(first.length).toBeLessThan(30_000);
  expect((first + (await textOf(body))).trim().split('\r\n')).toHaveLength(30_001);
});

test('an update that fails in its last operation changes nothing', async () => {
  const update = `${PREFIXES} DELETE WHERE { ${observation()} } ; INSERT DATA { GRAPH ex:g { ex:a ex:b 1 } } ; CREATE GRAPH ex:g`;
  await expect(engine.update(update)).rejects.toMatchObject({ code: 'CONFLICT' });
  await expectSameAnswer(engine, oracle, 'SELECT (COUNT(*) AS ?n) { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }');
});

test('an update keeps the index and the stations in step', async () => {
  const own = await newEngine();
  await own.putStations([{ id: 'a', name: 'Old', location: { lat: 1, lon: 1 } }]);
  await own.update(
    'DELETE { ?s rdfs:label ?l . ?g wgs84:lat ?lat } INSERT { ?s rdfs:label "New" . ?g wgs84:lat 9 } WHERE { ?s rdfs:label ?l ; geo:hasGeometry ?g . ?g wgs84:lat ?lat }',
  );
  const count = async (where) => (await own.stations({ where })).nodes.length;
  expect([await count({ text: 'old' }), await count({ text: 'new', near: { lat: 9, lon: 1, radius: 1 } })]).toEqual([
    0, 1,
  ]);
});
