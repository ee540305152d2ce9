import { expect, test } from 'vitest';
import { newEngine, randomSource, rowsOf } from '../support/engines.js';
import { oracleOf, PREFIXES, sameResults } from '../support/oracle.js';

const RULES = [
  ['?x a ?d', '?x a ?c . ?c rdfs:subClassOf|owl:equivalentClass|^owl:equivalentClass ?d'],
  ['?x ?q ?y', '?x ?p ?y . ?p rdfs:subPropertyOf ?q'],
  ['?x a ?c', '?x ?p ?y . ?p rdfs:domain ?c'],
  ['?y a ?c', '?x ?p ?y . ?p rdfs:range ?c'],
  ['?y ?q ?x', '?x ?p ?y . ?p owl:inverseOf|^owl:inverseOf ?q'],
];
/** Makes up the node that a restriction promises, to a depth that no query here reaches. */
const CHASE = `INSERT { ?x ?p ?y . ?y a ?c } WHERE { ?x a ?r . ?r owl:onProperty ?p ; owl:someValuesFrom ?c ; rdf:value ?n
  FILTER(!REGEX(STR(?x), "(~.*){3}")) BIND(IRI(CONCAT(STR(?x), "~", STR(?n))) AS ?y) }`;

/** The oracle: every consequence, written out by rules. */
function materialised(text, rules) {
  const store = oracleOf(text);
  for (let size = -1; size !== store.size; ) {
    size = store.size;
    for (const rule of rules) store.update(PREFIXES + rule);
  }
  return store;
}

function randomGraph(random) {
  const [type, property, thing] = [
    ['C', 4],
    ['p', 4],
    ['i', 5],
  ].map(
    ([name, count]) =>
      () =>
        `ex:${name}${random.below(count)}`,
  );
  const axioms = [
    () => `${type()} ${random.pick(['rdfs:subClassOf', 'rdfs:subClassOf', 'owl:equivalentClass'])} ${type()} .`,
    () => `${property()} ${random.pick(['rdfs:subPropertyOf', 'owl:inverseOf'])} ${property()} .`,
    () => `${property()} ${random.pick(['rdfs:domain', 'rdfs:range'])} ${type()} .`,
  ];
  const restriction = (_, index) =>
    `${type()} rdfs:subClassOf [ owl:onProperty ${property()} ; owl:someValuesFrom ${type()} ; rdf:value ${index} ] .`;
  const facts = [
    () => `${thing()} a ${type()} .`,
    () => `${thing()} ${property()} ${random.chance(0.8) ? thing() : '"text"'} .`,
  ];
  const some = (count, makers) => Array.from({ length: count }, () => random.pick(makers)());
  const text = [...some(5, axioms), ...Array.from({ length: 2 }, restriction), ...some(10, facts)].join('\n');
  return { text: PREFIXES + text, type, property, thing };
}

test('answers as a store in which every consequence is written out', { tags: 'slow' }, async () => {
  const engine = await newEngine();
  const rules = RULES.map(([head, body]) => `INSERT { ${head} } WHERE { ${body} }`);
  const gained = { plain: 0, existential: 0 };
  for (let seed = 1; seed <= 25; seed++) {
    const { text, type, property, thing } = randomGraph(randomSource(seed));
    await engine.update('DROP ALL');
    await engine.load(text, { name: 'graph.ttl' });
    // An inverse of an inverse passes through the literal as a subject, which Oxigraph cannot hold.
    const stated = oracleOf(text);
    const chased = materialised(text.replaceAll('"text"', '<urn:text>'), [...rules, CHASE]);
    chased.update('DELETE WHERE { <urn:text> ?p ?o }');
    const lines = chased.dump({ format: 'application/n-quads' }).replace(/.*~.*\n/g, '');
    const named = oracleOf(lines.replaceAll('<urn:text>', '"text"'), 'application/n-quads');
    const ask = (store, query) => JSON.parse(store.query(PREFIXES + query, { results_format: 'json' }));
    const check = async (query, expected) => {
      const actual = await engine.sparql(PREFIXES + query, { reasoning: true });
      if (!sameResults(actual, expected))
        expect(actual.results, `seed ${seed}: ${query}\n${text.slice(PREFIXES.length)}`).toEqual(expected.results);
      return expected.results.bindings.length;
    };
    for (const body of [
      `?x a ${type()}`,
      `?x ${property()} ?y`,
      `?x ${property()} ?y . ?y a ${type()} . ?x a ${type()}`,
      `?x a ${type()} OPTIONAL { ?x ${property()} ?y }`,
      '?x a ?c FILTER(isIRI(?c))',
      `${thing()} ?p ?y FILTER(!isBlank(?y))`,
      `?x ${property()}+ ?y FILTER(isIRI(?x) && isIRI(?y))`,
    ].filter((body) => !body.includes('+') || !text.includes('"text"'))) {
      const query = `SELECT * { ${body} }`;
      gained.plain += (await check(query, ask(named, query))) - ask(stated, query).results.bindings.length;
    }
    for (const body of [
      `?x ${property()} []`,
      `[] ${property()} ?x`,
      `?x ${property()} ?y . ?y a ${type()}`,
      `?x a ${type()} ; ${property()} [ ${property()} [ a ${type()} ] ]`,
    ]) {
      const query = `SELECT DISTINCT ?x { ${body} FILTER(!REGEX(STR(?x), "~|text")) }`;
      gained.existential += (await check(query, ask(chased, query))) - ask(named, query).results.bindings.length;
    }
  }
  expect(gained.plain).toBeGreaterThan(100);
  expect(gained.existential).toBeGreaterThan(10);
});

test('gives an answer once however it follows, and no node that only a restriction promises', async () => {
  const engine = await newEngine();
  await engine.load(
    `${PREFIXES} ex:Gauge rdfs:subClassOf ex:Device, [ owl:onProperty ex:at ; owl:someValuesFrom ex:Site ] . ex:at rdfs:domain ex:Device .
    ex:a a ex:Gauge, ex:Device ; ex:at ex:pier . ex:b a ex:Gauge .`,
    { name: 'a.ttl' },
  );
  const names = async (query, reasoning = true) =>
    (await rowsOf(engine, PREFIXES + query, { reasoning })).map(({ x }) => x.slice(-1)).sort();
  expect(await names('SELECT ?x { ?x a ex:Device }')).toEqual(['a', 'b']);
  expect(await names('SELECT ?x { ?x ex:at ?site }')).toEqual(['a', 'b']);
  expect(await names('SELECT ?x ?site { ?x ex:at ?site }')).toEqual(['a']);
  expect(await names('SELECT ?x { ?x a ex:Device }', false)).toEqual(['a']);
});

test('a query that has one way left is still pushed down', async () => {
  const engine = await newEngine();
  await engine.addObservations(
    [1, 2].map((value) => ({ station: 'a', property: 't', time: `2024-01-0${value}`, value })),
  );
  await engine.update(
    `${PREFIXES} INSERT DATA { sosa:hasSimpleResult rdfs:subPropertyOf ex:value . sosa:madeBySensor rdfs:domain ex:Event }`,
  );
  const query = `${PREFIXES} SELECT (SUM(?v) AS ?sum) { ?o a ex:Event ; sosa:madeBySensor ?s ; ex:value ?v }`;
  expect(await rowsOf(engine, query, { reasoning: true })).toEqual([{ sum: 3 }]);
  const { steps } = await engine.explain(query, { reasoning: true });
  expect(steps.filter(({ store }) => store === 'readings').map(({ action }) => action)).toEqual(['aggregate']);
});
