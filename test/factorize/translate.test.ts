import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { factorize, translate } from '../../engine/index.js';
import { CORPUS, describeWithCorpus, randomSource, textOf } from '../support/engines.js';
import { asOxigraphReads, expectSameGraph, oracleOf, PREFIXES, parseQuads, sameResults } from '../support/oracle.js';
import { randomDocuments, randomQuery } from '../support/random-rdf.js';

const FIRST = Number(process.env.EYRIE_TEST_FIRST_SEED ?? 1);
const SEEDS = Array.from({ length: Number(process.env.EYRIE_TEST_SEEDS ?? 12) }, (_, index) => FIRST + index);
const ask = (store, query) => JSON.parse(store.query(query, { results_format: 'json' }));

function expectSameAnswer([original, factorized], query, ordered = false) {
  const expected = ask(original, query);
  const actual = ask(factorized, translate(query));
  const size = ({ results, boolean }) => results?.bindings.length ?? boolean;
  expect(size(actual), query.replace(PREFIXES, '')).toBe(size(expected));
  expect(sameResults(actual, expected, { ordered }), query.replace(PREFIXES, '')).toBe(true);
  expect(actual.head.vars?.toSorted()).toEqual(expected.head.vars?.toSorted());
  return Number(size(expected));
}

const MORE_QUERIES = [
  'SELECT * { ?a ?b ?c }',
  'SELECT * { ?a ?b ?c ; a ?d }',
  'SELECT * { ?o om:result ?r OPTIONAL { ?r a ?type } }',
  'SELECT * { ?a (sosa:madeBySensor|om:procedure|sosa:isHostedBy)+ ?b }',
  'SELECT * { ex:s1 (^sosa:madeBySensor|^om:procedure|sosa:observedProperty|om:result|qudt:numericValue|sosa:hasResult)* ?b }',
  'SELECT * { ?a (om:uom|^om:uom|qudt:unit|^qudt:unit)+ ?b }',
  'SELECT * { ?a (om:result/om:uom)|(sosa:madeBySensor/sosa:isHostedBy)|rdfs:label ?b }',
  'SELECT * { ?a !(sosa:resultTime|om:uom) ?b }',
  'SELECT * { ?o sosa:hasResult ?r . ?r a ?type ; qudt:numericValue ?v }',
  'SELECT * { ?o a ?type ; om:result ?r . ?other om:result ?r . ?r om:uom ?u }',
  'SELECT * { ?a !^om:uom ?b }',
  'SELECT * { ?a !(rdf:type|^om:uom) ?b }',
  'SELECT * { ex:o1 (!rdf:type)* ?b }',
  'SELECT (COUNT(DISTINCT *) AS ?n) { ?molecule_1 a ?molecule_2 }',
  'SELECT ?s { ?s sosa:isHostedBy ?at FILTER NOT EXISTS { ?o ?p ?s ; ?q ex:wind } }',
];

for (const seed of SEEDS) {
  const name = `translated queries answer on the factorized graph as the originals on the original, seed ${seed}`;
  test(name, { tags: seed === FIRST ? [] : ['slow'] }, async () => {
    const random = randomSource(seed);
    const { style, documents } = randomDocuments(random);
    const inputs = documents.map((document) => ({ input: PREFIXES + document, mediaType: 'application/trig' }));
    const original = oracleOf();
    for (const { input } of inputs) original.load(input, { format: 'application/trig' });
    const { text, report } = factorize(inputs);
    const factorized = await textOf(text);
    expect(report.observations).toBeGreaterThan(10);
    const undone = await textOf(factorize([{ input: factorized, name: 'a.nq' }], { undo: true }).text);
    expectSameGraph(asOxigraphReads(undone), parseQuads(original.dump({ format: 'application/n-quads' })));
    const stores = [original, oracleOf(factorized, 'application/n-quads')];
    for (let count = 0; count < 30; count++) {
      const query = randomQuery(random, style);
      expectSameAnswer(stores, PREFIXES + query.text, query.ordered);
    }
    for (const query of MORE_QUERIES) expectSameAnswer(stores, PREFIXES + query);
    const construct = `${PREFIXES} CONSTRUCT { ?s ex:said [ ?p ?o ] } { ?s ?p ?o }`;
    const [expected, actual] = [construct, translate(construct)].map((query, side) =>
      parseQuads(stores[side].query(query, { results_format: 'application/n-quads' })),
    );
    expectSameGraph(actual, expected);
  });
}

test('keeps stream clauses, graphs and literals as they were written', () => {
  const query = `PREFIX a: <urn:a:> SELECT ISTREAM ?o FROM a:g FROM NAMED STREAM a:s [RANGE 1h STEP] { ?o a:p "1.50"^^xsd:float, "{ . <x> FROM " }`;
  expect(translate(query).replace(/\s+/g, ' ')).toBe(
    'PREFIX a: <urn:a:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> SELECT ISTREAM ?o FROM a:g FROM NAMED STREAM a:s [RANGE 1h STEP] WHERE { ?o a:p "1.50"^^xsd:float . ?o a:p "{ . <x> FROM " . } ',
  );
});

test.each([
  ['SELECT * {\n ?a ?b }', /line 2, column 8/],
  ['DESCRIBE <urn:a>', /^DESCRIBE.* cannot be translated exactly/],
  ['INSERT DATA { <urn:a> <urn:b> 1 }', /^An update cannot/],
  ["SELECT * { ?s text:match 'a' }", /^The property function <.*match>/],
  ['SELECT * FROM <urn:a> FROM <urn:b> { ?s ?p ?o }', /^A merge of several FROM graphs/],
  ['SELECT * { ?a (^sosa:madeBySensor|sosa:hasResult|^sosa:hasResult)+ ?b }', /^A property path that follows the link/],
  ['SELECT * { ?a (^sosa:madeBySensor/sosa:hasResult)|rdfs:label ?b }', /^An alternative of sequences/],
  ['SELECT (COUNT(DISTINCT *) AS ?n) { ?a a [] }', /^COUNT\(DISTINCT \*\)/],
  [translate('SELECT * { ?a a ?b }'), /translated already/],
])('refuses %s', (query, message) => expect(() => translate(query)).toThrow(message));

describeWithCorpus('SRBench', { tags: 'slow' }, () => {
  test('answers the same on the factorized 4UT01', async () => {
    const read = (path) => readFileSync(join(CORPUS, 'linked-sensor-data', path), 'utf8');
    const input = (read('observations/4UT01_2003_4_1.n3') + read('stations/4UT01_station.nt')).replace(
      /"([^"]*)\^\^(http[^"]*#dateTime)"/g,
      '"$1"^^<$2>',
    );
    const stores = [oracleOf(input), oracleOf(await textOf(factorize([{ input, name: 'a.ttl' }]).text))];
    const sizes = readdirSync(join(CORPUS, 'linked-sensor-data/srbench/sparql')).flatMap((file) => {
      const query = read(`srbench/sparql/${file}`);
      const onThisDay = query
        .replace(/"\d{4}-\d\d-\d\dT([\d:]+)"/g, '"2003-03-31T$1-07:00"')
        .replace(/RainfallObs/, 'WindDirectionObs');
      return [query, onThisDay].map((text) => expectSameAnswer(stores, text));
    });
    expect(sizes).toHaveLength(14);
    expect(sizes.filter((size) => size > 0).length).toBeGreaterThanOrEqual(3);
  });
});
