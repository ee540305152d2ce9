import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { newEngine, textOf } from '../support/engines.js';
import { byteByByte, loaded } from '../support/loads.js';
import { newServer } from '../support/servers.js';

const ROWS = [
  ['station', 'time', 'pressure', 'temp'],
  ['Zürich', '2024-07-25 06:00', '1013.25', '-3.5'],
  ['Zürich', '2024-07-25 18:30', '998', ''],
  ['New Ross', '2024-08-01 00:00', '1001.5', '12'],
];
const READINGS = [
  ['Zürich', 'pressure', '2024-07-25T06:00', 1013.25],
  ['Zürich', 'temp', '2024-07-25T06:00', -3.5],
  ['Zürich', 'pressure', '2024-07-25T18:30', 998],
  ['New Ross', 'pressure', '2024-08-01T00:00', 1001.5],
  ['New Ross', 'temp', '2024-08-01T00:00', 12],
];
const joined = (delimiter, rows = ROWS) => rows.map((row) => `${row.join(delimiter)}\n`).join('');
const CSV = joined(',');
const HEADER = joined(',', ROWS.slice(0, 1));
const BODY = joined(',', ROWS.slice(1));
const aligned = (pad) =>
  joined(
    '  ',
    ROWS.map((row) => row.map((cell, column) => cell[pad]([8, 16, 8, 5][column]))),
  );

test.each([
  ['in UTF-16 without a mark', Buffer.from(CSV, 'utf16le')],
  ['in big-endian UTF-16, a byte at a time', byteByByte(Buffer.from(`\ufeff${CSV}`, 'utf16le').swap16())],
  ['in a named code page', iconv.encode(CSV, 'macintosh'), { encoding: 'macintosh' }],
  ['in the charset of its media type', iconv.encode(CSV, 'cp850'), { mediaType: 'text/csv; charset=cp850' }],
  ['with accents as separate characters', CSV.normalize('NFD')],
  ['compressed', byteByByte(gzipSync(CSV)), { name: 'in.csv.gz' }],
  ['with a sep line', `sep=^\n${joined('^')}`],
  ['with semicolons and decimal commas', joined(';').replaceAll('.', ',').replace('1013', '1.013')],
  ['with quoted decimal commas', CSV.replace(/-?\d+\.\d+/g, (number) => `"${number.replace('.', ',')}"`)],
  [
    'with thousands marks and a typeset minus',
    joined('\t').replace('1013', '1,013').replace('1001', '1\u202f001').replace('-3', '−3'),
  ],
  ["with an accountant's minus", CSV.replace('-3.5', '(3.5)').replace('998', '+998')],
  ['aligned left', aligned('padEnd')],
  ['aligned right, with decimal commas', aligned('padStart').replaceAll('.', ',')],
  [
    'as Markdown',
    `| ${ROWS[0].join(' | ')} |\n|---|---|---|---|\n${ROWS.slice(1)
      .map((row) => `| ${row.join(' | ')} |\n`)
      .join('')}`,
  ],
  ['with comments', `# made, by "hand\n${HEADER}# morning\n${BODY}# end`],
  ['with its header commented', `# made by hand\n# ${CSV}`],
  ['with padded names', CSV.replace(HEADER, ' station , time,pressure ,  temp,\n')],
  ['with no header', BODY, { header: ROWS[0] }],
  ['joined from two files', CSV.replace('New Ross', `${HEADER}New Ross`)],
  ...['NA', 'n/a', 'NaN', 'null', '—', '---', '#N/A', '#DIV/0!', 'missing', ' '].map((mark) => [
    `with "${mark}" for a missing value`,
    CSV.replace('998,', `998,${mark}`),
  ]),
])('a table loads %s', async (_, input, options = {}) => {
  const { readings, problems } = await loaded(input, options);
  expect([readings, problems]).toEqual([READINGS, []]);
});

test.each([
  ['a title', `Weather, July\n\n${CSV}`, 'in.csv:1 This line is skipped'],
  [
    'padded details',
    `Station:,Zürich,,\nExported,2024-09-01,,\nHeight,408,,\n,,,\n${CSV}`,
    'in.csv:1 3 lines from here to line 3 are skipped',
  ],
  ['a second header', `${HEADER}Ort,Zeit,Druck,Wärme\n${BODY}`, 'in.csv:2 This line is skipped'],
  ['a Western code page', Buffer.from(CSV, 'latin1'), 'read as Windows-1252. If "Zürich" is wrong'],
  ['a row that is commented out', `${CSV}# Zürich,2024-09-01,1,2`, 'in.csv:5 This row is commented out'],
])('a table with %s loads, and says so', async (_, input, warning) => {
  const { readings, problems, report } = await loaded(input);
  expect([readings, problems, report.rejected]).toEqual([READINGS, [expect.stringContaining(warning)], 0]);
});

test.each([
  ['windows-1251', 'Москва'],
  ['gbk', '北京'],
  ['shift_jis', '東京都'],
  ['cp949', '똠방각하'],
])('%s is refused with its flag, and then read', async (encoding, name) => {
  const bytes = iconv.encode(CSV.replaceAll('Zürich', name), encoding);
  await expect(loaded(bytes)).rejects.toThrow(/^in.csv:2: .* --encoding/);
  expect((await loaded(bytes, { encoding })).readings[0][0]).toBe(name);
});

test.each([
  [
    'mixed encodings',
    Buffer.concat([Buffer.from(CSV), Buffer.from('Köln,2024-09-01,1,2\n', 'latin1')]),
    'in.csv:5: The text mixes',
  ],
  ['cut gzip', gzipSync(CSV).subarray(0, 60), 'The gzip data is damaged or cut short'],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'Save it as xlsx or CSV'],
  ['a cut workbook', readFileSync('test/fixtures/workbook.xlsx').subarray(0, 2000), 'The workbook is damaged'],
  [
    '1,234',
    'id,time,v\na,2024-01-01,"1,234"',
    'in.csv:2: Column "v": "1,234" may be 1234 or 1.234. Say which with --decimal',
  ],
  ['1.234 among semicolons', 'id;time;v\na;2024-01-01;1.234', 'may be 1.234 or 1234'],
])('%s is refused with the cause', (_, input, message) => expect(loaded(input)).rejects.toThrow(message));

test('a doubtful number follows its column, else the other columns, else the flag', async () => {
  const valuesOf = async (rows, options = {}) => {
    const { readings, problems } = await loaded(
      `id;time;v;w\n${rows.map((row, day) => `a;2024-01-0${day + 1};${row}\n`).join('')}`,
      options,
    );
    return [readings.filter(([, property]) => property === 'v').map(([, , , value]) => value), ...problems];
  };
  expect(await valuesOf(['1.234;1,5', '0.5;1'])).toEqual([[1.234, 0.5]]);
  expect(await valuesOf(['1.234;1,5'])).toEqual([[1234], expect.stringContaining('"1.234" is read as 1234')]);
  expect(await valuesOf(['1,234;1'], { decimal: ',' })).toEqual([[1.234]]);
  expect(await valuesOf(['1.5;1', '2.5;1', '3,5;1'])).toEqual([
    [1.5, 2.5],
    expect.stringContaining('not a number with a decimal point'),
  ]);
});

test('units come from a flag, a row of units, brackets or the cells', async () => {
  const { readings, problems } = await loaded(
    'id,time,a,b (°F),c,d,e (max)\n,,[µg/m³],,,m/s,\nx,2024-01-01,1,2,3 hPa,4,5\n',
    { units: { d: 'knots' } },
  );
  expect(problems).toEqual([]);
  expect(readings.map(([, property, , value, unit]) => [property, value, unit])).toEqual([
    ['a', 1, 'ug/m3'],
    ['b (°F)', 2, '[degF]'],
    ['c', 3, 'hPa'],
    ['d', 4, '[kn_i]'],
    ['e (max)', 5, undefined],
  ]);
});

test('repeated names are numbered, and flags rename, drop and type columns', async () => {
  const text = 'time,q,v,q,code,eor\n2024-01-01,1,2,3,007,eor\n';
  const { readings, problems } = await loaded(text, {
    station: 's',
    rename: { v: 'temp', eor: '', code: 'flags' },
    types: { flags: 'text' },
  });
  expect(readings.map(([, property, , value]) => [property, value])).toEqual([
    ['flags', '007'],
    ['q', 1],
    ['q_2', 3],
    ['temp', 2],
  ]);
  expect(problems).toEqual(['in.csv:1 Columns that repeat a name are loaded as "q_2".']);
});

test('what may be misread draws a warning with its flag, and the flag settles it', async () => {
  const text = 'id,time,t,p,no2\na,2024-01-01,9999.9,999.9,<1\na,2024-01-02,5,1003,<1\nA,2024-01-03,0.5s,998,4\n';
  expect((await loaded(text, { missing: ['*s'] })).problems).toEqual([
    expect.stringContaining('"no2" is read as text, because most of its values are like "<1"'),
    'in.csv:2 "t" is 9999.9 once. If that means that there is no value, give --missing t=9999.9.',
    'in.csv "a" and "A" look alike, and are loaded as different stations.',
  ]);
  const { readings, problems } = await loaded(text.replace('A', 'a'), { missing: ['*s', 't=9999.9', 't=999.9', '<1'] });
  expect([readings.map(([, , , value]) => value), problems]).toEqual([[999.9, 1003, 5, 4, 998], []]);
});

test('a workbook that LibreOffice saved gives what its cells show', async () => {
  const bytes = readFileSync('test/fixtures/workbook.xlsx');
  const { readings, problems } = await loaded(bytes, { name: 'in' });
  expect(readings).toEqual([
    ['07005', 'Humidity', '2024-02-01T06:10', 57, '%'],
    ['07005', 'Note', '2024-02-01T06:10', 'Frost & fog'],
    ['07005', 'Temp (°C)', '2024-02-01T06:10', 1.234, 'Cel'],
    ['07005', 'Humidity', '2024-02-02T18:00', 60, '%'],
    ['07005', 'Note', '2024-02-03T00:00', 'é'],
    ['07005', 'Temp (°C)', '2024-02-03T00:00', 2.5, 'Cel'],
  ]);
  expect(problems).toEqual([
    expect.stringContaining('Choose another with --sheet'),
    expect.stringContaining('in:1 This line is skipped'),
  ]);
  expect((await loaded(bytes, { sheet: 'yard' })).readings).toEqual([['yard', 'v', '2024-02-01T12:30:15.000Z', 4]]);
  await expect(loaded(bytes, { sheet: 'x' })).rejects.toThrow('There are "Roof", "Yard"');
});

test('a mapped stream is read in the same ways', async () => {
  const original = readFileSync('examples/wind/windsamples.csv', 'utf8');
  const graphOf = async (input) => {
    const engine = await newEngine();
    const { sources } = await engine.putMapping('wind', readFileSync('examples/wind/wind.ttl', 'utf8'));
    await engine.load(readFileSync('examples/wind/sensors.csv'), { source: sources[0].name });
    expect(await engine.load(input, { source: sources[1].name, dateOrder: 'dmy' })).toMatchObject({
      rejected: 0,
      stations: 2,
    });
    return (await textOf(engine.exportRdf())).split('\n').sort();
  };
  const saved = original
    .replace(/^.*/, (header) => `sep=;\nWind samples\n${header.toUpperCase()}`)
    .replaceAll(',', ';')
    .replaceAll('.', ',')
    .replace(/(\d{4})-(\d\d)-(\d\d)T/g, '$3.$2.$1 ');
  expect(await graphOf(gzipSync(Buffer.from(`\ufeff${saved}`, 'utf16le')))).toEqual(await graphOf(original));
});

test('a dry run shows how each column was understood, and stores nothing', async () => {
  const server = await newServer();
  const { previews } = await (await server.send('/ingest?dry-run&unit=temp=°C', 'text/csv', joined(';'))).json();
  expect(previews).toMatchObject([{ format: 'csv', delimiter: ';', headerLine: 1 }]);
  expect(previews[0].columns).toMatchObject([
    { name: 'station', role: 'id', type: null, unit: null, example: 'Zürich' },
    { name: 'time', role: 'time', type: null, unit: null, example: '2024-07-25 06:00' },
    { name: 'pressure', role: 'value', type: 'number', unit: null, example: '1013.25' },
    { name: 'temp', role: 'value', type: 'number', unit: 'Cel', example: '-3.5' },
  ]);
  expect(previews[0].readings[1]).toMatchObject({ station: 'Zürich', time: '2024-07-25T06:00:00.000Z', value: -3.5 });
  const refused = await (await server.send('/ingest?dry-run', 'text/csv', 'when,v\n2024-01-01,1')).json();
  expect(refused.previews[0].columns.map(({ name }) => name)).toEqual(['when', 'v']);
  expect(await server.data('{ stations { totalCount } }')).toEqual({ stations: { totalCount: 0 } });
});
