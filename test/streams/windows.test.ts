import { expect, test } from 'vitest';
import { describeLayouts } from '../support/backends.js';
import { newEngine, randomSource } from '../support/engines.js';
import { PREFIXES } from '../support/oracle.js';
import { ALL, expectWindow, iso, linesOf, replay } from '../support/windows.js';

const START = Date.parse('2024-03-01T00:00:00Z');
const PLAIN = 'ex:s0 rdfs:label "zero" ; ex:limit 3 . ex:s1 rdfs:label "one" ; ex:limit 6 . ex:s2 ex:limit 1 .';

/** Observations in three vocabularies, on whole seconds and a nanosecond after, so that many lie on a window's edge. */
function randomObservations(random) {
  return Array.from({ length: 45 }, (_, index) => {
    const second = random.below(24);
    const isLater = random.chance(0.15);
    const time = START + second * 1000;
    const [offset, zone] = random.pick([
      [0, 'Z'],
      [0, 'Z'],
      [0, ''],
      [7_200_000, '+02:00'],
    ]);
    const text = `"${iso(time + offset).slice(0, 19)}${isLater ? '.000000001' : ''}${zone}"^^xsd:dateTime`;
    const node = `ex:o${index}`;
    const sensor = `ex:s${random.below(3)}`;
    const property = `ex:p${random.below(2)}`;
    const value = `${random.below(9)}.5e0`;
    const common = `${node} a sosa:Observation ; sosa:madeBySensor ${sensor} ; sosa:observedProperty ${property}`;
    const instant = `ex:t${second}-${isLater}-${zone.length}`;
    const [own, shared = ''] = random.pick([
      [`${common} ; sosa:resultTime ${text} ; sosa:hasSimpleResult ${value} .`],
      [`${common} ; sosa:resultTime ${text} ; sosa:hasSimpleResult ${value} .`],
      [`${common} ; sosa:resultTime ${text} ; sosa:hasResult ${node}r . ${node}r qudt:numericValue ${value} .`],
      [
        `${common} ; sosa:phenomenonTime ${instant} ; sosa:hasSimpleResult ${value} .`,
        `${instant} time:inXSDDateTime ${text} .`,
      ],
    ]);
    return { time: time + (isLater ? 0.5 : 0), own, shared };
  });
}

const VALUE = '?o sosa:madeBySensor ?s ; sosa:hasSimpleResult ?v .';
const BODIES = [
  ['*', '?a ?b ?c'],
  ['?s (AVG(?v) AS ?mean) (COUNT(*) AS ?n)', VALUE, 'GROUP BY ?s'],
  ['(MAX(?v) AS ?top) (COUNT(?o) AS ?n)', `${VALUE} FILTER(?v > 2)`],
  ['?o ?v', `${VALUE} ?o sosa:observedProperty ex:p0`, 'ORDER BY DESC(?v) ?o LIMIT 2'],
  ['?v', VALUE, 'ORDER BY ?v LIMIT 3'],
  ['DISTINCT ?s', '?o sosa:madeBySensor ?s'],
  ['?t ?v', '?o sosa:phenomenonTime/time:inXSDDateTime ?t ; sosa:hasSimpleResult ?v'],
  ['?t', '?i time:inXSDDateTime ?t'],
  ['?o ?v', '?o sosa:madeBySensor ?s OPTIONAL { ?o sosa:hasResult/qudt:numericValue ?v }'],
  [
    '?o ?other',
    '?o sosa:resultTime ?t ; sosa:observedProperty ex:p0 . ?other sosa:resultTime ?t ; sosa:observedProperty ex:p1',
  ],
  ['?b ?c', 'VALUES ?o { ex:o1 ex:o2 ex:o3 ex:o4 } ?o ?b ?c'],
  ['?o', `?o sosa:resultTime ?t FILTER(?t >= "${iso(START + 9000)}"^^xsd:dateTime)`],
];
const WITH_GRAPH = [
  ['?label ?v', `${VALUE} ?s rdfs:label ?label ; ex:limit ?limit FILTER(?v > ?limit)`],
  ['?s', '?s ex:limit ?limit FILTER NOT EXISTS { ?o sosa:madeBySensor ?s }'],
];
/** Overlapping, tumbling, sampling and past: start, end and step in seconds. */
const WINDOWS = [
  [6, 0, 3],
  [4, 0, 4],
  [2, 0, 6],
  [9, 5, 3],
];

async function storeWith(random, open) {
  const observations = randomObservations(random);
  const engine = await open();
  // Some are in a named graph as well, which a window must not count twice.
  const twice = random.chance(0.4)
    ? observations.slice(0, 5).map(({ own, shared }) => `ex:g { ${own} ${shared} }`)
    : [];
  const texts = random.shuffled([PLAIN, ...twice, ...observations.map(({ own, shared }) => own + shared)]);
  for (let start = 0; start < texts.length; start += 20)
    await engine.load(PREFIXES + texts.slice(start, start + 20).join('\n'), { name: 'part.trig' });
  const inWindow = ([start, end, step], { time }) => {
    const now = Math.floor(Date.parse(time) / (step * 1000)) * step * 1000;
    const held = observations.filter((one) => one.time > now - start * 1000 && one.time <= now - end * 1000);
    return held.map(({ own, shared }) => own + shared).join('\n');
  };
  return { engine, inWindow, plain: PLAIN + observations.map(({ shared }) => shared).join('\n') };
}

const clause = ([start, end, step]) => `FROM STREAM ${ALL} [FROM NOW - ${start} S TO NOW - ${end} S STEP ${step} S]`;

async function checkWindows(seed, open) {
  const random = randomSource(seed);
  const { engine, inWindow, plain } = await storeWith(random, open);
  let solutions = 0;
  const check = async (select, clauses, rest, dataAt, step) => {
    const events = await replay(engine, `${PREFIXES} SELECT ${select} ${clauses} ${rest}`, START - 1, START + 24_000);
    if (step)
      expect(events.map(({ time }) => time)).toEqual(
        Array.from({ length: 24 / step + 1 }, (_, tick) => iso(START + tick * step * 1000)),
      );
    for (const event of events)
      solutions += expectWindow(
        event,
        PREFIXES + dataAt(event),
        `${PREFIXES} SELECT ${select} ${rest}`,
        `seed ${seed}, ${clauses}`,
      );
  };
  for (const [select, body, after = ''] of [...BODIES, ...WITH_GRAPH]) {
    const [first, second] = random.shuffled(WINDOWS);
    const form = random.below(3);
    if (form === 0)
      await check(select, clause(first), `{ ${body} } ${after}`, (event) => plain + inWindow(first, event), first[2]);
    if (form === 1) {
      const both = (event) => plain + inWindow(first, event) + inWindow(second, event);
      await check(select, `${clause(first)} ${clause(second)}`, `{ ${body} } ${after}`, both);
    }
    if (form === 2) {
      const named = (event) => `${plain} ${ALL} { ${inWindow(first, event)} }`;
      await check(select, clause(first), `{ GRAPH ${ALL} { ${body} } } ${after}`, named, first[2]);
    }
  }
  const recent = WINDOWS[0];
  const past = WINDOWS[3];
  const mean = (graph, name) => `{ SELECT ?s (AVG(?v) AS ?${name}) { GRAPH ex:${graph} { ${VALUE} } } GROUP BY ?s }`;
  const clauses = `${clause(recent)} AS ex:recent ${clause(past)} AS ex:past`;
  const graphs = (event) => `${plain} ex:recent { ${inWindow(recent, event)} } ex:past { ${inWindow(past, event)} }`;
  await check(
    '*',
    clauses,
    `{ ${mean('recent', 'now')} ${mean('past', 'then')} ?s ex:limit ?limit FILTER(?now > ?then) }`,
    graphs,
    3,
  );
  await check('?g ?o', clauses, `{ GRAPH ?g { ${VALUE} } }`, graphs, 3);
  expect(solutions).toBeGreaterThan(100);
}

test.each([1, 2])('every window answers as plain Oxigraph on its triples, seed %i', { tags: 'slow' }, (seed) =>
  checkWindows(seed, newEngine),
);

describeLayouts((servers, layout) => {
  test.skipIf(layout === 'embedded')('so it does on servers', () =>
    checkWindows(7, async () => newEngine({ servers: await servers() })),
  );
});

test('ISTREAM and DSTREAM are the bag differences of successive answers', async () => {
  const { engine } = await storeWith(randomSource(8), newEngine);
  const run = async (operator) =>
    (
      await replay(
        engine,
        `${PREFIXES} SELECT ${operator} ?s ${clause([6, 0, 2])} { ?o sosa:madeBySensor ?s }`,
        START,
        START + 30_000,
      )
    ).map(linesOf);
  const whole = await run('');
  const inserted = await run('ISTREAM');
  const deleted = await run('dstream');
  const count = (lines = [], line) => lines.filter((other) => other === line).length;
  for (const [index, lines] of whole.entries()) {
    for (const sensor of [0, 1, 2].map((number) => `http://example.org/s${number}`)) {
      const gain = count(lines, sensor) - count(whole[index - 1], sensor);
      expect([count(inserted[index], sensor), count(deleted[index], sensor)]).toEqual([
        Math.max(0, gain),
        Math.max(0, -gain),
      ]);
    }
  }
  expect(deleted.flat().length).toBeGreaterThan(5);
});

test('a reading from a named graph takes no plain triple with it when its window closes', async () => {
  const engine = await newEngine();
  const observation = `ex:o a sosa:Observation ; sosa:madeBySensor ex:s ; sosa:observedProperty ex:p ; sosa:resultTime "${iso(START)}"^^xsd:dateTime ; sosa:hasSimpleResult 1`;
  await engine.load(`${PREFIXES} ex:o a sosa:Observation . ex:g { ${observation} }`, { name: 'a.trig' });
  const events = await replay(engine, `SELECT * ${clause([1, 0, 1])} { ?a ?b ?c }`, START - 1, START + 2000);
  expect(events.map(({ bindings }) => bindings.length)).toEqual([5, 1, 1]);
});
