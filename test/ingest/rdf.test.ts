import { once } from 'node:events';
import { createServer } from 'node:http';
import oxigraph from 'oxigraph';
import { expect, test } from 'vitest';
import { openEngine } from '../../engine/index.js';
import { newEngine, randomSource, rowsOf, temporaryFolder } from '../support/engines.js';
import {
  allQuads,
  answerText,
  asOxigraphReads,
  expectSameAnswer,
  expectSameGraph,
  oracleOf,
  PREFIXES,
} from '../support/oracle.js';

const NOON = '"2024-01-01T12:00:00Z"^^xsd:dateTime';
const flat = (name, value, time = NOON) =>
  `${name} a sosa:Observation ; sosa:madeBySensor ex:s ; sosa:observedProperty ex:p ; sosa:resultTime ${time} ; sosa:hasSimpleResult ${value} .`;
const turtle = (engine, text, options = {}) => engine.load(PREFIXES + text, { name: 'in.ttl', ...options });
const valuesOf = async (engine) => (await engine.observations()).nodes.map(({ value }) => value);
const SOSA = 'ex:o sosa:madeBySensor ex:s ; sosa:observedProperty ex:p ;';

test.each([
  ['flat SOSA', flat('ex:o', 2.5)],
  [
    'SOSA with a result',
    `${SOSA} sosa:resultTime ${NOON} ; sosa:hasResult [ a ex:Q ; qudt:numericValue 2.5e0 ; qudt:unit ex:u ] .`,
  ],
  ['SOSA with a phenomenon time', `${SOSA} sosa:phenomenonTime ${NOON} ; sosa:hasSimpleResult 2.5 .`],
  [
    'SOSA with both times',
    `${SOSA} sosa:resultTime ${NOON} ; sosa:phenomenonTime [ time:inXSDDateTimeStamp "2023-01-01T00:00:00Z"^^xsd:dateTimeStamp ] ; sosa:hasSimpleResult 2.5 .`,
  ],
  [
    'SOSA over an interval',
    `${SOSA} sosa:phenomenonTime [ time:hasBeginning [ time:inXSDDate "2023-12-31"^^xsd:date ] ; time:hasEnd [ time:inXSDDateTime ${NOON} ] ] ; sosa:hasSimpleResult 2.5 .`,
  ],
  [
    'om-owl',
    `ex:o om:procedure ex:s ; om:observedProperty ex:p ; om:samplingTime ex:i ; om:result ex:r . ex:i time:inXSDDateTime "2024-01-01T13:00:00+01:00"^^xsd:dateTime . ex:r om:floatValue "2.5"^^xsd:float .`,
  ],
  [
    'the older SSN',
    `ex:o old:observedBy ex:s ; old:observedProperty ex:p ; old:observationResultTime ${NOON} ; old:observationResult [ old:hasValue [ qudt:numericValue 2.5 ] ] .`,
  ],
])('%s folds into a reading, and comes back exactly', async (_, text) => {
  const engine = await newEngine();
  expect(await turtle(engine, text)).toMatchObject({ observations: 1, stations: 1, problems: [] });
  expect((await engine.observations()).nodes).toMatchObject([
    {
      id: 'http://example.org/o',
      time: '2024-01-01T12:00:00.000Z',
      value: 2.5,
      station: { id: 'http://example.org/s' },
    },
  ]);
  expectSameGraph(await allQuads(engine), asOxigraphReads(PREFIXES + text, 'text/turtle'));
});

test.each([
  'text/turtle',
  'application/n-triples',
  'application/n-quads',
  'application/trig',
  'application/rdf+xml',
  'application/ld+json',
])('%s is read by its type, and recognised without', async (format) => {
  const source = oracleOf(
    `${PREFIXES}${flat('ex:o', 1)} ex:s rdfs:label "a \\"b\\"\\n<c>"@en ; ex:part [ ex:size 1.50 ] .`,
  );
  const text = source.dump({ format, from_graph_name: oxigraph.defaultGraph() });
  for (const options of [{ mediaType: format }, {}]) {
    const engine = await newEngine();
    expect(await engine.load(text, options)).toMatchObject({ observations: 1, triples: 8 });
    expectSameGraph(await allQuads(engine), asOxigraphReads(text, format));
  }
});

test('a remote context is never fetched', async () => {
  let requests = 0;
  const server = createServer((_, response) => response.end(`{"@context":{}}${' '.repeat(requests++)}`)).listen(
    0,
    '127.0.0.1',
  );
  await once(server, 'listening');
  const load = (await newEngine()).load(
    `{"@context":"http://127.0.0.1:${server.address().port}/","@id":"urn:a","name":"x"}`,
    { name: 'in.jsonld' },
  );
  await expect(load).rejects.toThrow('remote context, which is never fetched');
  server.close();
  expect(requests).toBe(0);
});

test.each([
  ['in.ttl', '<urn:a> <urn:b> 1 .\n\n<urn:a> nope:b 2 .', /^in\.ttl:3: Syntax error: Undefined prefix "nope:"/],
  ['in.nt', '<urn:a> <urn:b> "1" .\n<urn:a> <urn:b> "2', /^in\.nt:2: Syntax error/],
  [
    'in.rdf',
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n<rdf:Description>\n</rdf:RDF>\n',
    /^in\.rdf:3: Syntax error/,
  ],
])('a syntax error in %s names file, line and cause, and stores nothing', async (name, text, message) => {
  const engine = await newEngine();
  await expect(engine.load(text, { name })).rejects.toThrow(message);
  expect(await allQuads(engine)).toEqual([]);
});

test('an invalid term is rejected alone, and an invalid geometry is reported and kept', async () => {
  const engine = await newEngine();
  const report = await turtle(
    engine,
    '\n<urn:a%zz> ex:p 1 .\n<relative> ex:p 1 .\nex:g geo:asWKT "POLYGON((0 0,1 1))"^^geo:wktLiteral .\nex:h wgs84:lat 95 .',
  );
  expect(report).toMatchObject({ rejected: 2, triples: 2 });
  expect(report.problems.map(({ at, message }) => `${at} ${message}`)).toEqual([
    expect.stringMatching(/^in.ttl:2 .* is not a valid IRI/),
    expect.stringMatching(/^in.ttl:3 .* is a relative IRI/),
    expect.stringMatching(/^in.ttl:4 .* is not a valid geometry.* The triple is kept/),
    expect.stringMatching(/^in.ttl:5 The latitude 95/),
  ]);
  expect(await allQuads(engine)).toHaveLength(2);
});

test('RDF only adds: two observations at one instant both count, until a reading is put there', async () => {
  const engine = await newEngine();
  await turtle(engine, flat('ex:a', 1));
  await turtle(engine, `${flat('ex:b', 2)} ${flat('ex:a', 1)}`);
  expect(await engine.aggregate()).toMatchObject([{ count: 2, sum: 3 }]);
  await turtle(engine, 'ex:bare a sosa:Observation .');
  expect(await rowsOf(engine, 'SELECT (COUNT(*) AS ?n) { ?o a sosa:Observation }')).toEqual([{ n: 3 }]);
  const report = await turtle(engine, 'ex:a sosa:hasSimpleResult 9 .');
  expect(report.problems).toEqual([
    { at: 'in.ttl, <http://example.org/a>', message: expect.stringContaining('because it has 2 values') },
  ]);
  await engine.update(`${PREFIXES} DELETE DATA { ex:a sosa:hasSimpleResult 1 }`);
  expect((await valuesOf(engine)).sort()).toEqual([2, 9]);
  await engine.addObservations([
    {
      station: 'http://example.org/s',
      sensor: 'http://example.org/s',
      property: 'http://example.org/p',
      time: '2024-01-01T12:00Z',
      value: 5,
    },
  ]);
  expect(await valuesOf(engine)).toEqual([5]);
});

test('a document with blank results that is loaded twice still counts once', async () => {
  const engine = await newEngine();
  const text = `${SOSA} sosa:resultTime ${NOON} ; sosa:hasResult [ qudt:numericValue 4 ] .`;
  const oracle = oracleOf(PREFIXES + text + text);
  for (const _ of [1, 2]) await turtle(engine, text);
  expect(await valuesOf(engine)).toEqual([4]);
  await expectSameAnswer(engine, oracle, 'SELECT (SUM(?v) AS ?sum) { ?o sosa:hasResult/qudt:numericValue ?v }');
  expect(
    await rowsOf(
      engine,
      "SELECT ?v { ?o sosa:hasResult/qudt:numericValue ?v . ?v temporal:sum ('2024-01-01' '2024-01-02') }",
    ),
  ).toEqual([{ v: 4 }]);
});

test.each(['"2024-01-01T12:00:00"', '"2024-01-01T13:00:00+01:00^^http://www.w3.org/2001/XMLSchema#dateTime"'])(
  'the malformed time %s is indexed and reported, and repaired on request',
  async (time) => {
    for (const repairTimes of [false, true]) {
      const engine = await newEngine();
      expect((await turtle(engine, flat('ex:o', 1, time), { repairTimes })).problems).toMatchObject([
        { message: expect.stringContaining('Malformed times: 1') },
      ]);
      expect((await engine.observations()).nodes[0].time).toBe('2024-01-01T12:00:00.000Z');
      const stated = JSON.parse(time);
      expect(
        await rowsOf(engine, 'SELECT ?t (DATATYPE(?t) = xsd:dateTime AS ?typed) { ?o sosa:resultTime ?t }'),
      ).toEqual([{ t: repairTimes ? stated.split('^')[0] : stated, typed: String(repairTimes) }]);
    }
  },
);

test("a station's location is on it, one link away, or its feature's, in any graph and any order", async () => {
  const engine = await newEngine();
  await turtle(engine, `${flat('ex:o', 1)} ex:o sosa:hasFeatureOfInterest ex:room .`);
  await turtle(
    engine,
    `ex:a a sosa:Platform ; wgs84:lat "1" ; wgs84:long "2" .
     ex:b sosa:hosts ex:probe ; wgs84:location [ wgs84:lat 3 ; wgs84:long 4 ] .
     ex:g { ex:c a sosa:Sensor ; geo:hasGeometry [ geo:asWKT "<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(5 6)"^^geo:wktLiteral ] }
     ex:room geo:hasGeometry [ geo:asGeoJSON '{"type":"Point","coordinates":[8,7]}'^^geo:geoJSONLiteral ] .`,
    { name: 'in.trig' },
  );
  const places = async () =>
    (await engine.stations({ where: { box: { south: 0, west: 0, north: 9, east: 9 } } })).nodes.map(
      ({ id, location }) => `${id.slice(19)} ${location.lat} ${location.lon}`,
    );
  expect(await places()).toEqual(['a 1 2', 'b 3 4', 'c 5 6', 's 7 8']);
  expect(await rowsOf(engine, 'SELECT * { ?s a sosa:Sensor }')).toEqual([]);
  await turtle(engine, 'ex:s sosa:isHostedBy ex:a .');
  expect(await places()).toEqual(['a 1 2', 'b 3 4', 'c 5 6']);
  expect((await engine.latest(['http://example.org/a']))[0]).toMatchObject([{ value: 1 }]);
});

test('data that came without RDF is exactly the documented triples, and loads back as itself', async () => {
  const engine = await newEngine();
  await engine.putStations([{ id: 'a', name: 'A', location: { lat: 1, lon: 2, elevation: 3 } }]);
  await engine.putAreas([
    {
      id: 'z',
      name: 'Z',
      geometry: {
        type: 'Polygon',
        coordinates: [
          [
            [0, 0],
            [1, 0],
            [1, 1],
            [0, 0],
          ],
        ],
      },
    },
  ]);
  const reading = {
    station: 'a',
    property: 'p',
    time: '2024-01-01T13:00+01:00',
    value: 7,
    unit: 'Cel',
    location: { lat: 4, lon: 5 },
  };
  await engine.addObservations([reading]);
  const observation = '<urn:eyrie:observation:a:p/p/2024-01-01T12:00:00.000Z>';
  const expected = asOxigraphReads(
    `${PREFIXES}
    <urn:eyrie:station:a> a sosa:Platform ; rdfs:label "A" ; geo:hasGeometry <urn:eyrie:geometry:station:a> .
    <urn:eyrie:geometry:station:a> geo:asWKT "POINT(2 1)"^^geo:wktLiteral ; wgs84:lat 1e0 ; wgs84:long 2e0 ; wgs84:alt 3e0 .
    <urn:eyrie:area:z> a geo:Feature ; rdfs:label "Z" ; geo:hasGeometry <urn:eyrie:geometry:area:z> .
    <urn:eyrie:geometry:area:z> geo:asWKT "POLYGON((0 0,1 0,1 1,0 0))"^^geo:wktLiteral .
    <urn:eyrie:sensor:a:p> a sosa:Sensor ; sosa:isHostedBy <urn:eyrie:station:a> ; sosa:observes <urn:eyrie:property:p> .
    ${observation} a sosa:Observation ; sosa:madeBySensor <urn:eyrie:sensor:a:p> ; sosa:observedProperty <urn:eyrie:property:p> ;
      sosa:resultTime ${NOON} ; sosa:hasSimpleResult 7e0 ; qudt:ucumCode "Cel" ; wgs84:lat 4e0 ; wgs84:long 5e0 .`,
    'text/turtle',
  );
  expectSameGraph(await allQuads(engine), expected);
  await engine.load(await answerText(engine, 'CONSTRUCT WHERE { ?s ?p ?o }', 'text/turtle'));
  expectSameGraph(await allQuads(engine), expected);

  await engine.update(`DELETE DATA { ${observation} sosa:hasSimpleResult 7e0 }`);
  expect(await valuesOf(engine)).toEqual([]);
  await engine.addObservations([{ ...reading, value: 8 }]);
  await engine.addObservations([reading]);
  expectSameGraph(await allQuads(engine), expected);
  expect(await rowsOf(engine, 'SELECT (COUNT(*) AS ?n) { ?o sosa:madeBySensor ?s }')).toEqual([{ n: 1 }]);
});

test('a scattered document that spills to disk folds whole', { tags: 'slow' }, async () => {
  const om = 'http://knoesis.wright.edu/ssw/ont/sensor-observation.owl#';
  const lines = Array.from({ length: 12_000 }, (_, index) => [
    `<urn:o${index}> <${om}procedure> <urn:s${index % 5}> .`,
    `<urn:o${index}> <${om}observedProperty> <urn:p> .`,
    `<urn:o${index}> <${om}samplingTime> <urn:i${index >> 2}> .`,
    `<urn:o${index}> <${om}result> _:r${index} .`,
    `_:r${index} <${om}floatValue> "${index}"^^<http://www.w3.org/2001/XMLSchema#float> .`,
    `<urn:i${index >> 2}> <http://www.w3.org/2006/time#inXSDDateTime> "${new Date((index >> 2) * 1000).toISOString()}"^^<http://www.w3.org/2001/XMLSchema#dateTime> .`,
  ]);
  const engine = await newEngine();
  expect(await engine.load(randomSource(1).shuffled(lines.flat()).join('\n'))).toMatchObject({
    observations: 12_000,
    stations: 5,
    triples: 72_000,
  });
  expect(await engine.aggregate()).toMatchObject([{ count: 12_000, sum: (11_999 * 12_000) / 2 }]);
  expect(await rowsOf(engine, 'SELECT (COUNT(*) AS ?n) { ?s ?p ?o }')).toEqual([{ n: 63_000 }]);
});

test("a user's own shape folds what is stored already, and stays in force without the configuration", async () => {
  const data = temporaryFolder();
  const sample = (name, value) =>
    `${name} ex:by ex:s ; ex:of ex:p ; ex:at ${NOON} ; ex:amount ${value} ; ex:in "Cel" .`;
  const ex = (name) => `http://example.org/${name}`;
  const settings = {
    shapes: [{ sensor: ex('by'), property: ex('of'), time: ex('at'), value: ex('amount'), unit: ex('in') }],
    textPredicates: [ex('title')],
    spatialPredicates: { points: [{ lat: ex('north'), lon: ex('east') }], links: [ex('sits')] },
  };
  const before = await openEngine({ data });
  expect(
    await turtle(before, `${sample('ex:a', 1)} ex:s ex:title "Harbour" ; ex:sits [ ex:north 1 ; ex:east 2 ] .`),
  ).toMatchObject({ observations: 0 });
  await before.close();
  const configured = await openEngine({ data, ...settings });
  const where = { stations: { text: 'harbour', near: { lat: 1, lon: 2, radius: 1 } } };
  expect((await configured.observations({ where })).nodes).toMatchObject([
    { value: 1, unit: 'Cel', station: { name: 'Harbour' } },
  ]);
  await configured.close();
  const after = await newEngine({}, data);
  await turtle(after, sample('ex:b', 2));
  const query = `${PREFIXES} SELECT (SUM(?v) AS ?sum) { ?o ex:by ex:s ; ex:amount ?v }`;
  expect(await rowsOf(after, query)).toEqual([{ sum: 3 }]);
  expect((await after.explain(query)).steps.map(({ action }) => action)).toEqual(['aggregate', 'evaluate']);
  await expect(openEngine({ data, shapes: [{ sensor: 'ex:by' }] })).rejects.toThrow(
    'shapes[0].sensor: Expected a full IRI',
  );
});
