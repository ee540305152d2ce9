import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { factorize, openEngine, restoreStore, translate } from '../../engine/index.js';
import { newEngine, oncePerFile, temporaryFolder, textOf } from '../support/engines.js';

const TIME = '2024-01-01T00:00:00Z';
const HERE = { lat: 53, lon: -6, elevation: 10 };
const SQUARE = JSON.parse('{"type":"Polygon","coordinates":[[[-7,52],[-5,52],[-5,54],[-7,54],[-7,52]]]}');
const CSV = `station,time,p\nc,${TIME},1\n`;
const TRIPLE = '<urn:a> <urn:b> <urn:c> .';
const reading = (station) => ({ station, property: 'p', time: TIME, value: 1 });
const refusal = (message) => ({ code: 'BAD_USER_INPUT', message });

async function filledEngine() {
  const engine = await newEngine({ webhooks: ['http://127.0.0.1:1/'] });
  await engine.putStations([{ id: 'a', name: 'Alpha', location: HERE }]);
  await engine.putAreas([{ id: 'east', geometry: SQUARE }]);
  await engine.addObservations([reading('a'), reading('b')]);
  return engine;
}

const shared = oncePerFile(filledEngine);
const countIn = async (engine) => (await engine.observations()).totalCount();

describe('a filter that would select more than was meant', () => {
  test.each([
    [{ station: 'a' }, 'where: There is no key "station". Did you mean "stations"?'],
    [{ station: undefined }, 'where: There is no key "station". Did you mean "stations"?'],
    [{ property: 'q' }, 'where: There is no key "property". Did you mean "properties"?'],
    [{ area: 'east' }, 'where: There is no key "area". Did you mean "stations.area"?'],
    [
      { before: TIME },
      'where: There is no key "before". The keys are stations, sensors, properties, from, to, last, value.',
    ],
    [{ stations: { id: 'a' } }, 'where.stations: There is no key "id". Did you mean "ids"?'],
    [{ value: { gtt: 5 } }, 'where.value: There is no key "gtt". Did you mean "gt"?'],
    [
      { stations: { near: { ...HERE, radius: 5, units: 'METRES' } } },
      'where.stations.near: There is no key "units". Did you mean "unit"?',
    ],
    [
      { stations: { box: { south: 0, west: 0, north: 1, east: 1, nort: 2 } } },
      'where.stations.box: There is no key "nort". Did you mean "north"?',
    ],
    [{ stations: 'a' }, 'where.stations: Expected an object, but found text.'],
    [{ stations: ['a'] }, 'where.stations: Expected an object, but found a list.'],
    [{ stations: new Set(['a']) }, 'where.stations: Expected an object, but found an object of the class Set.'],
    [{ stations: { ids: '' } }, 'where.stations.ids: Expected a list, but found text.'],
    [{ stations: { within: false } }, 'where.stations.within: Expected a GeoJSON geometry, but found a boolean.'],
    [{ sensors: ['s', 7] }, 'where.sensors[1]: Expected text, but found a number.'],
    [{ value: 5 }, 'where.value: Expected an object, but found a number.'],
  ])('%o deletes nothing, and is refused wherever it goes', async (conditions, message) => {
    const engine = await shared();
    const where = { properties: ['p'], ...conditions };
    await expect(engine.deleteObservations(where)).rejects.toMatchObject(refusal(message));
    expect(await countIn(engine)).toBe(2);
    expect(() => engine.watch(where)).toThrow(message);
    for (const method of ['observations', 'aggregate', 'export'])
      await expect(engine[method]({ where })).rejects.toMatchObject(refusal(`request.${message}`));
    await expect(engine.putAlertRule({ id: 'r', above: 1, where })).rejects.toMatchObject(refusal(`rule.${message}`));
  });

  test.each([
    ['observations', [{ properties: ['q'] }], '"properties" would be ignored. Did you mean "where.properties"?'],
    ['observations', [{ where: {}, station: 'a' }], '"station" would be ignored. Did you mean "where.stations"?'],
    ['observations', [{ were: { propertis: ['q'] } }], '"were" would be ignored. Did you mean "where"?'],
    ['aggregate', [{ criteria: { from: TIME } }], '"criteria" would be ignored. Did you mean "where"?'],
    ['export', [{ filter: { ids: ['a'] } }], '"filter" would be ignored. Did you mean "where"?'],
    ['track', ['a', { from: TIME }], '"from" would be ignored. Did you mean "where.from"?'],
    ['stations', [{ text: 'Alpha' }], '"text" would be ignored. Did you mean "where.text"?'],
    ['areas', [{ where: { contain: HERE } }], 'There is no key "contain". Did you mean "contains"?'],
    ['latest', [['a'], { properties: ['q'] }], '"properties" would be ignored. Did you mean "property"?'],
    ['alerts', [{ where: { rule: 'r' } }], '"where" would be ignored. This request selects by rule, state.'],
    ['putAlertRule', [{ id: 'r', above: 1, area: 'east' }], 'Did you mean "where.stations.area"?'],
  ])('%s refuses %j', async (method, args, message) => {
    await expect((await shared())[method](...args)).rejects.toMatchObject(refusal(expect.stringContaining(message)));
  });
});

const STATIONS = {
  ...{ ids: ['a'], near: { ...HERE, radius: 5, unit: 'MILES' }, box: { south: 0, west: -9, north: 60, east: 0 } },
  ...{ within: SQUARE, area: 'east', geohash: 'g', text: 'Alpha', observes: 'p' },
};
const SERIES = { stations: STATIONS, sensors: ['p'], properties: ['p'] };
const WHERE = { ...SERIES, from: TIME, to: '2025-01-01', last: '9y', value: { gt: 0, gte: 0, lt: 9, lte: 9 } };
const BUCKETS = { where: WHERE, every: '1y', timeZone: 'UTC', fill: 'NONE' };
const SPARQL = { defaultGraphs: ['urn:g'], namedGraphs: ['urn:g'], base: 'urn:b', rewrite: true, partial: false };
const signal = new AbortController().signal;
const LOAD = { name: 'a.csv', format: 'csv', as: 'observations', delimiter: ',', time: ['time'], missing: ['x'] };

/** Arguments that each method takes. */
const CALLS = {
  load: [CSV, { ...LOAD, units: { p: 'm' }, types: { p: 'number' }, decimal: '.', preview: true }],
  receive: [[{ origin: 'c', payload: Buffer.from(CSV), options: LOAD, arrival: { time: 0, nanos: 0 } }]],
  rejectedMessages: [{ first: 1 }],
  putStations: [[{ id: 's', name: 'S', location: HERE }]],
  putAreas: [[{ id: 's', name: 'S', geometry: SQUARE }]],
  deleteObservations: [{ ...WHERE, properties: ['q'] }],
  deleteStation: ['none', { withObservations: true }],
  stations: [{ where: STATIONS, scope: STATIONS, first: 1, after: 'x', signal }],
  areas: [{ where: { ids: ['east'], contains: HERE, intersects: SQUARE, text: 'x' }, first: 1 }],
  areasAround: [[HERE]],
  observations: [{ where: WHERE, order: 'NEWEST_FIRST', unit: 'm', first: 1 }],
  latest: [['a'], { property: 'p', unit: 'm' }],
  track: ['a', { where: WHERE, every: '1h' }],
  aggregate: [{ ...BUCKETS, by: ['STATION'] }],
  aggregateEach: [['a'], BUCKETS],
  watch: [WHERE, { after: 'x' }],
  matches: ['?s ?p ?o', { after: 'x', subclasses: true }],
  continuous: ['ASK {}', { from: TIME, until: TIME, reasoning: true }],
  watchEdge: ['ASK {}', { every: '1s', lifetime: '1s', partial: true }],
  putMapping: ['m', TRIPLE],
  putAlertRule: [{ id: 'r', name: 'R', where: SERIES, above: 1, for: '1m', webhook: { url: 'x', secret: 'y' } }],
  alerts: [{ rule: 'r', state: 'OPEN', first: 1 }],
  watchAlerts: [{ rule: 'r', after: 'x' }],
  deliveries: [{ rule: 'r', alert: 'a', state: 'FAILED', first: 1 }],
  streamSparql: ['ASK {}', { ...SPARQL, negotiate: () => undefined }],
  writeGraph: ['urn:g', [{ input: TRIPLE, name: 'a.nt', mediaType: 'text/turtle', base: 'urn:b' }], { replace: true }],
  export: [{ format: 'csv', where: WHERE, unit: 'm', factorized: false }],
  exportRdf: [{ factorized: true }],
  expire: [{ quietSeconds: 1 }],
  forgetLoads: [new Date(0), ['k']],
  ...each('pollSources downsample', [{ signal }]),
  ...each('sparql explain update', ['ASK {}', { ...SPARQL, reasoning: true, pushDown: true, signal }]),
  ...each('station area sensorsOf propertiesOf unitsOf deleteArea deleteMapping deleteAlertRule', ['none']),
  ...each('deliver forgetEdgeDevice hasGraph readGraph', ['urn:none']),
  ...each('properties cursor edgeDevices mappings alertRules checkAlerts stats metrics compact reindex', []),
  ...each('backup health', []),
};

function each(methods, args) {
  return Object.fromEntries(methods.split(' ').map((method) => [method, args]));
}

const typeOf = (value) => Object.prototype.toString.call(value);
const WRONG = ['text', 7, true, ['text'], { a: 1 }, 7n, Symbol('wrong'), () => {}, Promise.resolve()];

/** The value, with one of its parts replaced by something of another type, in every way. */
function* spoilt(value) {
  yield* WRONG.filter((wrong) => typeOf(wrong) !== typeOf(value));
  if (value === SQUARE || !['[object Array]', '[object Object]'].includes(typeOf(value))) return;
  for (const [key, part] of Object.entries(value)) {
    for (const wrong of spoilt(part)) {
      const isAlsoInput = (key === 'payload' && wrong === 'text') || (key === 'input' && Array.isArray(wrong));
      if (!isAlsoInput) yield Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: wrong });
    }
  }
}

/** The error of a call, or else of the first step of the iterator that it returns. */
async function failureOf(call) {
  try {
    await (await call())?.next?.();
  } catch (error) {
    return error;
  }
}

test('the table of calls has every method', async () => {
  const apart = ['id', 'close', 'connectEdge', 'addObservations'];
  expect([...Object.keys(CALLS), ...apart].sort()).toEqual(Object.keys(await shared()).sort());
});

test.each(Object.entries(CALLS).filter(([, args]) => args.length > 0))(
  '%s refuses a wrong type in each part of each argument',
  async (method, args) => {
    const engine = await shared();
    for (const [index, argument] of args.entries()) {
      for (const wrong of spoilt(argument)) {
        if (argument === CSV && Array.isArray(wrong)) continue;
        const error = await failureOf(() => engine[method](...args.with(index, wrong)));
        expect(error).toMatchObject(refusal(expect.stringMatching(/^[\w.[\]]+: Expected .+, but found /)));
      }
    }
  },
);

test('an observation with a wrong type is rejected alone', async () => {
  const engine = await newEngine();
  const good = { ...reading('a'), sensor: 's', unit: 'm', location: HERE };
  const bad = Object.keys(good).flatMap((key) =>
    [['text'], () => {}, Symbol('wrong'), 7n, key === 'value' ? {} : 7].map((wrong) => ({
      ...good,
      [key]: wrong,
    })),
  );
  const report = await engine.addObservations([null, reading(undefined), { ...good, time: 'x' }, ...bad, good]);
  expect(report).toMatchObject({ accepted: 1, rejected: bad.length + 3 });
  expect(report.problems.slice(0, 3)).toEqual([
    { at: 'observations[0]', message: 'Expected an object, but found null.' },
    { at: 'observations[1]', message: 'station: Expected text, but found nothing.' },
    { at: 'observations[2]', message: expect.stringContaining('time: "x" is not a time.') },
  ]);
  await expect(engine.addObservations(reading('a'))).rejects.toMatchObject(
    refusal('observations: Expected a list, but found an object.'),
  );
});

test('a geometry with a value that has no JSON is refused', async () => {
  const geometry = { type: 'Point', coordinates: [1n, 2] };
  await expect((await shared()).putAreas([{ id: 'a', geometry }])).rejects.toMatchObject(
    refusal('areas[0]: The longitude 1n is not a number from -180 to 180.'),
  );
});

test('a misspelt choice and a stream of objects are refused', async () => {
  const engine = await shared();
  await expect(engine.observations({ order: 'newest_first' })).rejects.toThrow(
    'request.order: "newest_first" is not one of "OLDEST_FIRST", "NEWEST_FIRST". Did you mean "NEWEST_FIRST"?',
  );
  await expect(engine.load(Readable.from([reading('a')]))).rejects.toMatchObject(
    refusal('input:1: A chunk of the stream: Expected text or bytes, but found an object.'),
  );
});

test.each([
  [() => openEngine('folder'), 'options: Expected an object, but found text.'],
  [() => openEngine({ data: 7 }), 'options.data: Expected text, but found a number.'],
  [
    () => openEngine({ servers: { influx: 'http://user:secret@127.0.0.1:1' } }),
    'options.servers.influx: Expected an object, but found text.',
  ],
  [
    () => openEngine({ servers: { meili: {} } }),
    'options.servers: There is no server "meili". Did you mean "meilisearch"?',
  ],
  [() => restoreStore('file', { data: temporaryFolder() }), 'open: Expected a function, but found text.'],
  [
    () => restoreStore(() => 7, { data: temporaryFolder() }),
    'open(): Expected text, bytes or a stream, but found a number.',
  ],
  [() => factorize(TRIPLE), 'documents: Expected a list, but found text.'],
  [() => factorize(new Set([TRIPLE])).text, 'documents[0]: Expected an object, but found text.'],
  [() => factorize([], { undo: 'no' }), 'options.undo: Expected true or false, but found text.'],
  [() => translate(7), 'query: Expected text, but found a number.'],
])('the functions check their arguments too: %#', async (call, message) => {
  expect(await failureOf(call)).toMatchObject(refusal(message));
});

test('extra members, null for absent, and what Eyrie itself gave out are taken', async () => {
  const engine = await filledEngine();
  const station = await engine.station('a');
  const near = { ...station.location, radius: 1, __typename: 'Point' };
  const where = { stations: { near, ids: null }, from: new Date(0), to: null, __typename: 'Filter' };
  expect((await engine.observations({ where, from: where.from, label: 'mine', signal })).nodes).toHaveLength(1);
  expect((await engine.areas({ where: { contains: { ...station.location, name: 'x' } } })).nodes).toHaveLength(1);
  expect(await engine.putStations([{ ...station, owner: 'me' }])).toEqual([station]);
  expect(await engine.addObservations([{ ...reading('a'), note: 1, unit: null }])).toMatchObject({ accepted: 1 });
  const options = { name: null, source: null, units: { p: null }, key: 7, mine: true };
  expect(await engine.load([CSV], options)).toMatchObject({ observations: 1, rejected: 0 });
  expect(await engine.receive([{ origin: 'topic', payload: '{"station":"a","p":2}', options: null }])).toBe(0);
  const webhook = { url: new URL('http://127.0.0.1:1/hook'), secret: 'long enough' };
  expect(await engine.putAlertRule({ id: 'r', above: 1, to: 'me', webhook })).toMatchObject({
    webhook: webhook.url.href,
  });
  class Request {
    format = null;
    get where() {
      return { stations: { ids: ['b'] } };
    }
  }
  expect((await textOf((await engine.export(new Request())).body)).trim().split('\n')).toHaveLength(2);
  expect(await countIn(engine)).toBe(4);
});

test('every method of a closed engine fails, and a subscription that was open ends', async () => {
  const engine = await filledEngine();
  const waiting = [engine.watch(), engine.matches('?s ?p ?o'), engine.watchAlerts()].map((events) => events.next());
  const closing = engine.close();
  expect(await failureOf(() => engine.watch())).toMatchObject({ code: 'UNAVAILABLE' });
  await closing;
  for (const { done } of await Promise.all(waiting)) expect(done).toBe(true);
  for (const [method, args] of Object.entries({ ...CALLS, addObservations: [[]] })) {
    const error = await failureOf(() => engine[method](...args));
    expect(error, method).toMatchObject({ code: 'UNAVAILABLE', message: 'The engine is closed.' });
  }
});
