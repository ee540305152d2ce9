import { beforeAll, describe, expect, test } from 'vitest';
import { readStreamQuery } from '../../engine/sparql/parse/stream-clauses.js';
import { newEngine } from '../support/engines.js';
import { gather } from '../support/events.js';
import { ALL, iso, linesOf, replay } from '../support/windows.js';

const START = Date.parse('2024-03-01T00:00:00Z');
const SECOND = 1000;
const MINUTE = 60_000;
const HOUR = 3_600_000;
const VALUES = '{ ?o sosa:hasSimpleResult ?v }';
const reading = (time, value, more = {}) => ({ station: 'a', property: 't', time: iso(time), value, ...more });

test.each([
  ['[FROM NOW - 10 MINUTES TO NOW STEP 1 MINUTE]', 10 * MINUTE, 0, MINUTE],
  ['[FROM NOW − 3 HOURS TO NOW −2HOURS STEP 1 MINUTE]', 3 * HOUR, 2 * HOUR, MINUTE],
  ['[FROM NOW - 3 HOURS TO NOW - 1 HOUR]', 3 * HOUR, HOUR, 2 * HOUR],
  ['[NOW- 10 S SLIDE 5 S]', 10 * SECOND, 0, 5 * SECOND],
  ['[RANGE 1h STEP]', HOUR, 0, HOUR],
  ['[RANGE 1.5m TUMBLING]', 90 * SECOND, 0, 90 * SECOND],
  ['[range 3000ms # a comment\n step 1s]', 3 * SECOND, 0, SECOND],
])('reads the window %s', (window, start, end, step) => {
  const { windows } = readStreamQuery(
    `PREFIX a: <urn:a:> REGISTER QUERY q AS select * from named stream a:b${window} {}`,
  );
  expect(windows).toEqual([{ stream: 'urn:a:b', name: 'urn:a:b', isNamed: true, start, end, step }]);
});

describe('on stored readings', () => {
  let engine;
  beforeAll(async () => {
    engine = await newEngine({ streams: { names: { 'http://example.org/all': ALL.slice(1, -1) }, maxReplay: 50 } });
    await engine.putStations([
      { id: 'a', name: 'Dublin Airport', location: { lat: 53.4, lon: -6.3 } },
      { id: 'b', name: 'Cork Harbour', location: { lat: 51.8, lon: -8.3 } },
    ]);
    await engine.addObservations([
      ...[reading(START + SECOND, 1), reading(START + 2 * SECOND, 2), reading(START + 2 * SECOND, 7, { station: 'b' })],
      ...[1, 3].map((second) =>
        reading(START + second * SECOND, 9 + second, { station: 'van', location: { lat: 10, lon: 10 } }),
      ),
    ]);
  });
  const lines = async (head, body, window = '[RANGE 1s]') =>
    (
      await replay(engine, `${head} FROM STREAM <http://example.org/all> ${window} ${body}`, START, START + 3 * SECOND)
    ).map(linesOf);
  const AT_STATION = '?o sosa:madeBySensor/sosa:isHostedBy ?station ; sosa:hasSimpleResult ?v';

  test('takes the spatial and text extensions, and readings by their own positions', async () => {
    const near = '?g geo:sfWithin (53.35 -6.26 30) . ?station geo:hasGeometry ?g';
    expect(await lines('SELECT ?v', `{ ${near} . ${AT_STATION} }`)).toEqual([['1'], ['2'], []]);
    expect(await lines('SELECT ?v', `{ ?station text:match 'cork' . ${AT_STATION} }`)).toEqual([[], ['7'], []]);
    const moving = await lines('SELECT ?o', '{ ?o geo:sfWithin (10 10 1) FILTER(CONTAINS(STR(?o), "observation")) }');
    expect(moving.map((found) => found.map((name) => name.slice(-7)))).toEqual([['01.000Z'], [], ['03.000Z']]);
  });

  test("NOW() is the evaluation's time, and stream words in strings are text", async () => {
    const text = 'FROM STREAM <urn:x> [RANGE 0s]';
    expect((await lines(`SELECT (NOW() AS ?now) ("${text}" AS ?stream)`, '{}'))[1]).toEqual([
      `2024-03-01T00:00:02Z ${text}`,
    ]);
  });

  test('answers ASK and CONSTRUCT', async () => {
    const asked = await replay(
      engine,
      `ASK FROM STREAM ${ALL} [RANGE 1s] { ?o sosa:hasSimpleResult 7e0 }`,
      START,
      START + 3 * SECOND,
    );
    expect(asked.map(({ boolean, bindings }) => [boolean, bindings])).toEqual([
      [false, []],
      [true, [{}]],
      [false, []],
    ]);
    const built = await lines(
      'CONSTRUCT ISTREAM { [] <urn:saw> ?v }',
      '{ ?o sosa:hasSimpleResult ?v FILTER(?v < 5) }',
      '[RANGE 5s STEP 1s]',
    );
    expect(built.map((triples) => triples.map((line) => line.replace(/^\w+ /, '')))).toEqual([
      ['urn:saw 1'],
      ['urn:saw 2'],
      [],
    ]);
  });

  test.each([
    [`SELECT * FROM STREAM ${ALL} [RANGE 1s STEP 0 S] {}`, /line 1, column 10: The step is zero/],
    [`SELECT * FROM STREAM ${ALL} [FROM NOW - 1 HOUR TO NOW - 2 HOURS] {}`, /ends before it starts/],
    [`SELECT * FROM STREAM ${ALL} [FROM NOW TO NOW] {}`, /holds no time/],
    [`SELECT * FROM STREAM ${ALL} [RANGE 1 MONTH] {}`, /needs one of the units/],
    [`SELECT * FROM STREAM ${ALL} [TRIPLES 10] {}`, /goes by time/],
    [`SELECT * FROM STREAM ${ALL} [lately] {}`, /is not a window/],
    [`SELECT * FROM STREAM ${ALL} {}`, /needs a window/],
    [
      'SELECT * FROM STREAM <urn:none> [RANGE 1s] {}',
      /no stream <urn:none>. There are <urn:eyrie:stream:observations>/,
    ],
    ['SELECT * {}', /needs a clause such as FROM STREAM/],
    [`SELECT ISTREAM *\nFROM STREAM ${ALL}\n[RANGE 1s] { ?a ?b }`, /line 3, column 20/],
    [`DESCRIBE <urn:a> FROM STREAM ${ALL} [RANGE 1s]`, /SELECT, an ASK or a CONSTRUCT/],
    [`SELECT * FROM STREAM ${ALL} [RANGE 1s] { ?v temporal:avg ('1d-ago' 'now') }`, /use the window/],
  ])('refuses %s', (query, message) => expect(() => engine.continuous(query)).toThrow(message));

  test('refuses a replay that is too long or runs backwards, and a stream in an ordinary query', async () => {
    const query = `SELECT * FROM STREAM ${ALL} [RANGE 1s] {}`;
    expect(await replay(engine, query, START, START + 50 * SECOND)).toHaveLength(50);
    await expect(replay(engine, query, START, START + 51 * SECOND)).rejects.toThrow(
      /51 evaluations.*50.*streams.maxReplay/,
    );
    await expect(replay(engine, query, START, START)).rejects.toThrow('until must be after from');
    await expect(engine.sparql(query)).rejects.toThrow(/Subscribe to "continuous"/);
  });
});

test('different queries on one window share its scan, and still see each write into it', async () => {
  const engine = await newEngine();
  await engine.addObservations([reading(START, 1), reading(START - 1, 2), reading(START, 10, { station: 'b' })]);
  const ask = async (select, after = '') => {
    const body = `{ ?o sosa:madeBySensor ?s ; sosa:hasSimpleResult ?v } ${after}`;
    return linesOf(
      (await replay(engine, `SELECT ${select} FROM STREAM ${ALL} [RANGE 1m] ${body}`, START - 1, START))[0],
    ).join();
  };
  const answers = async () => [
    await ask('(SUM(?v) AS ?n)'),
    await ask('(AVG(?v) AS ?n)', 'GROUP BY ?s'),
    await ask('(COUNT(*) AS ?n) (MIN(?v) AS ?m)'),
  ];
  expect(await answers()).toEqual(['13', '1.5,10', '3 1']);
  await engine.addObservations([reading(START, 4)]);
  expect(await answers()).toEqual(['16', '10,3', '3 2']);
  await engine.deleteObservations({ value: { gt: 5 } });
  expect(await answers()).toEqual(['6', '3', '2 2']);
});

test('a running query follows a change in the plain triples', async () => {
  const engine = await newEngine();
  await engine.addObservations([reading(START, 1), reading(START, 2, { station: 'b' })]);
  const body =
    '{ ?station rdfs:label "chosen" . ?o sosa:madeBySensor/sosa:isHostedBy ?station ; sosa:hasSimpleResult ?v }';
  const feed = engine.continuous(`SELECT (SUM(?v) AS ?n) FROM STREAM ${ALL} [RANGE 1h STEP 1m] ${body}`, {
    from: iso(START),
    until: iso(START + HOUR),
  });
  const sums = [];
  for (const id of ['a', 'a', 'b']) {
    await engine.putStations([{ id, name: 'chosen' }]);
    sums.push(...linesOf((await feed.next()).value));
  }
  expect(sums).toEqual(['1', '1', '3']);
});

describe('live', () => {
  test('a replay goes on live without gap or repeat, ticks when quiet, and agrees with a later replay', async () => {
    const engine = await newEngine({ streams: { latenessSeconds: 0.5 } });
    const now = Math.ceil(Date.now() / 200) * 200;
    const from = now - 1000;
    const until = now + 1400;
    await engine.addObservations([-700, -100, 300, 500].map((offset) => reading(now + offset, offset)));
    const query = `SELECT ?v FROM STREAM ${ALL} [RANGE 400ms STEP 200ms] ${VALUES}`;
    const events = await replay(engine, query, from, until);
    expect(Date.now()).toBeGreaterThanOrEqual(until + 500);
    expect(events.map(({ time }) => time)).toEqual(
      Array.from({ length: 12 }, (_, tick) => iso(from + 200 * (tick + 1))),
    );
    expect(events.map((event) => linesOf(event).join())).toEqual([
      '',
      '-700',
      '-700',
      '',
      '-100',
      '-100',
      '300',
      '300,500',
      '500',
      '',
      '',
      '',
    ]);
    expect(await replay(engine, query, from, until)).toEqual(events);
  });

  test('waits for late data, and counts later data in later windows', async () => {
    const engine = await newEngine({ streams: { latenessSeconds: 2 } });
    const now = Math.floor(Date.now() / 100) * 100;
    const feed = engine.continuous(`SELECT ?v FROM STREAM ${ALL} [RANGE 1h STEP 100ms] ${VALUES}`, {
      from: iso(now - 1),
    });
    const first = feed.next();
    await engine.addObservations([reading(now - 50, 1)]);
    expect(linesOf((await first).value)).toEqual(['1']);
    await engine.addObservations([reading(now - 60, 2)]);
    expect(linesOf((await feed.next()).value)).toEqual(['1', '2']);
    await feed.return();
  });

  test('identical queries share one evaluation, but a newcomer gets none from before it came', async () => {
    const engine = await newEngine({ streams: { latenessSeconds: 0 } });
    const query = `SELECT (STRUUID() AS ?id) FROM STREAM ${ALL} [RANGE 100ms] {}`;
    const from = iso(Date.now());
    const first = engine.continuous(query, { from });
    const second = engine.continuous(query, { from });
    const [a, b] = await Promise.all([first.next(), second.next()]);
    expect(a).toEqual(b);
    const [again] = await gather(engine.continuous(query, { from })).until(1);
    expect(again.time).toBe(a.value.time);
    expect(again.bindings).not.toEqual(a.value.bindings);
    await first.return();
    expect((await second.next()).done).toBe(false);
    await second.return();
  });

  test('ends when the engine closes', async () => {
    const engine = await newEngine();
    const waiting = engine.continuous(`SELECT * FROM STREAM ${ALL} [RANGE 5w] {}`).next();
    await engine.close();
    expect(await waiting).toEqual({ done: true, value: undefined });
  });
});
