import { describe, expect, test } from 'vitest';
import { combine, passes } from '../../edge/linq/values.js';
import { termFromText } from '../../engine/model/rdf/term-text.js';
import { newAgent, newBase, startRelay } from '../support/edge.js';
import { randomSource } from '../support/engines.js';
import { oracleOf, PREFIXES, sameResults } from '../support/oracle.js';

const SEEDS = Number(process.env.EYRIE_TEST_SEEDS ?? 4);
const MODEL = [
  'PREFIX ex: <http://example.org/> ?node ex:made ?o . ?o a ex:Reading ; ex:value ?v ; ex:time ?t ; ex:kind ?k ; ex:note ?n',
];
const NUMBERS = [
  '1',
  '2',
  '-3',
  '2.0',
  '2.5',
  '0.1',
  '1e0',
  '2.5e0',
  '1e-7',
  '1.1e300',
  '9007199254740993',
  '"0.1"^^xsd:float',
  '"02"^^xsd:int',
];
const ODD_VALUES = [
  '"text"',
  '"2"',
  '"é"@fr',
  'true',
  'ex:a',
  '"2024-01-01"^^xsd:date',
  '"x"^^ex:type',
  '"NaN"^^xsd:double',
  '"x"^^xsd:integer',
];
const TIMES = ['T00:00:00Z', 'T01:00:00+01:00', 'T06:30:00.5Z', 'T23:00:00.000000001Z'].map(
  (clock) => `"2024-01-01${clock}"^^xsd:dateTime`,
);
const NOTES = ['"a"', '"b"', '"😀"', '"\\uFFFD"', '"say \\"hi\\"\\n"', `"${'long '.repeat(300)}"`];

/** Readings lie on one device each, as the model says. Links and places are anywhere, and often on several. */
function randomData(random, device, isOdd) {
  const node = () => `ex:node${random.below(6)}`;
  const readings = Array.from({ length: random.below(6) }, (_, index) => {
    const name = random.chance(0.3) ? `_:o${index}` : `ex:o${device}_${index}`;
    const [value, time] =
      isOdd && random.chance(0.2)
        ? [random.pick(ODD_VALUES), '"2024-01-01T03:00:00"^^xsd:dateTime']
        : [random.pick(NUMBERS), random.pick(TIMES)];
    const parts = [
      'a ex:Reading',
      `ex:value ${value}`,
      `ex:time ${time}`,
      `ex:kind ex:kind${random.below(3)}`,
      `ex:note ${random.pick(NOTES)}`,
      `ex:note ${random.pick(NOTES)}`,
    ];
    return `ex:node${device} ex:made ${name} . ${parts
      .filter(() => random.chance(0.9))
      .map((part) => `${name} ${part} .`)
      .join(' ')}`;
  });
  const shared = Array.from({ length: random.below(5) }, () =>
    random.pick([
      `${node()} ex:link ${node()} .`,
      `${node()} ex:in ex:room${random.below(2)} .`,
      `${node()} ex:floor ${random.below(3)} .`,
    ]),
  );
  return [...readings, ...shared].join('\n');
}

function randomQueries(random) {
  const test = () => random.pick(['=', '!=', '<', '<=', '>', '>=']);
  const filter = () =>
    random.pick([
      `?v ${test()} ${random.pick([...NUMBERS, ...ODD_VALUES])}`,
      `${random.pick(NUMBERS)} ${test()} ?v && ?k != ex:kind1`,
      `?t ${test()} ${random.pick(TIMES)}`,
      `?v * 2 > 3`,
      'sameTerm(?v, 2)',
    ]);
  const reading = '?o ex:value ?v ; ex:time ?t ; ex:kind ?k';
  // Of equal numbers or times, either may be the least, and sums of floats depend on their order.
  const statistics = () =>
    random.pick([
      '(COUNT(*) AS ?n)',
      '(COUNT(?v) AS ?n) (SUM(?v) > 3 AS ?s)',
      '(AVG(?v) + 0e0 AS ?mean)',
      '(MIN(?v) + 0e0 AS ?least) (MAX(?v) + 0e0 AS ?most)',
      '(COUNT(DISTINCT ?v) AS ?n)',
    ]);
  return [
    `SELECT * { EDGE { ?node ex:made ?o . ${reading} FILTER(${filter()}) } }`,
    `SELECT ?k { EDGE { ${reading} } FILTER(${filter()}) }`,
    `SELECT ${statistics()} { EDGE { ${reading} FILTER(${filter()}) } }`,
    `SELECT ?k ?node ${statistics()} { EDGE { ?node ex:made ?o . ${reading} } } GROUP BY ?k ?node HAVING(COUNT(*) > ${random.below(2)})`,
    `SELECT * { EDGE { SELECT ?k (MAX(?n) AS ?last) (SUM(?v) > 0 AS ?s) { ?o ex:kind ?k ; ex:note ?n ; ex:value ?v FILTER(?n ${test()} ${random.pick(NOTES)}) } GROUP BY ?k } }`,
    `SELECT (COUNT(*) AS ?n) (SUM(?f) AS ?sum) { EDGE { ?node ex:floor ?f } }`,
    `SELECT ?room ?v { EDGE { ?node ex:in ?room ; ex:made [ ex:value ?v ] } }`,
    `SELECT ?a ?b { EDGE { ?a ex:kind ?k ; ex:value ?v . ?b ex:kind ?k ; ex:value ?w FILTER(?v ${test()} ?w) } }`,
    `SELECT ?v ?w { EDGE { ?node ex:made/ex:value ?v , ?w FILTER(?v ${test()} ?w) } }`,
    `SELECT * { EDGE { ?o a ex:Reading OPTIONAL { ${reading} FILTER(${filter()}) } MINUS { ?o ex:note "a" } } }`,
    `SELECT * { EDGE { { ?x ex:link ?x } UNION { ex:node1 ?p ?x } UNION { ex:node0 ex:made ?x , ?y } BIND(isBlank(?x) AS ?b) } }`,
    `SELECT * { EDGE { ${random.pick(['?a ex:link+ ?b', 'ex:node0 ex:link* ?b', '?a ex:link|^ex:in ?b', '?a ex:link? ?b', '?a !(ex:made|ex:note) ex:room1'])} } }`,
    `SELECT ?o { EDGE { ?o a ex:Reading FILTER NOT EXISTS { ?o ex:note "b" } } }`,
    `SELECT ?o ?floor { EDGE { ?node ex:made ?o } OPTIONAL { EDGE { ?node ex:floor ?floor } } }`,
    `ASK { EDGE { ex:node${random.below(3)} ex:link ex:node${random.below(6)} } }`,
    `SELECT (COUNT(*) AS ?n) { EDGE { ?s ?p ?o } }`,
    // More columns than the operators have, and more operators than a datagram holds.
    `SELECT * { EDGE { ?o a ex:Reading ; ${Array.from({ length: 17 }, (_, index) => `ex:kind ?k${index}`).join(' ; ')} } }`,
    `SELECT ?n { EDGE { ?o ex:note ?n ${Array.from({ length: 12 }, (_, index) => `FILTER(?n != "${'x'.repeat(200)}${index}")`).join(' ')} } }`,
  ];
}

describe.each([
  ['a sound network', undefined],
  [
    '20% of datagrams lost, and others doubled or late',
    (random) => (random.chance(0.2) ? [] : random.pick([[0], [0], [0], [0, 3], [12]])),
  ],
])('%s', (_, fate) => {
  test.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
    'seed %i agrees with Oxigraph on the union of the graphs',
    async (seed) => {
      const random = randomSource(seed + (fate ? 1000 : 0));
      const weather = randomSource(seed);
      const base = await newBase({ model: seed % 4 === 3 ? [] : MODEL, retryMilliseconds: 4 });
      const oracle = oracleOf();
      const parents = [base.url];
      for (let device = 0, count = 2 + random.below(5); device < count; device++) {
        const data = randomData(random, device, seed % 2 === 1);
        const parent = random.pick(parents);
        oracle.load(PREFIXES + data, { format: 'text/turtle' });
        parents.push(
          (
            await newAgent(fate ? await startRelay(parent, () => fate(weather)) : parent, `device ${device}`, data, {
              retryMilliseconds: 4,
            })
          ).url,
        );
      }
      for (const query of randomQueries(random)) {
        const expected = JSON.parse(oracle.query(PREFIXES + query.replaceAll('EDGE', ''), { results_format: 'json' }));
        const actual = await base.engine.sparql(PREFIXES + query.replaceAll('EDGE', 'SERVICE <urn:eyrie:edge>'));
        if (!sameResults(actual, expected)) expect(actual, query).toEqual(expected);
      }
      await base.close();
    },
  );
});

test('a device compares and adds as Oxigraph does, or says that it cannot', () => {
  const store = oracleOf(
    `${PREFIXES} ex:s ex:p ${[...NUMBERS, ...ODD_VALUES, ...TIMES, ...NOTES, '"2024-01-01T03:00:00"^^xsd:dateTime', 'false', '[]']} .`,
  );
  const rowsIn = (query) =>
    store
      .query(query, { results_format: 'tsv' })
      .trimEnd()
      .split('\n')
      .slice(1)
      .map((line) => line.split('\t').map((cell) => cell && termFromText(cell)));
  let decided = 0;
  for (const comparison of ['=', '!=', '<', '>=']) {
    for (const [a, b, outcome] of rowsIn(
      `SELECT ?a ?b (COALESCE(?a ${comparison} ?b, false) AS ?r) { ?s ?p ?a , ?b }`,
    )) {
      const ours = passes(comparison, a, b);
      if (ours !== undefined) expect(ours, `${a} ${comparison} ${b}`).toBe(outcome.startsWith('"true'));
      decided += Number(ours !== undefined);
    }
  }
  expect(decided).toBeGreaterThan(2500);
  for (const [a, b, sum] of rowsIn(
    'SELECT ?a ?b (?a + ?b AS ?sum) { ?s ?p ?a , ?b FILTER(isNumeric(?a) && isNumeric(?b)) }',
  ))
    expect(combine('sum', a, b) ?? (sum.includes('NaN') && sum), `${a} + ${b}`).toBe(sum);
});
