// Queries about stations are joined in memory, and distances found by an index. Plain Oxigraph must agree.

import { expect, test } from 'vitest';
import { newEngine, randomSource } from '../support/engines.js';
import { expectSameAnswer, oracleOf, PREFIXES } from '../support/oracle.js';

const STATIONS = ['ex:a', 'ex:b', 'ex:c', '_:d'];
const point = (lon, lat) => `"POINT(${lon} ${lat})"^^geo:wktLiteral`;

/** With `isMessy`, some triples are of kinds that the descriptions leave out. */
function randomGraph(random, isMessy) {
  const station = () => random.pick(STATIONS);
  const statements = [
    () => `${station()} a ${random.pick(['sosa:Platform', 'sosa:Sensor'])}`,
    () => `${station()} sosa:isHostedBy ${station()}`,
    () => `${station()} sosa:observes ex:p${random.below(2)}`,
    () => `${station()} rdfs:label ${random.pick(['"x"', '"x"@en', '"y"'])}`,
    () => `${station()} geo:hasGeometry ${station()}`,
    () => `${station()} wgs84:lat ${random.pick(['1', '02', '1.50', '-3'])}`,
    () => `${station()} geo:asWKT ${point(random.pick([179.9, -179.9, 0, 0.1, 10]), random.pick([0, 0.1, 89.99]))}`,
    () =>
      `${station()} geo:asWKT ${random.pick(['"Point (0 0.05)"^^geo:wktLiteral', '"POINT(0 0)"', point(360, 0), point('1e-2', 0)])}`,
  ];
  const messy = ['a ex:Other', 'sosa:isHostedBy "nobody"', 'rdfs:label ex:a', 'ex:says ex:b'].map(
    (rest) => () => `${station()} ${rest}`,
  );
  return Array.from({ length: 50 }, () => {
    const statement = random.pick(isMessy && random.chance(0.06) ? messy : statements)();
    return `${random.chance(0.1) ? 'ex:g' : ''} { ${statement} }`;
  }).join('\n');
}

function randomQuery(random) {
  const variable = () => random.pick(['?a', '?b', '?c']);
  const node = () => (random.chance(0.25) ? random.pick(['ex:a', 'ex:b']) : variable());
  const distance = () => {
    const args = random.shuffled(['?w', point(random.pick([0, 180]), random.pick([0, 90]))]);
    // The second lies on the edge of some circles.
    const metres = random.pick([0, 11119.508023353292, 20000, 2e6, 3e7]);
    const isKilometres = random.chance(0.3);
    const call = `geof:distance(${args}, units:${isKilometres ? 'kilometre' : 'metre'})`;
    const bound = isKilometres ? metres / 1000 : metres;
    return `${variable()} geo:asWKT ?w FILTER(${random.pick([`${call} < ${bound}`, `${call} <= ${bound}`, `${bound} >= ${call}`, `${call} > ${bound}`])})`;
  };
  const patterns = [
    () =>
      `${node()} ${random.pick(['sosa:isHostedBy', 'geo:hasGeometry', 'sosa:observes', 'rdfs:label', '?p', 'a', 'ex:none'])} ${node()}`,
    () => `${node()} ${random.pick(['sosa:isHostedBy', 'geo:hasGeometry'])} ${node()}`,
    () =>
      `${node()} ${random.pick(['a sosa:Platform', 'a ex:Other', 'rdfs:label "x"', 'wgs84:lat 2', 'wgs84:lat ?n'])}`,
    () => `VALUES ${variable()} { ex:a ex:c ex:a ${random.pick(['', 'UNDEF', '"x"', 'ex:none'])} }`,
    () => 'VALUES (?a ?n) { (ex:a 2) (ex:b 1.5) (ex:b 02) }',
  ];
  const group = [
    random.chance(0.3) ? distance() : 'VALUES ?a { ex:a ex:b }',
    ...Array.from({ length: random.below(3) + 1 }, () => random.pick(patterns)()),
  ];
  return `SELECT ${random.pick(['*', '?a ?b', 'DISTINCT ?a', 'DISTINCT ?b ?n'])} { ${random.shuffled(group).join(' . ')} }`;
}

test.each([1, 2, 3, 4])('random joins and distances agree (seed %i)', { tags: 'slow' }, async (seed) => {
  const random = randomSource(seed);
  const engine = await newEngine();
  const document = PREFIXES + randomGraph(random, seed % 2 === 0);
  const oracle = oracleOf(document);
  const ways = new Set();
  await engine.load(document, { format: 'trig' });
  for (let count = 0; count < 150; count++) {
    if (count % 50 === 49) {
      const update = `${PREFIXES} DELETE WHERE { ex:a geo:asWKT ?w ; rdfs:label ?l } ; INSERT DATA { ex:b geo:asWKT ${point(0, count / 1000)} }`;
      oracle.update(update);
      await engine.update(update);
    }
    const query = randomQuery(random);
    await expectSameAnswer(engine, oracle, query);
    for (const { action, detail } of count < 50 ? (await engine.explain(PREFIXES + query)).steps : [])
      ways.add(detail.endsWith('in memory') ? 'memory' : action);
  }
  expect([...ways]).toEqual(expect.arrayContaining(['memory', 'find points', 'measure distances', 'evaluate']));
});

test('rows that are joined in memory come in the order that Oxigraph gives them', async () => {
  const random = randomSource(5);
  const engine = await newEngine();
  const oracle = oracleOf();
  const time = (text) => `"2024-01-01T${text}"^^xsd:dateTime`;
  const kinds = [
    ['1', '-2', '30', '9007199254740993', '9007199254740992'],
    ['1.5', '-2.25', '30.0', '0.100000000000000002', '0.100000000000000001'],
    ['1e0', '-2e3', '"INF"^^xsd:double', '2.5'],
    ['10:00:00Z', '10:30:00+01:00', '10:00:00.5Z', '10:00:00.5001Z', '10:00:00.5002Z'].map(time),
    ['"b"', '"a"', 'ex:a'],
  ];
  for (let count = 0; count < 100; count++) {
    const terms = random.pick(kinds).filter(() => random.chance(0.6));
    const rows = random.shuffled([...terms, ...terms].map((term) => `(${term} ${random.below(3)})`));
    const order = random.pick(['?x ?y', 'DESC(?x) ?y', '?y DESC(?x)']);
    const query = `SELECT ${random.pick(['', 'DISTINCT'])} ?x ?y { VALUES (?x ?y) { ${rows.join(' ')} } } ORDER BY ${order} ${random.pick(['', 'LIMIT 3 OFFSET 1'])}`;
    await expectSameAnswer(engine, oracle, query, { ordered: true });
  }
});

test('a join that would hold up the event loop is left to a thread', async () => {
  const engine = await newEngine();
  const table = (name, length) => `VALUES ?${name} { ${Array.from({ length }, (_, index) => index).join(' ')} }`;
  const isInMemory = async (length) =>
    (await engine.explain(`SELECT * { ${table('a', length)} ${table('b', length)} } LIMIT 1`)).steps[0].detail.endsWith(
      'in memory',
    );
  expect([await isInMemory(10), await isInMemory(1000)]).toEqual([true, false]);
});
