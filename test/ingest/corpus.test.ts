// @module-tag slow

// Each published file with the flags that load it. The counts are those of the files' own notes, or of their lines.

import { createReadStream, readdirSync, readFileSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readLoadFlags } from '../../server/flags/load-flags.js';
import { CORPUS, describeWithCorpus, newEngine, textOf } from '../support/engines.js';
import { asOxigraphReads, expectSameGraph } from '../support/oracle.js';

const GSOD =
  '--missing 9999.9,VISIB=999.9,WDSP=999.9,MXSPD=999.9,GUST=999.9,SNDP=999.9,STP=999.9,PRCP=99.99 --type FRSHTT=text';
const OBS_COLUMNS =
  'time,station,wind,humidity,air,rain,dew,direction,gust,total,pressure,smoothed,soil,visibility,peak,water,peak_direction';
const TRAFFIC = '--id REPORT_ID --columns avgSpeed,vehicleCount';
const BAD_PREFIX = 'A prefix cannot start with an underscore';

/** The flags, then what the report has, or else the cause of the refusal. */
// biome-ignore format: a table
const FILES = {
  'noaa/isd-history.csv': ['--id USAF+WBAN --missing ELEV(M)=-999,ELEV(M)=-999.9', { stations: 29_660 }],
  'noaa/global-hourly/72228013876-birmingham.csv': ['', { stations: 1 }],
  'noaa/global-hourly/78724099999-choluteca.csv': ['--columns wind_speed', { observations: 20 }],
  'noaa/global-hourly/01116099999-stokka.csv': ['--columns TMP', { observations: 4 }],
  'noaa/global-hourly/03041099999-aonach-mor.csv': ['--columns TMP', { observations: 4 }],
  'noaa/isd-raw/720538-00164-2021': ['', { stations: 1 }],
  'noaa/isd-raw/024130-99999-2016': ['', { stations: 1 }],
  'noaa/isd-raw/014160-99999-2016': ['', { stations: 1 }],
  'noaa/gsod/72565003017-denver.csv': [GSOD, { stations: 1, problems: [] }],
  'noaa/gsod/01001099999.csv': [GSOD, { stations: 1, problems: [] }],
  'noaa/gsod/01001499999.csv': [GSOD, { stations: 1, problems: [] }],
  'noaa/lcd/72219013874-atlanta.csv': ['--time-zone=-05:00 --missing T,VRB,*s,*V', { stations: 1 }],
  'noaa/ghcn-daily/USW00014922.csv': ['--station USW00014922', { observations: 4238 }],
  'noaa/ghcn-daily/USW00023234.csv': ['--station USW00023234', { observations: 4151 }],
  'exports/met-eireann/dly532.csv': ['--station dublin-airport --columns maxtp,rain', { stations: 1 }],
  'exports/dwd/produkt_klima_Tageswerte_20150802_20170201_03987.txt': ['--rename eor=', { observations: 550 * 15 }],
  'exports/dwd/Stationsmetadaten_klima_stationen_03987_20150802_20170201.txt': ['--as stations', { stations: 1 }],
  'exports/dwd/TU_Stundenwerte_Beschreibung_Stationen.txt': ['', { stations: 659 }],
  'exports/dwd/observations_current.csv': ['--station 01049 --date-order dmy', { stations: 1 }],
  'exports/meteo-france/synop202101-first-week.csv': ['--id numer_sta --unit t=K', { stations: 61 }],
  'exports/meteo-france/postesSynop.json': ['', { stations: 62 }],
  'exports/meteo-france/meteofrance-station.ttl': ['', { triples: 649 }],
  'exports/influxdb/bird-migration.line': ['--id id', { stations: 8, problems: [{}, { message: expect.stringContaining('17 rows contradict earlier ones') }] }],
  'exports/openaq/air_quality_long.csv': ['', { observations: 5272 }],
  'exports/sensor-community/2018-11-05_sds011_sensor_15092.csv': ['--columns P1', { observations: 580 }],
  'exports/sensor-community/2018-11-05_sds011_sensor_5331.csv': ['--columns P1', { observations: 572 }],
  'exports/sensor-community/2018-11-05_sds011_sensor_8554.csv': ['--columns P1', { observations: 583 }],
  'exports/sosa/Bathroom_Virtual_OutdoorTemperature.ttl': ['', { observations: 3710 }],
  'exports/aemet/08002_station.n3': ['', { triples: 7 }],
  // These three are not valid Turtle or N3.
  'exports/aemet/08001_station.n3': ['', BAD_PREFIX],
  'exports/aemet/08001_measures.n3': ['', BAD_PREFIX],
  'exports/aemet/08002_measures.n3': ['', BAD_PREFIX],
  'citybench/SensorRepository.n3': ['', { triples: expect.any(Number) }],
  'citybench/trafficMetaData.csv': ['--id REPORT_ID --rename POINT_1_LAT=lat,POINT_1_LNG=lon', { stations: 449 }],
  'citybench/aarhus_parking_address.csv': ['--id garagecode', { stations: 8 }],
  'citybench/streams/AarhusTrafficData158505.stream': [TRAFFIC, { observations: 2 * 16_954 }],
  'citybench/streams/AarhusTrafficData182955.stream': [TRAFFIC, { observations: 2 * 15_625 }],
  'citybench/streams/AarhusWeatherData0.stream': ['--station aarhus', { stations: 1 }],
  'citybench/streams/AarhusParkingDataKALKVAERKSVEJ.stream': ['--id garagecode --time updatetime --columns vehiclecount', { observations: 6908 }],
  'linked-sensor-data/tables/station.csv': ['--header code,altitude,lat,lon,number --unit altitude=ft', { stations: 10_501 }],
  'linked-sensor-data/tables/obs9h.csv': [`--header ${OBS_COLUMNS}`, { stations: 384 }],
  'linked-sensor-data/tables/AIRGL.csv': ['--station AIRGL', { observations: 6 * 1335 }],
};

const optionsOf = (flags) =>
  readLoadFlags(
    new URLSearchParams([...flags.matchAll(/--([\w-]+)[ =](\S+)/g)].map(([, name, value]) => [name, value])),
  );
const filesIn = (folder) =>
  readdirSync(join(CORPUS, folder), { recursive: true })
    .filter((file) => statSync(join(CORPUS, folder, file)).isFile())
    .map((file) => `${folder}/${file}`);

describeWithCorpus('published files', () => {
  let engine;
  const summary = async (station, property, request = {}) =>
    (
      await engine.aggregate({
        ...request,
        where: { ...request.where, stations: { ids: [station] }, properties: [property] },
      })
    )[0];

  beforeAll(async () => {
    engine = await newEngine();
  });

  test('every data file is listed', () => {
    const files = ['noaa', 'exports', 'citybench', 'linked-sensor-data/tables'].flatMap(filesIn);
    expect(files.filter((file) => !/SOURCE.md|\/queries\/|\/csparql\//.test(file)).sort()).toEqual(
      Object.keys(FILES).sort(),
    );
  });

  test.each(Object.entries(FILES))('%s', async (file, [flags, expected]) => {
    // The name gives nothing away but the ending.
    const loading = engine.load(createReadStream(join(CORPUS, file)), {
      ...optionsOf(flags),
      name: `input${extname(file)}`,
    });
    if (typeof expected === 'string') return expect(loading).rejects.toThrow(expected);
    const report = await loading;
    expect(report, JSON.stringify(report.problems[0])).toMatchObject({ ...expected, rejected: 0 });
  });

  test('they give the answers that were computed without Eyrie', async () => {
    expect(await summary('72228013876', 'air_temperature')).toMatchObject({ count: 879 });
    expect(
      await summary('72228013876', 'air_temperature', {
        where: { from: '2003-01-01T00:53Z', to: '2003-01-01T00:54Z' },
      }),
    ).toMatchObject({ avg: 15, unit: 'Cel' });
    expect(await summary('dublin-airport', 'maxtp')).toMatchObject({ max: 28.7 });
    expect(
      (await summary('dublin-airport', 'rain', { where: { from: '2019-01-01', to: '2020-01-01' } })).sum,
    ).toBeCloseTo(886.1, 6);
    expect(await summary('07005', 't', { unit: 'Cel' })).toMatchObject({ count: 56, avg: expect.closeTo(1.9304, 4) });
    expect(await (await engine.observations({ where: { properties: ['pm25', 'no2'] } })).totalCount()).toBe(5272);
    const birds = (await engine.observations({ where: { properties: ['lat'] }, first: 10_000 })).nodes;
    expect([birds.length, birds.every(({ value, location }) => value === location.lat)]).toEqual([8954, true]);
    expect(await summary('01049', 'Temperatur (2m)', { where: { from: '2020-04-06T08:00Z' } })).toMatchObject({
      avg: -3.1,
      unit: 'Cel',
    });
    expect(await engine.station('00044')).toMatchObject({
      name: 'Großenkneten',
      location: { lat: 52.9335, lon: 8.237, elevation: 44 },
    });
    expect((await engine.station('DICW3')).location.elevation).toBeCloseTo(801 * 0.3048, 9);
  });

  test("SOSA's valid examples export as the graph that was loaded, and the others are refused with their line", async () => {
    const store = await newEngine();
    const base = 'http://example.org/base/';
    const refused = [];
    for (const file of filesIn('sosa/examples')) {
      const text = readFileSync(join(CORPUS, file), 'utf8');
      let expected;
      try {
        expected = asOxigraphReads(`@base <${base}> .${text}`, 'text/turtle');
      } catch (error) {
        refused.push(file);
        await expect(store.load(text, { name: 'in.ttl', base }), file).rejects.toThrow(
          `in.ttl:${/line (\d+)/.exec(error.message)[1]}: Syntax error`,
        );
        continue;
      }
      expect(await store.load(text, { name: 'in.ttl', base }), file).toMatchObject({ rejected: 0 });
      expectSameGraph(
        asOxigraphReads(await textOf((await store.export({ format: 'turtle' })).body), 'text/turtle'),
        expected,
      );
      await store.update('DROP ALL');
    }
    expect(refused).toHaveLength(14);
  });
});
