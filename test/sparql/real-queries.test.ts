// @module-tag slow

import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { CORPUS, describeWithCorpus, newEngine, rowsOf } from '../support/engines.js';
import { expectSameAnswer, oracleOf } from '../support/oracle.js';

const read = (path) => readFileSync(join(CORPUS, path), 'utf8');

describeWithCorpus('SRBench', () => {
  test('its seven queries agree with plain Oxigraph on 4UT01', async () => {
    const text =
      read('linked-sensor-data/observations/4UT01_2003_4_1.n3') + read('linked-sensor-data/stations/4UT01_station.nt');
    const engine = await newEngine();
    await engine.load(text, { mediaType: 'text/turtle', repairTimes: true });
    const oracle = oracleOf(text.replace(/"([^"]*)\^\^(http[^"]*#dateTime)"/g, '"$1"^^<$2>'));
    const sizes = [];
    for (const file of readdirSync(join(CORPUS, 'linked-sensor-data/srbench/sparql'))) {
      const query = read(`linked-sensor-data/srbench/sparql/${file}`).replace(
        /"\d{4}-\d\d-\d\dT([\d:]+)"/g,
        '"2003-03-31T$1-07:00"',
      );
      for (const pushDown of [true, false])
        sizes.push((await expectSameAnswer(engine, oracle, query, { pushDown })).results.bindings.length);
    }
    expect(sizes).toHaveLength(7 * 2);
    expect(sizes.filter((size) => size > 0).length).toBeGreaterThanOrEqual(3 * 2);
  });
});

describeWithCorpus("EAGLE's examples, as docs/sparql.md writes them", () => {
  const examples = new Map(
    [...readFileSync('docs/sparql.md', 'utf8').matchAll(/```sparql\n# Example (\d)[^`]*/g)].map(([block, number]) => [
      Number(number),
      block.slice(10),
    ]),
  );
  const table = (path) => {
    const [header, ...rows] = read(path)
      .trim()
      .split('\n')
      .map((line) => line.trim().slice(1, -1).split('","'));
    return rows.map((row) => Object.fromEntries(header.map((name, column) => [name, row[column].trim()])));
  };
  const stations = table('noaa/isd-history.csv').map((row) => ({
    ...row,
    iri: `urn:eyrie:station:${row.USAF}${row.WBAN}`,
  }));
  const located = stations.filter(({ LAT, LON }) => LAT && LON);
  const SUMMARIES = ['noaa/gsod/01001499999.csv', 'noaa/gsod/01001099999.csv', 'noaa/gsod/72565003017-denver.csv'];
  const days = SUMMARIES.flatMap(table);
  const milesFrom =
    (lat, lon) =>
    ({ LAT, LON }) => {
      const [a, b, apart] = [lat, Number(LAT), lon - LON].map((degrees) => (degrees * Math.PI) / 180);
      return (
        (Math.acos(Math.sin(a) * Math.sin(b) + Math.cos(a) * Math.cos(b) * Math.cos(apart)) * 6371008.8) / 1609.344
      );
    };
  const daysOf = (near, from, to) =>
    days.filter(({ STATION, DATE }) => near.some(({ iri }) => iri.endsWith(STATION)) && DATE >= from && DATE < to);
  const within = (miles, lat, lon) => located.filter((station) => milesFrom(lat, lon)(station) <= miles);
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  let engine;
  const expectRows = async (number, expected) => {
    expect(expected.length).toBeGreaterThan(0);
    expect(await rowsOf(engine, examples.get(number))).toEqual(expected);
  };

  beforeAll(async () => {
    engine = await newEngine();
    const load = (path, options) => engine.load(createReadStream(join(CORPUS, path)), { name: path, ...options });
    await load('noaa/isd-history.csv', { id: ['USAF', 'WBAN'] });
    await load('areas/ne_110m_admin_0_countries.json');
    for (const path of SUMMARIES) await load(path, { columns: ['TEMP', 'WDSP'], missing: ['9999.9', '999.9'] });
  });

  test('2: the stations in a country', () => {
    const [outline] = JSON.parse(read('areas/ne_110m_admin_0_countries.json')).features.find(
      ({ properties }) => properties.NAME === 'Ireland',
    ).geometry.coordinates;
    const crossings = ({ LAT, LON }) =>
      outline
        .slice(1)
        .filter(
          ([x, y], index) =>
            y > LAT !== outline[index][1] > LAT &&
            LON < x + ((LAT - y) * (outline[index][0] - x)) / (outline[index][1] - y),
        ).length;
    const inside = located.filter((station) => crossings(station) % 2 === 1).sort((a, b) => (a.iri < b.iri ? -1 : 1));
    return expectRows(
      2,
      inside.map(({ iri, LAT, LON }) => ({ station: iri, point: `POINT(${Number(LON)} ${Number(LAT)})` })),
    );
  });

  test('3: how many are near', () => expectRows(3, [{ stations: within(20, 59.783, 5.35).length }]));

  test("4: a station's values", () =>
    expectRows(
      4,
      daysOf([{ iri: '01001099999' }], '2024-03-10', '2024-03-15').map(({ DATE, TEMP }) => ({
        time: `${DATE}T00:00:00Z`,
        value: Number(TEMP),
      })),
    ));

  test('5: values by place and time', () =>
    expectRows(
      5,
      daysOf(within(40, 39.74, -104.99), '2018-01-10', '2018-02-10').map(({ STATION, DATE, WDSP }) => ({
        station: `urn:eyrie:station:${STATION}`,
        time: `${DATE}T00:00:00Z`,
        wind: Number(WDSP),
      })),
    ));

  test('6: downsampled means near a place', () => {
    const weeks = ['2024-03-04', '2024-03-11', '2024-03-18', '2024-03-25'];
    const weekly = weeks.slice(1).map((end, index) => ({
      week: `${weeks[index]}T00:00:00Z`,
      wind: expect.closeTo(
        mean(daysOf(within(20, 59.783, 5.35), weeks[index], end).map(({ WDSP }) => Number(WDSP))),
        9,
      ),
    }));
    return expectRows(
      6,
      weekly.map((row) => ({ ...row, station: 'urn:eyrie:station:01001499999' })),
    );
  });

  test('7: weekly means by geohash', () => {
    // The cell u spans 45 to 90 degrees north and 0 to 45 degrees east. Only one of the stations lies in it.
    const inCell = days.filter(({ LATITUDE, LONGITUDE }) => LATITUDE >= 45 && LONGITUDE >= 0 && LONGITUDE < 45);
    const meanOf = (from, to) =>
      mean(inCell.filter(({ DATE }) => DATE >= from && DATE < to).map(({ TEMP }) => Number(TEMP)));
    return expectRows(7, [
      { week: '2024-07-01T00:00:00Z', mean: expect.closeTo(meanOf('2024-07-01', '2024-07-08'), 9) },
      { week: '2024-07-08T00:00:00Z', mean: expect.closeTo(meanOf('2024-07-08', '2024-07-15'), 9) },
    ]);
  });

  test('8: observations of each property, at stations found by name', () => {
    const found = daysOf(
      stations.filter((station) => /\b(cali|denver\b)/i.test(station['STATION NAME'])),
      '0',
      '9',
    );
    const count = (name, missing) => ({
      property: `urn:eyrie:property:${name}`,
      observations: found.filter((day) => day[name] !== missing).length,
    });
    return expectRows(8, [count('TEMP', '9999.9'), count('WDSP', '999.9')]);
  });
});
