import ucum from '@lhncbc/ucum-lhc';
import { beforeAll, describe, expect, test } from 'vitest';
import { unlessInvalid } from '../../engine/model/errors.js';
import { conversionBetween, convert } from '../../engine/model/units/conversion.js';
import { storedUnit } from '../../engine/model/units/spellings.js';
import { UCUM_ATOMS } from '../../engine/model/units/ucum.js';
import { newServer } from '../support/servers.js';

const QUDT = 'http://qudt.org/vocab/unit/';
const OM = 'http://www.ontology-of-units-of-measure.org/resource/om-2/';
const OM_OWL = 'http://knoesis.wright.edu/ssw/ont/weather.owl#';

test('every pair of codes converts as in the UCUM library, or is refused by both', () => {
  const library = ucum.UcumLhcUtils.getInstance();
  const compounds = [
    'km/h',
    'm.s-1',
    'ug/m3',
    'kg/(m2.s)',
    'mg/L',
    'hPa',
    'mm[Hg]',
    'kW.h',
    '/min',
    '10*3/uL',
    'uS/cm',
    'KiBy',
    '{x}/s',
  ];
  // UCUM counts moles and bits as plain numbers. Here they convert only among themselves.
  const codes = [...UCUM_ATOMS, ...compounds].filter((code) => !['mol', 'kat', 'bit', 'C', 'F'].includes(code));
  let converted = 0;
  for (const [from, to] of codes.flatMap((one) => codes.map((other) => [one, other]))) {
    if (/By/.test(from) !== /By/.test(to)) continue;
    const ours = unlessInvalid(() => convert(37, conversionBetween(from, to)));
    const { toVal } = library.convertUnitTo(from, 37, to);
    // The library also turns a unit into its reciprocal.
    if (ours === undefined && toVal !== null)
      expect(library.convertUnitTo(from, 74, to).toVal, `${from} ${to}`).toBeLessThan(toVal);
    if (ours !== undefined) expect(ours / toVal, `${from} ${to}`).toBeCloseTo(1, 9);
    converted += Number(ours !== undefined);
  }
  expect(converted).toBeGreaterThan(400);
});

test.each([
  [
    'Cel',
    '°C',
    'ºC',
    '℃',
    'degC',
    'Grad C',
    'degrees Celsius',
    `${QUDT}DEG_C`,
    `${OM}degreeCelsius`,
    'http://qudt.org/1.1/vocab/unit#DegreeCelsius',
  ],
  ['[degF]', '°F', `${QUDT}DEG_F`, `${OM_OWL}fahrenheit`],
  ['ug/m3', 'µg/m³', 'μg/m^3', 'micrograms per cubic metre', `${QUDT}MicroGM-PER-M3`, `${OM}microgramPerCubicMetre`],
  ['[kn_i]', 'knots', 'kt', `${QUDT}KN`, `${OM}knot-International`],
  ['m/s', 'meters per second', `${QUDT}M-PER-SEC`, `${OM}metrePerSecond-Time`],
  ['[mi_i]/h', 'mph', `${QUDT}MI-PER-HR`, `${OM_OWL}milesPerHour`],
  ['km/h', 'kph', `${QUDT}KiloM-PER-HR`, `${OM}kilometrePerHour`],
  ['hPa', 'hpa', `${QUDT}HectoPA`, `${OM}hectopascal`],
  ['%', 'percent', `${QUDT}PERCENT`, `${OM_OWL}percentage`],
  ['cm', `${QUDT}CentiM`, `${OM_OWL}centimeters`],
  ['kW.h', 'kWh', `${QUDT}KiloW-HR`, `${OM}kilowattHour`],
  ['W/m2', 'W/m²', `${QUDT}W-PER-M2`, `${OM}wattPerSquareMetre`],
  ['deg', '°', `${QUDT}DEG`, `${OM_OWL}degrees`],
  ['m.s-1', 'm s-1', 'm·s⁻¹'],
])('the spellings of %s', (code, ...spellings) => expect(spellings.map(storedUnit)).toEqual(spellings.map(() => code)));

test('a code stays itself, and what is unknown or has two meanings stays as given', () => {
  const kept = [
    ...UCUM_ATOMS,
    'ms',
    'mS',
    'Mm',
    'MW.h',
    'mW.h',
    'kN',
    'mA',
    'dB',
    'NTU',
    'AQI',
    '%RH',
    'constructor',
    '((',
    'urn:x:y',
  ];
  expect(kept.map(storedUnit)).toEqual(kept);
  expect(convert(100, conversionBetween('C', 'F'))).toBe(212);
  expect(convert(1, conversionBetween('F', 'uF'))).toBe(1e6);
  expect(convert(271.35, conversionBetween('K', '°C'))).toBe(-1.8);
  expect(convert(32, conversionBetween('°F', 'Cel'))).toBe(0);
});

describe('the unit argument', () => {
  let server;
  const T = 'where: { properties: ["t"] }';

  beforeAll(async () => {
    server = await newServer();
    const rows = [
      'a,2024-01-01T01:00,t,10,°C',
      'a,2024-01-01T02:00,t,68,degF',
      'b,2024-01-01T03:00,t,303.15,K',
      'b,2024-01-02T00:00,t,-5,Cel',
      'a,2024-01-01,p,1000,hPa',
      'a,2024-01-01,n,1,',
    ];
    await server.send('/ingest', 'text/csv', `station,time,property,value,unit\n${rows.join('\n')}`);
    const observation = `[] sosa:madeBySensor <urn:x:s> ; sosa:observedProperty <urn:eyrie:property:t> ; sosa:resultTime "2024-01-02T01:00:00Z"^^xsd:dateTime ; sosa:hasResult [ qudt:numericValue 7e0 ; qudt:unit <${QUDT}DEG_C> ]`;
    await server.send('/sparql', 'application/sparql-update', `INSERT DATA { ${observation} }`);
  });

  test('without it, each unit has its buckets, however it is spelt', async () => {
    expect((await server.data(`{ aggregate(${T}) { unit count } }`)).aggregate).toEqual([
      { unit: 'Cel', count: 3 },
      { unit: 'K', count: 1 },
      { unit: '[degF]', count: 1 },
    ]);
  });

  test('sums and means are right on a scale with an offset', async () => {
    expect(
      (await server.data(`{ aggregate(${T}, unit: "°F", every: "1d") { unit count sum avg min max } }`)).aggregate,
    ).toEqual([
      { unit: '°F', count: 3, sum: 50 + 68 + 86, avg: 68, min: 50, max: 86 },
      { unit: '°F', count: 2, sum: 67.6, avg: 33.8, min: 23, max: 44.6 },
    ]);
  });

  test('observations, the latest, and bounds on values', async () => {
    const where = 'where: { properties: ["t"], value: { gte: 10, lt: 30 } }, unit: "Cel"';
    expect(
      await server.data(
        `{ observations(${where}, order: NEWEST_FIRST) { totalCount nodes { value unit } } aggregate(${where}) { avg } station(id: "a") { latest(property: "t", unit: "K") { value } } }`,
      ),
    ).toEqual({
      observations: {
        totalCount: 2,
        nodes: [
          { value: 20, unit: 'Cel' },
          { value: 10, unit: 'Cel' },
        ],
      },
      aggregate: [{ avg: 15 }],
      station: { latest: [{ value: 293.15 }] },
    });
  });

  test.each([
    ['p', 'Cel', '"hPa" cannot be converted to "Cel", because they measure different things'],
    ['p', 'furlong', '"hPa" cannot be converted to "furlong", because "furlong" is not a known unit'],
    ['n', 'Cel', 'Numbers without a unit cannot be converted to "Cel"'],
  ])('%s in %s is refused', async (property, unit, message) => {
    const args = `(where: { properties: ["${property}"] }, unit: "${unit}")`;
    for (const query of [`{ aggregate${args} { avg } }`, `{ observations${args} { nodes { value } } }`])
      expect((await server.graphql(query)).errors).toMatchObject([
        { message: expect.stringContaining(message), extensions: { code: 'BAD_USER_INPUT' } },
      ]);
  });
});
