// @module-tag slow

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { describeLayouts, environmentOf, RUNS_ALL } from '../support/backends.js';
import { CORPUS, describeWithCorpus, temporaryFolder } from '../support/engines.js';
import { asOxigraphReads, expectSameGraph, oracleOf } from '../support/oracle.js';
import { eyrie, spawnServer } from '../support/servers.js';

// Every expected value here was computed independently of Eyrie.

const OBSERVATIONS = join(CORPUS, 'linked-sensor-data/observations/4UT01_2003_4_1.n3');
const BATHROOM = join(CORPUS, 'exports/sosa/Bathroom_Virtual_OutdoorTemperature.ttl');
const AIR_TEMPERATURE = 'http://knoesis.wright.edu/ssw/ont/weather.owl#_AirTemperature';

async function load({ data, options }, file, ...flags) {
  const { code, stdout, stderr } = await eyrie(['load', file, '--data', data, '--json', ...flags], options);
  expect(code, stderr + stdout).toBe(0);
  return JSON.parse(stdout);
}

const graphOf = async (server) =>
  asOxigraphReads(await (await server.sparql('CONSTRUCT WHERE { ?s ?p ?o }', 'application/n-triples')).text());
const count = async (server, pattern) =>
  Number((await (await server.sparql(`SELECT (COUNT(*) AS ?n) { ${pattern} }`)).json()).results.bindings[0].n.value);

const serve = ({ data, options }) => spawnServer(['--data', data], options);

function realData(servers, layout) {
  const isLeftOut = layout !== 'embedded' && !RUNS_ALL;
  const newStore = async () => ({ data: temporaryFolder(), options: environmentOf(await servers()) });

  describe.skipIf(isLeftOut)('NOAA stations, countries and daily summaries', () => {
    let store;
    const stations = (name, where) => `${name}: stations(where: { ${where} }) { totalCount }`;
    const QUESTIONS = `{
      ${stations('all', '')}
      ${stations('located', 'box: { south: -90, west: -180, north: 90, east: 180 }')}
      ${stations('norway', 'near: { lat: 59.783, lon: 5.35, radius: 20, unit: MILES }')}
      ${stations('ohio', 'near: { lat: 40.417287, lon: -82.907123, radius: 40, unit: MILES }')}
      ${stations('dateLine', 'near: { lat: -17, lon: 179.9, radius: 300 }')}
      ${stations('pole', 'near: { lat: -90, lon: 0, radius: 500 }')}
      ${stations('cali', 'text: "cali*"')}
      ${['Ireland', 'Fiji', 'Lesotho', 'South Africa'].map((name) => stations(name.replace(' ', ''), `area: "${name}"`)).join(' ')}
      station(id: "01001499999") { aggregate(where: { from: "2024-07-01", to: "2024-08-01" }) { count avg } }
    }`;
    const loadSummaries = () => load(store, join(CORPUS, 'noaa/gsod/01001499999.csv'), '--columns', 'TEMP');
    let server;
    let answers;

    beforeAll(async () => {
      store = await newStore();
      expect(await load(store, join(CORPUS, 'noaa/isd-history.csv'), '--id', 'USAF+WBAN')).toMatchObject({
        stations: 29660,
        rejected: 0,
      });
      server = await serve(store);
      expect(await load(store, join(CORPUS, 'areas/ne_110m_admin_0_countries.json'))).toMatchObject({
        areas: 177,
        problems: [],
      });
      await loadSummaries();
      answers = await server.data(QUESTIONS);
    });

    test('answers by place, text and time', () => {
      const { station, ...lists } = answers;
      expect(Object.fromEntries(Object.entries(lists).map(([name, { totalCount }]) => [name, totalCount]))).toEqual({
        ...{ all: 29660, located: 28473, norway: 3, ohio: 19, dateLine: 20, pole: 7, cali: 13 },
        ...{ Ireland: 21, Fiji: 9, Lesotho: 4, SouthAfrica: 258 },
      });
      expect(station.aggregate).toEqual([{ count: 27, avg: expect.closeTo(60.0111, 4) }]);
    });

    test('SPARQL gives the same counts', async () => {
      const station = '?station a sosa:Platform ; geo:hasGeometry ?g .';
      expect(await count(server, `${station} ?g geo:sfWithin (40.417287 -82.907123 40 'miles')`)).toBe(19);
      expect(await count(server, `${station} ?g geo:sfWithin (-17 179.9 300)`)).toBe(20);
      expect(await count(server, "?station a sosa:Platform ; text:match 'cali*'")).toBe(13);
      expect(await count(server, '?station a sosa:Platform ; geo:sfWithin <urn:eyrie:area:South%20Africa>')).toBe(258);
    });

    test('loading the tables again, and kill -9, change no answer', async () => {
      // On servers, a sum of the same readings can differ in its last digits.
      const [{ count, avg }] = answers.station.aggregate;
      const same = { ...answers, station: { aggregate: [{ count, avg: expect.closeTo(avg, 10) }] } };
      await loadSummaries();
      await load(store, join(CORPUS, 'noaa/isd-history.csv'), '--id', 'USAF+WBAN');
      expect(await server.data(QUESTIONS)).toEqual(same);
      await server.stop('SIGKILL');
      server = await serve(store);
      expect(await server.data(QUESTIONS)).toEqual(same);
    });
  });

  test('Linked Sensor Data: om-owl, scattered, with malformed times', async () => {
    const store = await newStore();
    const report = await load(store, OBSERVATIONS);
    expect(report).toMatchObject({
      observations: 2009,
      triples: 18655,
      stations: 1,
      problems: [{ message: expect.stringContaining('Malformed times: 287') }],
    });
    let server = await serve(store);
    const statistics = (stations) =>
      `{ observations { totalCount } aggregate(where: { properties: ["${AIR_TEMPERATURE}"], ${stations} }) { count avg min max } }`;
    const expected = {
      observations: { totalCount: 2009 },
      aggregate: [{ count: 287, avg: expect.closeTo(57.0645, 4), min: 42.6, max: 67.3 }],
    };
    expect(await server.data(statistics(''))).toEqual(expected);
    expect(await count(server, '?s ?p ?o')).toBe(18655);
    expectSameGraph(await graphOf(server), asOxigraphReads(readFileSync(OBSERVATIONS, 'utf8'), 'text/turtle'));

    await load(store, join(CORPUS, 'linked-sensor-data/stations/4UT01_station.nt'));
    await server.stop('SIGKILL');
    server = await serve(store);
    expect(await server.data(statistics('stations: { near: { lat: 40.83, lon: -111.88, radius: 1 } }'))).toEqual(
      expected,
    );

    const instants = await count(server, '?i a time:Instant ; time:inXSDDateTime ?t');
    expect(await server.data(`mutation { deleteObservations(where: { properties: ["${AIR_TEMPERATURE}"] }) }`)).toEqual(
      { deleteObservations: 287 },
    );
    expect(await count(server, '?i a time:Instant ; time:inXSDDateTime ?t')).toBe(instants);
    expect(await count(server, '?s ?p ?o')).toBe(18655 + 10 - 287 * 9);
  });

  test.skipIf(isLeftOut)('SOSA with blank results', async () => {
    const store = await newStore();
    expect(await load(store, BATHROOM)).toMatchObject({ observations: 3710, triples: 37100, problems: [] });
    await (await serve(store)).stop('SIGKILL');
    const server = await serve(store);
    expect(await server.data('{ observations { totalCount } }')).toEqual({ observations: { totalCount: 3710 } });
    expect(await count(server, '?s ?p ?o')).toBe(37100);
    expectSameGraph(await graphOf(server), asOxigraphReads(readFileSync(BATHROOM, 'utf8'), 'text/turtle'));
  });

  test.skipIf(isLeftOut)('every observation split over two requests gives the same graph', async () => {
    const lines = oracleOf(readFileSync(OBSERVATIONS, 'utf8'), 'text/turtle')
      .dump({ format: 'application/n-quads' })
      .trim()
      .split('\n')
      .sort();
    const server = await serve(await newStore());
    for (const half of [0, 1]) {
      expect(
        (
          await server.send(
            '/ingest',
            'application/n-triples',
            lines.filter((_, index) => index % 2 === half).join('\n'),
          )
        ).status,
      ).toBe(200);
    }
    expect(await server.data('{ observations { totalCount } }')).toEqual({ observations: { totalCount: 2009 } });
    expectSameGraph(await graphOf(server), asOxigraphReads(lines.join('\n')));
  });
}

describeWithCorpus('real data, through the built command and HTTP', () => describeLayouts(realData));
