import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { RollupReader } from '../../engine/query/rollups/rollup-reader.js';
import { newEngine, rowsOf } from '../support/engines.js';
import { PREFIXES } from '../support/oracle.js';

const wkt = (text) => `"${text}"^^geo:wktLiteral`;
const SQUARE = wkt('POLYGON((0 0,2 0,2 2,0 2,0 0))');
const METRES_IN_DEGREE = (6371008.8 * Math.PI) / 180;
let engine;
const ask = (query, options = {}) =>
  rowsOf(engine, `${PREFIXES} PREFIX p: <urn:eyrie:property:> PREFIX st: <urn:eyrie:station:> ${query}`, options);
const short = (term) => String(term).replace(/.*[:/]/, '');
const column = async (query, options = {}) => (await ask(query, options)).map((row) => short(Object.values(row)[0]));
const valueIn = async (expression) => (await ask(`SELECT (${expression} AS ?x) {}`))[0].x;

beforeAll(async () => {
  engine = await newEngine();
  await engine.load('id,name,lat,lon\nnear,Café Nord,1,1\nmid,Nord Süd Mast,1,1.5\nfar,Far Out,40,40');
  await engine.load(
    `station,time,property,value,unit
     near,2024-01-01T00:00Z,wind,1,m/s
     near,2024-01-01T12:00Z,wind,3,m/s
     near,2024-01-02T00:00Z,wind,8,m/s
     mid,2024-01-01T06:00Z,wind,10,m/s
     far,2024-01-01T06:00Z,wind,100,m/s
     far,2024-01-01T07:00Z,wind,7,[kn_i]
     near,2024-01-01T06:00Z,rain,50,mm
     near,2024-01-03T00:00Z,wind,1000,m/s`,
  );
  await engine.addObservations([
    {
      station: 'far',
      property: 'depth',
      time: new Date(Date.now() - 60_000),
      value: 5,
      location: { lat: -30, lon: -30 },
    },
  ]);
  await engine.load(
    `${PREFIXES}
     ex:field a geo:Feature ; rdfs:comment "a muddy field" ; geo:hasGeometry [ geo:asWKT ${SQUARE} ] .
     ex:yard a geo:Feature ; geo:sfTouches ex:moon ; geo:hasGeometry [ geo:asGML "<Polygon srsName='urn:ogc:def:crs:EPSG::4326'><exterior><LinearRing><posList>0 2 0 3 1 3 1 2 0 2</posList></LinearRing></exterior></Polygon>"^^geo:gmlLiteral ] .
     ex:storm time:hasBeginning [ time:inXSDDateTime "2024-01-01T05:00:00Z"^^xsd:dateTime ] ; time:hasEnd [ time:inXSDDateTime "2024-01-01T06:30:00Z"^^xsd:dateTime ] .`,
  );
});

describe('spatial', () => {
  const AT = '?s geo:hasGeometry ?g .';
  test.each([
    [`${AT} ?g geo:sfWithin (1 1.4 50)`, ['mid', 'near']],
    [`${AT} ?g geo:sfWithin (1 1.1 30 'miles' 1)`, ['near']],
    [`${AT} ?g geo:sfWithin (1 1 0.4 units:degree)`, ['near']],
    [
      `${AT} st:far geo:hasGeometry [ wgs84:lat ?lat ; wgs84:long ?lon ] . ?g geo:sfWithin (?lat ?lon 5 units:metre)`,
      ['far'],
    ],
  ])('nearest first: %s', async (pattern, expected) =>
    expect(await column(`SELECT ?s { ${pattern} }`)).toEqual(expected),
  );

  test.each([
    [`${AT} ?g geo:sfIntersects (0.5 1.2 1.5 1.8)`, ['field', 'mid']],
    [`${AT} ?g geo:sfDisjoint (0 0 5 5)`, ['far']],
    [`${AT} ?g geo:sfContains (0.5 0.5 1 1)`, ['field']],
    [`${AT} ?g geo:sfWithin (${SQUARE})`, ['field', 'mid', 'near']],
    [`${AT} ?g geo:sfIntersects (ex:yard)`, ['field', 'yard']],
    [`?s a sosa:Platform ; geo:sfWithin ${SQUARE}`, ['mid', 'near']],
    ['?s a sosa:Platform . ex:field geo:sfContains ?s', ['mid', 'near']],
    ['?s a sosa:Platform . ex:field geo:hasGeometry/geo:asWKT ?w . ?s geo:sfDisjoint ?w', ['far']],
    ['ex:yard geo:sfTouches ?s FILTER(isIRI(?s))', ['field', 'moon']],
    ['?s a geo:Feature ; geo:rcc8ec ex:field', ['yard']],
    [`${AT} FILTER(geo:sfIntersects(?g, ex:yard))`, ['field', 'yard']],
    [`${AT} FILTER(!geo:sfWithin(?g, 1, 1, 100, 'km'))`, ['far', 'field', 'yard']],
    [`${AT} ?g geo:asWKT|geo:asGML ?w FILTER(geof:sfTouches(?w, ${SQUARE}))`, ['yard']],
    [`?s a sosa:Platform FILTER NOT EXISTS { ?a a geo:Feature FILTER(geo:sfContains(?a, ?s)) }`, ['far']],
    [`?a a sosa:Platform OPTIONAL { ?s a geo:Feature FILTER(geo:sfWithin(?a, ?s)) } FILTER(?a = st:mid)`, ['field']],
    [
      `${AT} ?g geo:asWKT ?w FILTER(geof:sfWithin(?w, geof:buffer(${wkt('POINT(1 1)')}, 50, units:kilometre)))`,
      ['near'],
    ],
    ['?o geo:sfWithin (-30 -30 1) ; sosa:observedProperty ?s', ['depth']],
  ])('%s', async (pattern, expected) => expect((await column(`SELECT ?s { ${pattern} }`)).sort()).toEqual(expected));

  test('without rewriting, a relation is only what is asserted', async () => {
    expect(await column('SELECT ?s { ex:yard geo:sfTouches ?s }', { rewrite: false })).toEqual(['moon']);
  });

  test('distances are on the Earth, between any geometries, in any axis order', async () => {
    const swapped = wkt('<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(0 3)');
    expect(await valueIn(`geof:distance(${SQUARE}, ${swapped}, units:metre)`)).toBeCloseTo(METRES_IN_DEGREE, 0);
    expect(await valueIn(`geof:distance(${wkt('POINT(0 0)')}, ${swapped}, units:degree)`)).toBeCloseTo(3, 6);
    expect(await valueIn(`geof:getSRID(${swapped})`)).toBe('http://www.opengis.net/def/crs/EPSG/0/4326');
    expect(await valueIn(`geof:boundary(${SQUARE})`)).toBe('LINESTRING(0 0,2 0,2 2,0 2,0 0)');
    const query = `SELECT ?s (MIN(geof:distance(?w, ${SQUARE}, units:kilometre)) AS ?d) { ?s a sosa:Platform ; geo:hasGeometry/geo:asWKT ?w } GROUP BY ?s ORDER BY DESC(?d) ?s`;
    expect((await ask(query)).map(({ s, d }) => [short(s), d > 5000])).toEqual([
      ['far', true],
      ['mid', false],
      ['near', false],
    ]);
  });
});

describe('temporal', () => {
  const WIND = '?o sosa:observedProperty p:wind ; qudt:ucumCode "m/s" ; sosa:resultTime ?t ; sosa:hasSimpleResult ?v .';
  const RANGE = `'2024-01-01' "2024-01-03T00:00:00Z"^^xsd:dateTime`;
  test.each([
    [`${WIND} ?v temporal:values (${RANGE})`, ['01T00 1', '01T06 10', '01T06 100', '01T12 3', '02T00 8']],
    [`${WIND} ?v temporal:sum (${RANGE})`, ['01T00 122']],
    [`${WIND} ?o sosa:madeBySensor ?s . ?v temporal:avg (${RANGE})`, ['01T00 10', '01T00 100', '01T00 4']],
    [`${WIND} ?o sosa:madeBySensor/sosa:isHostedBy st:near . ?v temporal:min (${RANGE})`, ['01T00 1']],
    [`${WIND} ?v temporal:values (${RANGE} 'groupin' '1d-avg')`, ['01T00 10', '01T00 100', '01T00 2', '02T00 8']],
    [`${WIND} ?v temporal:sum (${RANGE} 'groupin' '1d-max') FILTER(?v > 10)`, ['01T00 113']],
    [`${WIND} ?v temporal:count (${RANGE} 'groupin' '1d-avg')`, ['01T00 3', '02T00 1']],
    [`(?v ?t) temporal:max (${RANGE} 's0' p:wind)`, ['01T00 10']],
    [`(?v ?t) temporal:count (${RANGE})`, ['01T00 1', '01T00 1', '01T00 5']],
    [
      `?o sosa:hasSimpleResult ?v ; sosa:resultTime ?t FILTER(temporal:during(?t, ex:storm))`,
      ['01T06 10', '01T06 100', '01T06 50'],
    ],
    [`${WIND} FILTER(temporal:after(?t, '2024-01-01/2024-01-02'))`, ['03T00 1000']],
  ])('%s', async (pattern, expected) => {
    expect((await ask(`SELECT ?t ?v { ${pattern} }`)).map(({ t, v }) => `${t.slice(8, 13)} ${v}`).sort()).toEqual(
      expected,
    );
  });

  test('the limit on rows counts those that one reading gives several of', async () => {
    const engine = await newEngine({ limits: { resultRows: 10 } });
    const observation = (day) => `ex:o${day} a sosa:Observation, ex:A, ex:B ; sosa:madeBySensor ex:s ;
      sosa:observedProperty ex:p ; sosa:resultTime "2024-01-0${day}T00:00:00Z"^^xsd:dateTime ; sosa:hasSimpleResult 1 .`;
    await engine.load(`${PREFIXES} ${[1, 2, 3, 4, 5, 6, 7, 8].map(observation).join(' ')}`, { format: 'turtle' });
    const query = (more) => `SELECT * { ?o sosa:hasSimpleResult ?v ${more} . ?v temporal:values ('2024-01-01' 'now') }`;
    expect(await rowsOf(engine, query(''))).toHaveLength(8);
    // The readings come one by one, so that the count shows when the limit is noticed.
    const { scan } = RollupReader.prototype;
    let scanned = 0;
    const spy = vi.spyOn(RollupReader.prototype, 'scan').mockImplementation(async function* (...args) {
      for await (const chunk of scan.apply(this, args)) {
        for (const reading of chunk) {
          scanned++;
          yield [reading];
        }
      }
    });
    onTestFinished(() => spy.mockRestore());
    // Each reading has three types, so the fourth passes the limit.
    await expect(rowsOf(engine, query('; a ?type'))).rejects.toThrow('resultRows');
    expect(scanned).toBe(4);
  });

  test('relative times count from now, and aggregating leaves the observation unbound', async () => {
    expect(await ask("SELECT ?o ?v { ?o sosa:hasSimpleResult ?v . ?v temporal:avg ('30m-ago' 'now') }")).toEqual([
      { v: 5 },
    ]);
  });

  test("exactly one of Allen's relations holds between any two intervals, the one that arithmetic gives", async () => {
    const NAMES =
      'before meets overlaps finishedBy contains starts equals startedBy during finishes overlappedBy metBy after'.split(
        ' ',
      );
    const spans = [1, 2, 3, 4].flatMap((start) =>
      [1, 2, 3, 4].filter((end) => end >= start).map((end) => [start, end]),
    );
    const naive = ([a, b], [c, d]) => {
      if (b < c || d < a) return b < c ? 'before' : 'after';
      if (a === c) return b === d ? 'equals' : b < d ? 'starts' : 'startedBy';
      if (b === d) return a > c ? 'finishes' : 'finishedBy';
      if (b === c || a === d) return b === c ? 'meets' : 'metBy';
      return a < c ? (b < d ? 'overlaps' : 'contains') : b < d ? 'during' : 'overlappedBy';
    };
    const table = (name) =>
      `VALUES (?${name} ?${name}Span) { ${spans.map(([start, end], index) => `(${index} "2024-01-0${start}/2024-01-0${end}")`).join(' ')} }`;
    const rows = await ask(
      `SELECT ?a ?b ${NAMES.map((name) => `(temporal:${name}(?aSpan, ?bSpan) AS ?${name})`).join(' ')} { ${table('a')} ${table('b')} }`,
    );
    expect(rows).toHaveLength(100);
    expect(rows.map((row) => NAMES.filter((name) => row[name] === 'true'))).toEqual(
      rows.map(({ a, b }) => [naive(spans[a], spans[b])]),
    );
  });
});

test('text:match ranks, limits, and searches any property', async () => {
  expect((await ask("SELECT * { (?s ?score) text:match ('nord') }")).map(({ s, score }) => [short(s), score])).toEqual([
    ['near', 1 / 2],
    ['mid', 1 / 3],
  ]);
  expect(await column("SELECT ?s { ?s text:match (rdfs:label 'sud OR cafe' 1) }")).toEqual(['near']);
  expect(await column("SELECT ?s { ?s text:match (rdfs:comment 'mudy~') }")).toEqual(['field']);
  expect(await column("SELECT ?s { GRAPH ?g { ?s text:match 'nord' } }")).toEqual([]);
});

test.each([
  [
    '?g geo:sfWithin (95 0 1)',
    /^geo:sfWithin: Argument 1 \(latitude\) is "95".* Expected \(lat lon radius \[unit \[limit\]\]\)/,
  ],
  ["?g geo:sfWithin (0 0 1 'leagues')", /Argument 4 \(unit\) is "leagues"/],
  ['?g geo:sfIntersects (0 0 1)', /^geo:sfIntersects: Argument 4 \(lonMax\) is missing/],
  ['?g geo:sfWithin (?lat 0 1)', /variable arguments \(\?lat\) must be bound/],
  [`?g geo:sfWithin ${wkt('POLYGON(')}`, /Argument 2 \(geometry\)/],
  ["?v temporal:avg ('soon' 'now')", /^temporal:avg: Argument 1 \(start\) is "soon"/],
  ["?v temporal:avg ('now' '1h-ago')", /ends before it starts/],
  ["?v temporal:avg ('1h-ago' 'now' 'groupin' '1d-median')", /Argument 4 \(INTERVAL-AGG\)/],
  ["?v temporal:median ('1h-ago' 'now')", /no such property function/],
  ["?s text:match ('a AND')", /^text:match: Argument 1 \(query\).*a word is missing/],
  ["FILTER(temporal:before('2024-01-01', 'later'))", /^temporal:before: Argument 2/],
  [`FILTER(geof:buffer(${SQUARE}, 1))`, /^geof:buffer: It has 2 arguments\. Expected \(geometry, radius, unit\)/],
  ['SERVICE <http://127.0.0.1:1/sparql> { ?s ?p ?o }', /is not listed under "outbound"/],
])('refuses %s', (pattern, message) =>
  expect(engine.sparql(`SELECT * { ${pattern} }`)).rejects.toMatchObject({
    code: 'BAD_USER_INPUT',
    message: expect.stringMatching(message),
  }),
);
