import { expect, test } from 'vitest';
import { newEngine } from '../support/engines.js';
import { byteByByte, loaded } from '../support/loads.js';

const WIDE = 'Station,TimeStamp,temp,state\n01,2024-01-01T00:00Z,1.5,"ok, é"\n01,2024-01-01 01:00,NA,off\n';
const WIDE_READINGS = [
  ['01', 'state', '2024-01-01T00:00', 'ok, é'],
  ['01', 'temp', '2024-01-01T00:00', 1.5],
  ['01', 'state', '2024-01-01T01:00', 'off'],
];

test.each([
  ['as it is', WIDE],
  ['with a mark and CRLF', `\ufeff${WIDE.replaceAll('\n', '\r\n')}`],
  ['with CR, and no last line end', WIDE.trim().replaceAll('\n', '\r')],
  ['in UTF-16', Buffer.from(`\ufeff${WIDE}`, 'utf16le')],
  ['with semicolons and empty rows', WIDE.replace(/,(?! )/g, ';').replaceAll('\n', '\n;;;\n\n')],
  ['with tabs', WIDE.replace(/,(?! )/g, '\t')],
  ['a byte at a time', byteByByte(WIDE.replaceAll('\n', '\r\n'))],
])('a wide table loads %s', async (_, input) => {
  const { report, readings } = await loaded(input);
  expect(report).toEqual({ stations: 1, areas: 0, observations: 3, triples: 0, rejected: 0, problems: [] });
  expect(readings).toEqual(WIDE_READINGS);
});

test('a long table gives each row its property, sensor and unit', async () => {
  const text =
    'site,sensor,date,time,parameter,value,unit\na,p1,2024-01-01,06:00,no2,7,ppb\na,p1,2024-01-01,07:00,door,TRUE,\na,p2,2024-01-01,08:00,no2,,ppb\n';
  const { readings, nodes } = await loaded(text);
  expect(readings).toEqual([
    ['a', 'no2', '2024-01-01T06:00', 7, '[ppb]'],
    ['a', 'door', '2024-01-01T07:00', true],
  ]);
  expect(nodes[0].sensor.id).toBe('urn:eyrie:sensor:a:p1');
});

test('the flags settle ids, times, columns, units and missing values', async () => {
  const options = {
    id: ['A', 'b'],
    time: ['when'],
    timeZone: 'Asia/Kolkata',
    columns: ['t'],
    units: { t: 'Cel' },
    missing: ['9999.9'],
  };
  const { readings } = await loaded(
    'a,b,when,t,other\n01,02,2024-01-01 05:30, 3 ,x\n01,02,2024-01-02,9999.90,y\n',
    options,
  );
  expect(readings).toEqual([['0102', 't', '2024-01-01T00:00', 3, 'Cel']]);
});

test.each([false, true])(
  'the hour that a clock change repeats keeps both its readings (newest first: %s)',
  async (isReversed) => {
    const rows = ['01:30,1', '02:10,2', '02:50,3', '02:10,4', '02:50,5', '03:30,6'].map((row) => `a,2024-10-27 ${row}`);
    const { readings } = await loaded(['id,time,v', ...(isReversed ? rows.reverse() : rows)].join('\n'), {
      timeZone: 'Europe/Berlin',
    });
    expect(readings.map(([, , time, value]) => `${time.slice(11)} ${value}`)).toEqual([
      '23:30 1',
      '00:10 2',
      '00:50 3',
      '01:10 4',
      '01:50 5',
      '02:30 6',
    ]);
  },
);

test('a bad row is rejected alone, with its line, column and value', async () => {
  const rows = [
    'a,2024-01-01,1,2,5,"two\nlines"',
    'a,2024-01-02,1,2,warm,',
    'a,someday,1,2,5,',
    'a,2024-01-04,91,2,5,',
    ',2024-01-05,1,2,5,',
    'a,2024-01-06,1,2',
    'a,2024-01-07,1,2,"5,',
    'a,2024-01-08,1,2,"1,5,0",',
    'a,2024-01-09,1,,6,',
  ];
  const { report, readings } = await loaded(['station,time,lat,lon,temp,note', ...rows].join('\n'));
  expect(report.problems.map(({ at, message }) => `${at} ${message}`)).toEqual([
    'in.csv:4 Column "temp": "warm" is not a number. If it means that there is none, list it in --missing.',
    'in.csv:5 Column "time": "someday" is not a time. Write it like 2024-07-01T12:00:00Z or 2024-07-01.',
    'in.csv:6 Column "lat": The latitude 91 is not a number from -90 to 90.',
    'in.csv:7 Column "station": The cell is empty.',
    'in.csv:8 The row has 4 cells, but the header has 6.',
    'in.csv:9 A quoted cell is not closed, or has text after its closing quote.',
    'in.csv:10 Column "temp": "1,5,0" is not a number. If it means that there is none, list it in --missing.',
    'in.csv:11 Only one of latitude and longitude is given, so the row is loaded without a position.',
  ]);
  expect(report.rejected).toBe(7);
  expect(readings.map(([, , , value]) => value)).toEqual(['two\nlines', 5, 6]);
});

test('after a fatal error, the report says how far the load got', async () => {
  const engine = await newEngine();
  const failure = await engine
    .load(Buffer.from('station,time,v\na,2024-01-01,1\nZürich,2024-01-02,2\n', 'latin1'), {
      name: 'in.csv',
      encoding: 'utf-8',
    })
    .catch((error) => error);
  expect(failure.message).toMatch(/^in.csv:3: The text is not UTF-8 here. Name its code page with --encoding/);
  expect(failure.report).toMatchObject({ observations: 1, rejected: 1 });
  expect(await (await engine.observations()).totalCount()).toBe(1);
});

test.each([
  ['', {}, 'The input is empty'],
  ['time,v\n2024-01-01,1', {}, 'or give the one station with --station; the columns are "time", "v".'],
  ['station,lat,lon,Zeit,v\na,1,2,x,1\na,1,2,y,2', {}, 'No column holds the time. Name it with --time'],
  ['station,time,v\na,2024-01-01,1', { columns: ['w'] }, '--columns names the column "w"'],
  ['station,time,v\na,2024-01-01,1', { timeZone: 'Mars/Base' }, '"Mars/Base" is not a time zone'],
  ['a,2024-01-01,1', {}, 'no header. Name its columns with --header'],
  ['station,time,v\na,2024-01-01,1\nb,2024-01-01,1', { station: 'c' }, 'the column "station" names several'],
  ['station,time,v\na,2024-01-01,1', { missing: ['w=9'] }, '--missing names the column "w"'],
  ['station,time (CET),v\na,2024-01-01 10:00,1', {}, 'Give the zone with --time-zone'],
  [`id,time,v\n${Array.from({ length: 25 }, (_, id) => `${id},2024-01-01,1\n`).join('')}`, {}, 'Name it with --id'],
])('refuses %j with %j', (text, options, message) => expect(loaded(text, options)).rejects.toThrow(message));

test('the later row wins, and a table only fills in what its station lacks', async () => {
  const { engine, nodes } = await loaded(
    'station,name,time,lat,lon,v\na,First,2024-01-01,1,2,1\na,Second,2024-01-02,3,4,2\na,,2024-01-01,5,6,3\n',
  );
  expect(nodes.map(({ value, location }) => [value, location.lat])).toEqual([
    [3, 5],
    [2, 3],
  ]);
  await engine.load('station,name,time,lat,lon,v\na,Third,2024-01-03,7,8,1\n');
  expect(await engine.station('a')).toMatchObject({ name: 'First', location: { lat: 1, lon: 2 } });
});

test('a station list puts its stations, with no or half a position too', async () => {
  const { engine, report } = await loaded('ID,Name,Latitude,LNG,Elev(m)\n1,One,1.5,180.0000001,9\n2,,,,\n3,Half,4,,\n');
  expect(report).toMatchObject({ stations: 3, rejected: 0 });
  expect((await engine.stations()).nodes.map(({ name, location }) => [name, location])).toEqual([
    ['One', { lat: 1.5, lon: 180, elevation: 9 }],
    [null, null],
    ['Half', null],
  ]);
});

const square = (size) => ({
  type: 'Polygon',
  coordinates: [
    [
      [0, 0],
      [size, 0],
      [size, size],
      [0, size],
      [0, 0],
    ],
  ],
});
const collection = (...features) =>
  `{"type":"FeatureCollection","features":[\n${features.map((feature) => JSON.stringify({ type: 'Feature', ...feature })).join(',\n')}\n]}`;

test("GeoJSON: a feature's id is the flag's property, its own id, an id property or its name", async () => {
  const point = { type: 'Point', coordinates: [2, 1] };
  const text = collection(
    { id: 7, properties: { id: 'x', code: 'c1' }, geometry: point },
    { properties: { ID: 'y', Name: 'Why', code: 'c2' }, geometry: point },
    { properties: { NAME: 'Field', code: 'c3' }, geometry: square(1) },
    { properties: { name: 'Field', code: 'c4' }, geometry: square(2) },
    {
      properties: { name: 'Road', code: 'c5' },
      geometry: {
        type: 'LineString',
        coordinates: [
          [0, 0],
          [1, 1],
        ],
      },
    },
  );
  const { engine, report } = await loaded(text, { name: 'in.json' });
  expect((await engine.stations()).nodes).toMatchObject([
    { id: '7', location: { lat: 1, lon: 2 } },
    { id: 'y', name: 'Why' },
  ]);
  expect((await engine.areas()).nodes).toMatchObject([{ id: 'Field', geometry: square(2) }]);
  expect(report.problems).toMatchObject([
    { at: 'in.json:5, feature 4', message: expect.stringContaining('replaces the area "Field"') },
    { at: 'in.json:6, feature 5', message: 'A LineString is neither a station nor an area.' },
  ]);
  expect(await engine.load(text, { id: ['code'] })).toMatchObject({ stations: 2, areas: 2 });
  await expect(engine.load(text.replace('"Why"', 'Why'), { name: 'in.json' })).rejects.toThrow(
    'in.json:3: This is not valid JSON',
  );
});

test('a table of WKT holds areas', async () => {
  const { engine } = await loaded('name,wkt\nField,"POLYGON((0 0,1 0,1 1,0 1,0 0))"\n');
  expect((await engine.area('Field')).geometry).toEqual(square(1));
});
