import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { listen } from '../mock-servers/listen.js';
import { describeLayouts } from '../support/backends.js';
import { newEngine, randomSource, rowsOf, temporaryFolder } from '../support/engines.js';
import { allQuads, asOxigraphReads, expectSameGraph, PREFIXES } from '../support/oracle.js';
import { eventually, newServer } from '../support/servers.js';
import { linesOf, replay } from '../support/windows.js';

const HEAD = `${PREFIXES} PREFIX rml: <http://w3id.org/rml/> PREFIX eyrie: <urn:eyrie:mapping:> PREFIX fire: <http://example.org/fire#>`;
const NOON = Date.parse('2024-07-01T12:00:00Z');
const MINUTE = 60_000;
const example = (name) => readFileSync(`examples/wind/${name}`, 'utf8');
const states = (predicate, map) => `rml:predicateObjectMap [ rml:predicate ${predicate} ; rml:objectMap [ ${map} ] ]`;
const DOUBLE = 'rml:reference "v" ; rml:datatype xsd:double';
const stream = (rest, { source = '', subject = 'rml:template "http://example.org/o/{id}/{t}"' } = {}) =>
  `${HEAD} ex:m rml:logicalSource [ eyrie:name "rows" ; eyrie:timestamp "t" ; eyrie:stream ex:stream ; ${source} ] ; rml:subjectMap [ ${subject} ] ; ${rest} .`;
const SOSA = `${states('sosa:madeBySensor', 'rml:template "http://example.org/{id}"')} ; ${states('sosa:observedProperty', 'rml:constant ex:p')} ;
  rml:predicateObjectMap [ rml:predicate sosa:resultTime ; rml:objectMap eyrie:Timestamp ]`;
const FLAT = `${SOSA} ; ${states('sosa:hasSimpleResult', DOUBLE)}`;
const valuesOf = async (engine) => (await engine.observations()).nodes.map(({ value }) => value);

async function mapped(mapping, rows) {
  const engine = await newEngine();
  await engine.putMapping('m', mapping);
  return { engine, report: await engine.load(rows, { source: 'rows' }) };
}

describeLayouts((servers) => {
  test("runs the SPARQLStream paper's listings over its two tables", async () => {
    const [live, archive] = ['SensorReadings', 'SensorArchiveReadings'].map((name) => `http://example.org/${name}`);
    const engine = await newEngine({ servers: await servers(), streams: { names: { [archive]: live } } });
    const { sources } = await engine.putMapping('wind', example('wind.ttl'));
    expect(sources.map(({ name, streams }) => [name, streams])).toEqual([
      ['sensors', []],
      ['windsamples', [live]],
    ]);
    for (const { name, path } of [...sources, ...sources])
      expect(await engine.load(example(path), { source: name })).toMatchObject({ rejected: 0, problems: [] });
    const run = async (query, options = {}) =>
      (await replay(engine, `${HEAD} ${query}`, NOON - 1, NOON + 2 * MINUTE, options)).map(linesOf);
    const recent = `FROM STREAM <${live}> [FROM NOW - 10 MINUTES TO NOW STEP 1 MINUTE]`;
    const speeds = '?m a fire:WindSpeedMeasurement ; fire:hasSpeed ?speed';
    expect(await run(`SELECT RSTREAM ?speed ${recent} WHERE { ${speeds} }`)).toEqual([
      ['3', '9'],
      ['12', '3', '9', '9'],
      ['12', '9'],
    ]);
    const mean = (graph, name) =>
      `{ SELECT ?sensor (AVG(?speed) AS ?${name}) { GRAPH <${graph}> { ${speeds} ; fire:isProducedBy ?sensor } } GROUP BY ?sensor }`;
    expect(
      await run(`SELECT RSTREAM ?avg ${recent} FROM STREAM <${archive}> [FROM NOW - 3 HOURS TO NOW - 2 HOURS STEP 1 MINUTE]
        WHERE { ${mean(live, 'avg')} ${mean(archive, 'history')} FILTER(?avg > ?history) }`),
    ).toEqual([['9'], ['10.5'], ['12', '9']]);
    await engine.update(`${HEAD} INSERT DATA { fire:WindSpeedMeasurement rdfs:subClassOf fire:WindMeasurement .
      fire:WindDirectionMeasurement rdfs:subClassOf fire:WindMeasurement . fire:WindMeasurement rdfs:subClassOf fire:Measurement }`);
    const measurements = `SELECT ?m ${recent} { ?m a fire:Measurement }`;
    expect((await run(measurements, { reasoning: true }))[0].map((name) => name.split('/').slice(3, 5).join())).toEqual(
      ['direction,1', 'direction,2', 'speed,1', 'speed,2'],
    );
    expect(await run(measurements)).toEqual([[], [], []]);
    const near = {
      stations: { near: { lat: 40.75, lon: -4.06, radius: 1 } },
      properties: ['http://example.org/fire#hasSpeed'],
    };
    expect(await engine.aggregate({ where: near })).toMatchObject([{ count: 4, avg: 7.75 }]);
    const { steps } = await engine.explain(
      `${HEAD} SELECT (AVG(?speed) AS ?mean) { ${speeds} ; fire:isProducedBy ?s }`,
    );
    expect(steps.map(({ action }) => action).filter((action) => /aggregate|unfold/.test(action))).toEqual([
      'aggregate',
    ]);
  });
});

const simpleResult = (node, v) => `${node} sosa:hasSimpleResult "${v}"^^xsd:double .`;
test.each([
  ['flat', FLAT, undefined, simpleResult],
  ['named by too little', FLAT, 'rml:template "http://example.org/o/{id}"', simpleResult],
  [
    'with a result that is named by its value',
    `${SOSA} ; ${states('sosa:hasResult', 'rml:parentTriplesMap ex:result')} ; ${states('ex:note', 'rml:reference "v"')} .
    ex:result rml:logicalSource [ eyrie:name "rows" ; eyrie:timestamp "t" ; eyrie:stream ex:stream ] ;
      rml:subjectMap [ rml:template "http://example.org/r{v}" ] ; ${states('qudt:numericValue', DOUBLE)}`,
    undefined,
    (node, v) => `${node} sosa:hasResult ex:r${v} ; ex:note "${v}" . ex:r${v} qudt:numericValue "${v}"^^xsd:double .`,
  ],
])('rows give just the triples that the mapping says: %s', async (_, rest, subject, result) => {
  const random = randomSource(3);
  const rows = random.shuffled(
    Array.from({ length: 40 }, (_, index) => [
      `s${index % 4}`,
      `2024-01-${10 + (index >> 2)}`,
      `${random.below(30)}.50`,
    ]),
  );
  const engine = await newEngine();
  await engine.putMapping('m', stream(rest, { subject }));
  for (const part of [rows.slice(0, 25), rows.slice(20)])
    await engine.load(`id,t,v\n${part.join('\n')}`, { source: 'rows' });
  const expected = rows.map(([id, t, v]) => {
    const node = `<http://example.org/o/${subject ? id : `${id}/${t}`}>`;
    return `${node} sosa:madeBySensor ex:${id} ; sosa:observedProperty ex:p ; sosa:resultTime "${t}T00:00:00Z"^^xsd:dateTime . ${result(node, v)}`;
  });
  expectSameGraph(await allQuads(engine), asOxigraphReads(PREFIXES + expected.join('\n'), 'text/turtle'));
  const [event] = await replay(
    engine,
    `${HEAD} SELECT ?o FROM STREAM ex:stream [RANGE 30d STEP 1d] { ?o sosa:madeBySensor ?s }`,
    Date.parse('2024-01-19'),
    Date.parse('2024-01-20'),
  );
  // Nodes with several times are no readings, and stay as plain triples.
  expect(event.bindings).toHaveLength(subject ? 4 : 40);
});

test('a row replaces its reading, and the reading stays in its stream when RDF adds to it', async () => {
  const { engine } = await mapped(stream(FLAT), 'id,t,v\na,2024-07-01T12:00Z,1\na,2024-07-01T12:00Z,2');
  await engine.load('id,t,v\na,2024-07-01T12:00Z,3', { source: 'rows' });
  await engine.addObservations([{ station: 'other', property: 'p', time: '2024-07-01T12:00Z', value: 9 }]);
  await engine.update(`${HEAD} INSERT { ?o a ex:Checked } WHERE { ?o sosa:madeBySensor ex:a }`);
  const events = await replay(
    engine,
    `${HEAD} SELECT ?v FROM STREAM ex:stream [RANGE 1m] { ?o sosa:hasSimpleResult ?v }`,
    NOON - 1,
    NOON,
  );
  expect(events.map(linesOf)).toEqual([['3']]);
});

test('what fits no shape is seen through its window alone, after a restart too', async () => {
  const data = temporaryFolder();
  const first = await newEngine({}, data);
  await first.putMapping(
    'm',
    stream(states('ex:says', 'rml:reference "$.v"'), { source: 'rml:iterator "$" ; eyrie:epochUnit "s"' }),
  );
  await first.load(
    [0, 30, 90].map((second) => JSON.stringify({ id: 'door', t: NOON / 1000 + second, v: `at ${second}` })).join('\n'),
    { source: 'rows' },
  );
  await first.close();
  const engine = await newEngine({}, data);
  const events = await replay(
    engine,
    `${HEAD} SELECT ?v FROM STREAM ex:stream [RANGE 1m] { ?e ex:says ?v }`,
    NOON - 1,
    NOON + 3 * MINUTE,
  );
  expect(events.map(linesOf)).toEqual([['at 0'], ['at 30'], ['at 90'], []]);
  expect(await rowsOf(engine, `${HEAD} SELECT ?v { GRAPH ?g { ?e ex:says ?v } }`)).toHaveLength(3);
  expect(await rowsOf(engine, `${HEAD} SELECT ?v { ?e ex:says ?v }`)).toEqual([]);
});

test('selects rows, transforms fields, and unites two sources in one stream', async () => {
  const celsius = states('sosa:hasSimpleResult', `eyrie:expression "ROUND((eyrie:field('deg F') - 32) / 1.8)"`);
  const name = `eyrie:expression "CONCAT('http://example.org/', LCASE(REPLACE(STRAFTER(?id, '-'), ' +', '_')))" ; rml:termType rml:IRI`;
  const { engine } = await mapped(
    stream(
      `eyrie:appliesIf "?state = 'ok' && eyrie:field('deg F') < 150" ; ${SOSA.replace('rml:template "http://example.org/{id}"', name)} ; ${celsius}`,
      { source: 'eyrie:timeZone "Europe/Dublin"' },
    ),
    'id,t,deg F,state\nx-North Pier,2024-07-01 13:00,50,ok\nx-b,2024-07-01 13:00,999,ok\nx-c,2024-07-01 13:00,50,test',
  );
  await engine.putMapping('other', stream(FLAT).replace('"rows"', '"more"'));
  await engine.load('id,t,v\nb,2024-07-01T12:00:00Z,7', { source: 'more' });
  const [event] = await replay(
    engine,
    `${HEAD} SELECT ?s ?v FROM STREAM ex:stream [RANGE 1s] { ?o sosa:madeBySensor ?s ; sosa:hasSimpleResult ?v }`,
    NOON - 1,
    NOON,
  );
  expect(linesOf(event)).toEqual(['http://example.org/b 7', 'http://example.org/north_pier 10']);
});

test('a bad row is rejected alone, with its line', async () => {
  const { engine, report } = await mapped(
    stream(FLAT),
    'id,t,v\na,2024-01-01,1\na,,2\na,soon,3\na,2024-01-02,high\na,2024-01-03\n"a b>",2024-01-04,4',
  );
  expect(report.problems.map(({ at, message }) => `${at} ${message}`).sort()).toEqual([
    'input:3 The row lacks its timestamp "t".',
    expect.stringMatching(/^input:4 The timestamp "t": "soon" is not a time/),
    'input:5 "high" is not a finite xsd:double.',
    'input:6 The row has 2 cells, but the header has 3.',
  ]);
  expect([report.rejected, await valuesOf(engine)]).toEqual([4, [1, 4]]);
  await expect(engine.load('id,time,v\na,2024-01-01,1', { source: 'rows' })).rejects.toThrow(
    /<http:\/\/example.org\/m> reads the column "t", which is not among/,
  );
  await expect(engine.load('a', { source: 'other' })).rejects.toThrow(
    'No mapping has the source "other". There are "rows".',
  );
});

test("a stream's cells are trimmed, empty rows are passed over, and an empty input is refused", async () => {
  const { engine, report } = await mapped(
    stream(FLAT, { source: 'rml:null "n/a"' }),
    ';;\nid; t; v\na; 2024-01-01; 1\n;;\na; 2024-01-02; n/a',
  );
  expect([report.rejected, await valuesOf(engine)]).toEqual([0, [1]]);
  await expect(engine.load('', { source: 'rows' })).rejects.toThrow('The input is empty');
});

test('says when rows come before their table, and keeps the table when the rest of the mapping changes', async () => {
  const engine = await newEngine();
  await engine.putMapping('wind', example('wind.ttl'));
  const early = await engine.load(example('windsamples.csv'), { source: 'windsamples' });
  expect(early.problems).toEqual([
    { at: 'input:2', message: expect.stringMatching(/^No row of the source "sensors" joins/) },
  ]);
  await engine.load(example('sensors.csv'), { source: 'sensors' });
  await engine.putMapping('wind', example('wind.ttl').replace('BOUND(?direction)', 'false'));
  expect(await engine.load(example('windsamples.csv'), { source: 'windsamples' })).toMatchObject({
    observations: 8,
    problems: [],
  });
  expect([await engine.deleteMapping('wind'), await engine.deleteMapping('wind'), await engine.mappings()]).toEqual([
    true,
    false,
    [],
  ]);
  expect(await valuesOf(engine)).toHaveLength(8);
});

test('a bad mapping is refused, naming the triples map and the cause', async () => {
  const engine = await newEngine();
  for (const [mapping, cause] of [
    [stream(states('ex:p', 'rml:template "{a"')), /has a \{ that is not closed/],
    [stream(states('ex:p', 'eyrie:expression "?a +"')), /The expression "\?a \+"/],
    [stream(states('ex:p', 'eyrie:expression "RAND()"')), /RAND cannot be used/],
    [stream(states('ex:p', 'rml:reference "a" ; rml:constant 1')), /where one is allowed/],
    [stream(states('ex:p', 'rml:parentTriplesMap ex:none')), /is not a triples map/],
    [
      stream(states('ex:p', 'rml:parentTriplesMap ex:m ; rml:joinCondition [ rml:child "a" ; rml:parent "b" ]')),
      /reads a stream/,
    ],
    [stream('eyrie:applyIf "true"'), /no term eyrie:applyIf/],
    [stream('eyrie:observation [ eyrie:sensor ex:by ; eyrie:value ex:v ]'), /which the triples map does not state/],
    [stream(FLAT, { source: 'eyrie:timeZone "Mars"' }), /Mars/],
    [stream(FLAT).replace('eyrie:timestamp "t" ;', ''), /needs an eyrie:timestamp/],
    [
      stream(FLAT, { source: 'rml:source "rows.csv" ; eyrie:pollEvery "1m"' }),
      /not in a folder listed under "sourceFolders"/,
    ],
    [
      stream(FLAT, { source: 'rml:source "http://127.0.0.1:9/rows" ; eyrie:pollEvery "1m"' }),
      /not listed under "outbound"/,
    ],
  ]) {
    const { message } = await engine.putMapping('m', mapping).catch((error) => error);
    expect(message).toMatch(/^The triples map <http:\/\/example.org\/m>: /);
    expect(message).toMatch(cause);
  }
  await expect(engine.putMapping('m', 'not turtle')).rejects.toThrow(/not valid Turtle.*line 1/);
  expect(await engine.mappings()).toEqual([]);
});

describe('a polled source', () => {
  const polled = (path) => stream(FLAT, { source: `rml:source "${path}" ; eyrie:pollEvery "1s"` });

  test('is read again by a worker when its file changes', async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'rows.csv'), 'id,t,v\na,2024-01-01,1\n');
    writeFileSync(join(folder, 'm.ttl'), polled('rows.csv'));
    const server = await newServer({ sourceFolders: [folder], mappings: [join(folder, 'm.ttl')] });
    const holds = (count) =>
      eventually(async () => (await server.data('{ observations { totalCount } }')).observations.totalCount === count);
    await holds(1);
    writeFileSync(join(folder, 'rows.csv'), 'id,t,v\na,2024-01-01,1\na,2024-01-02,2\n');
    await holds(2);
    expect(await server.data('{ mappings { id sources { pollSeconds } } }')).toEqual({
      mappings: [{ id: 'm', sources: [{ pollSeconds: 1 }] }],
    });
  });

  test('can be a listed address, and cannot be a link out of its folder', async () => {
    const folder = temporaryFolder();
    const other = temporaryFolder();
    writeFileSync(join(other, 'rows.csv'), 'id,t,v\nb,2024-01-01,9\n');
    symlinkSync(join(other, 'rows.csv'), join(folder, 'link.csv'));
    const { url } = await listen(() => ({ status: 200, body: 'id,t,v\na,2024-01-01,5\n' }));
    const engine = await newEngine({ sourceFolders: [folder], outbound: [`${url}/`] });
    await engine.putMapping('file', polled('link.csv').replace('"rows"', '"link"'));
    await engine.putMapping('web', polled(`${url}/rows`));
    await expect(engine.pollSources()).rejects.toThrow(/"link.csv" is not in a folder listed/);
    expect(await valuesOf(engine)).toEqual([5]);
  });
});
