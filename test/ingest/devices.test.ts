import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InfluxDB, Point } from '@influxdata/influxdb-client';
import { encode } from 'cborg';
import { describe, expect, test } from 'vitest';
import { CORPUS, describeWithCorpus } from '../support/engines.js';
import { byteByByte, loaded } from '../support/loads.js';
import { newServer } from '../support/servers.js';

const SIX = '1719813600000000000';
const asLines = (text, options = {}) => loaded(text, { name: 'in', ...options });

describe('line protocol', () => {
  test('fields are properties, and a tag is the station', async () => {
    const text = `# made up\nair\\ box,station=the\\ roof t=1.5,n=-3i,u=4u,ok=T,note="a \\"b\\", c\\\\\nd" ${SIX}\nco2,host=pi,unit=ppm value=4e2 ${SIX}\n`;
    const { readings, problems } = await asLines(text, { units: { t: '°C' } });
    expect(problems).toEqual([]);
    expect(readings.map(([station, property, , ...rest]) => [station, property, ...rest])).toEqual([
      ['pi', 'co2', 400, '[ppm]'],
      ['the roof', 'n', -3],
      ['the roof', 'note', 'a "b", c\\\nd'],
      ['the roof', 'ok', true],
      ['the roof', 't', 1.5, 'Cel'],
      ['the roof', 'u', 4],
    ]);
  });

  test('what InfluxDB keeps apart stays apart, unless --id names the tag', async () => {
    const keys = [
      'm,id=a,cell=1',
      'm,cell=1,id=a',
      'm,id=a,cell=2',
      'n,id=a,cell=1',
      'm,station=a',
      'm,station=m',
      'm',
    ];
    const text = keys.map((key, value) => `${key} v=${value} ${SIX}\n`).join('');
    const valuesOf = ({ nodes }) => nodes.map(({ value }) => value).sort();
    expect(valuesOf(await asLines(text))).toEqual([1, 2, 3, 4, 5, 6]);
    expect(valuesOf(await asLines(`m m=1,value=2 ${SIX}`))).toEqual([1, 2]);
    const merged = await asLines(text, { id: ['id'] });
    expect([valuesOf(merged), merged.report.rejected]).toEqual([[2, 3], 3]);
    expect(merged.problems.at(-1)).toMatch(/^in:2 2 rows contradict earlier ones/);
  });

  test('a bad line is rejected alone, with its cause', async () => {
    const bad = [
      'm',
      'm v',
      'm v=',
      'm v=NaN',
      'm,t v=1',
      'm,t=1,t=2 v=1',
      'm v=1 soon',
      'm v=1,',
      `m v=1 ${SIX}000`,
      'm v="open',
    ];
    const { problems, readings } = await asLines([`m v=1 ${SIX}`, ...bad, `m w=2 ${SIX}`].join('\n'));
    expect(problems.map((problem) => problem.split(' ')[0])).toEqual(bad.map((_, index) => `in:${index + 2}`));
    expect(readings).toHaveLength(2);
  });

  test("InfluxDB's own client writes unchanged", async () => {
    const server = await newServer();
    const writer = new InfluxDB({ url: server.url, token: 'any' }).getWriteApi('org', 'bucket', 'ms', {
      gzipThreshold: 1,
      maxRetries: 0,
    });
    for (let step = 0; step < 100; step++)
      writer.writePoint(
        new Point('air')
          .tag('device', 'a b,c')
          .floatField('t', step)
          .timestamp(new Date(step * 1000)),
      );
    await writer.close();
    expect((await server.data('{ station(id: "a b,c") { aggregate { start count sum } } }')).station.aggregate).toEqual(
      [{ start: '1970-01-01T00:00:00.000Z', count: 100, sum: 4950 }],
    );
    const answer = async (path, body) => {
      const response = await server.send(path, 'text/plain', body);
      return [response.status, await response.text()];
    };
    expect(await answer('/write?db=x&precision=s', 'm v=1 5')).toEqual([204, '']);
    expect(await answer('/write', '')).toEqual([204, '']);
    expect(await answer('/write', 'm v=1\nm v=')).toEqual([
      400,
      expect.stringMatching(/^{"error":"partial write: unable to parse line 2: .* dropped=1"}$/),
    ]);
    expect(await answer('/api/v2/write?precision=d', 'm v=1')).toEqual([
      400,
      expect.stringMatching(/^{"code":"invalid","message":"The precision/),
    ]);
    expect(await answer('/query', 'q=CREATE+DATABASE+"telegraf"')).toEqual([200, '{"results":[{"statement_id":0}]}']);
    expect((await fetch(`${server.url}/ping`)).status).toBe(204);
  });
});

describe('SenML', () => {
  const PACK = [
    { bn: 'urn:dev:mac:0024be:', bt: 1719813600, bu: 'Cel', bv: 10, n: 'air', v: 0.1 },
    { n: 'air', u: '%RH', v: 50 },
    { n: 'energy', u: 'W', s: 7, t: 60 },
    { bv: 0, u: 'lat', v: 53, t: 60 },
    { u: 'lon', v: -6, t: 60 },
  ];
  const LABELS = { bn: -2, bt: -3, bu: -4, bv: -5, n: 0, u: 1, v: 2, s: 5, t: 6 };
  const cbor = encode(
    PACK.map((record) => new Map(Object.entries(record).map(([label, value]) => [LABELS[label], value]))),
  );

  test.each([
    ['JSON', JSON.stringify(PACK)],
    ['CBOR', cbor],
  ])('%s', async (_, input) => {
    const { readings, nodes } = await asLines(input);
    expect(readings).toEqual([
      ['urn:dev:mac:0024be', 'air.humidity', '2024-07-01T06:00', 60, '%RH'],
      ['urn:dev:mac:0024be', 'air.temperature', '2024-07-01T06:00', 10.1, 'Cel'],
      ['urn:dev:mac:0024be', 'energy.sum', '2024-07-01T06:01', 7, 'W.s'],
      ['urn:dev:mac:0024be', 'lat', '2024-07-01T06:01', 53, 'lat'],
      ['urn:dev:mac:0024be', 'lon', '2024-07-01T06:01', -6, 'lon'],
    ]);
    expect(nodes.find(({ value }) => value === 7).location).toEqual({ lat: 53, lon: -6, elevation: null });
  });

  test('a bad record is rejected, and so are those that depend on its base', async () => {
    const pack = [
      { n: 'a', v: 1 },
      { n: 'b', v: '1' },
      { n: 'c', v: 1, vb: true },
      { n: 'd', v: 1, x_: 1 },
      { n: 'e', v: 1, t: 1e15 },
      { bn: 'f', bver: 11 },
      { n: 'g', v: 1 },
    ];
    const { problems, readings } = await asLines(JSON.stringify(pack));
    expect(problems.map((problem) => Number(/item (\d)/.exec(problem)[1])).sort()).toEqual([2, 3, 4, 5, 6, 7]);
    expect(readings).toHaveLength(1);
  });
});

describeWithCorpus('the examples of RFC 8428', () => {
  const file = (name) => readFileSync(join(CORPUS, 'senml', name));
  const resolved = async (input, hasTimes) => {
    const { nodes, problems } = await asLines(input);
    expect(problems).toEqual([]);
    if (!hasTimes) for (const { time } of nodes) expect(Math.abs(Date.parse(time) - Date.now())).toBeLessThan(60_000);
    return nodes.map(({ station, property, time, value, unit }) => ({
      station: station.id,
      property: property.id,
      t: hasTimes && Date.parse(time) / 1000,
      value,
      unit,
    }));
  };

  test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])('pack %i', async (number) => {
    const hasTimes = ![1, 2, 7, 9].includes(number);
    const found = await resolved(file(`ex${number}.json`), hasTimes);
    // The resolved form of pack 7 lacks its last record.
    const records = JSON.parse(file(`ex${number}.gen.resolved.json`)).concat(
      number === 7 ? { n: 'urn:dev:ow:10e2073a01080063:nfv-reader', vs: 'aGkgCg' } : [],
    );
    expect(found).toHaveLength(records.length);
    for (const { n, u = null, t, v, vs, vb } of records) {
      const same = found.filter((one) => one.value === (v ?? vs ?? vb) && one.unit === u && one.t === (hasTimes && t));
      expect(
        same.flatMap(({ station, property }) => [station, `${station}:${property}`, `${station}/${property}`]),
      ).toContain(n);
    }
  });

  test('pack 3 as CBOR, and pack 13', async () => {
    const hex = file('ex3.gen.cbor.hex')
      .toString()
      .replace(/^\w+|\|.*/gm, '')
      .replace(/\s/g, '');
    expect(await resolved(Buffer.from(hex, 'hex'), true)).toEqual(await resolved(file('ex3.json'), true));
    expect((await resolved(file('ex13.json'), true)).map(({ t }) => t)).toEqual([
      1320078429, 1320078429, 1320078429.1, 1320078429.1,
    ]);
  });
});

describe('JSON rows', () => {
  const ROWS = [
    { device: 'a', ts: 1719813600, air: { t: 1.234 }, ok: true },
    { device: 'a', ts: 1719813660, air: { t: '2.5' }, ok: null },
  ];

  test.each([
    ['a list', JSON.stringify(ROWS, null, 1)],
    ['lines', ROWS.map((row) => JSON.stringify(row)).join('\r\n')],
    ['documents', ROWS.map((row) => JSON.stringify(row, null, 1)).join('')],
    ['a wrapped list', JSON.stringify({ device: 'a', page: 1, data: ROWS.map(({ device, ...row }) => row) })],
  ])('%s', async (_, text) => {
    expect((await asLines(byteByByte(text))).readings).toEqual([
      ['a', 'air.t', '2024-07-01T06:00', 1.234],
      ['a', 'ok', '2024-07-01T06:00', true],
      ['a', 'air.t', '2024-07-01T06:01', 2.5],
    ]);
  });

  test('a bad row costs no other, a late member is loaded, and long integers stay whole', async () => {
    const rows = Array.from(
      { length: 1500 },
      (_, row) => `{"device":12345678901234567891,"time":${BigInt(SIX) + BigInt(row)},"${row < 1499 ? 'v' : 'w'}":1}`,
    );
    for (const [text, place] of [
      [rows.with(3, '{"v":').join('\n'), 'in:4 '],
      [`[${rows.with(3, '{v}')}]`, 'in:1, item 4 '],
    ]) {
      const { readings, problems } = await asLines(text);
      expect(problems).toEqual([expect.stringContaining(`${place}This is not valid JSON`)]);
      expect([readings.length, readings.find(([, property]) => property === 'w')]).toEqual([
        1499,
        ['12345678901234567891', 'w', '2024-07-01T06:00:00.000001499Z', 1],
      ]);
    }
  });
});

describe('ISD', () => {
  const record = (minute, wind, temperature) =>
    `0000010010999992024070106${minute}4+70933-008667FM-12+0009ENJA V020${wind}220001CN0160001N9${temperature}+99999101321`;

  test('records give scaled values, without the missing and the erroneous', async () => {
    const { readings, problems, nodes } = await asLines(
      `${record('00', '2701N00521', '-00151')}\n${record('30', '9999C99999', '+05003')}\nshort\n`,
    );
    expect(readings.map(([, property, time, ...rest]) => [time.slice(-2), property, ...rest].join(' '))).toEqual([
      ...['00 air_temperature -1.5 Cel', '00 sea_level_pressure 1013.2 hPa', '00 visibility 16000 m'],
      ...[
        '00 wind_direction 270 deg',
        '00 wind_speed 5.2 m/s',
        '30 sea_level_pressure 1013.2 hPa',
        '30 visibility 16000 m',
      ],
    ]);
    expect(problems).toEqual([
      expect.stringContaining('in:3 This is not an ISD record'),
      expect.stringContaining('in:2 Values that their quality code calls erroneous are left out: 1'),
    ]);
    expect(nodes[0].station).toMatchObject({ id: '01001099999', location: { lat: 70.933, lon: -8.667, elevation: 9 } });
  });
});

describe('a moving station', () => {
  const FIXES = [0, 20, 40, 60].map((minute, step) => ({
    time: new Date(Date.UTC(2024, 6, 1, 6, minute)).toISOString(),
    lat: 50 + step,
    lon: 0 - step,
  }));
  const feature = ({ time, lat, lon }) => ({
    type: 'Feature',
    properties: { device: 'bus', time, v: 1 },
    geometry: { type: 'Point', coordinates: [lon, lat] },
  });

  test.each([
    [
      'a table of positions alone',
      `device,time,lat,lon\n${FIXES.map((fix) => `bus,${Object.values(fix)}\n`).join('')}`,
    ],
    [
      'line protocol',
      FIXES.map(({ time, lat, lon }) => `gps,device=bus v=1,lat=${lat},lon=${lon} ${Date.parse(time)}000000\n`).join(
        '',
      ),
    ],
    ['JSON', JSON.stringify(FIXES.map(({ time, ...gps }) => ({ device: 'bus', time, gps, v: 1 })))],
    [
      'SenML',
      JSON.stringify(
        FIXES.flatMap((fix) => ['lat', 'lon'].map((u) => ({ n: 'bus', t: Date.parse(fix.time) / 1000, u, v: fix[u] }))),
      ),
    ],
    ['GeoJSON', JSON.stringify({ type: 'FeatureCollection', features: FIXES.map(feature) }), { as: 'observations' }],
  ])('has its track from %s', async (_, text, options = {}) => {
    const { engine } = await asLines(text, options);
    expect((await engine.track('bus')).nodes).toMatchObject(FIXES);
  });

  test('is paged, filtered and thinned in GraphQL', async () => {
    const server = await newServer();
    await server.send(
      '/ingest',
      'application/json',
      JSON.stringify(FIXES.map((fix) => ({ device: 'bus', ...fix, v: 1, w: 2 }))),
    );
    const track = async (args) =>
      (
        await server.data(
          `{ station(id: "bus") { track(${args}) { nodes { lat } totalCount pageInfo { hasNextPage endCursor } } } }`,
        )
      ).station.track;
    const first = await track('first: 3');
    expect(first).toMatchObject({
      nodes: [{ lat: 50 }, { lat: 51 }, { lat: 52 }],
      totalCount: 4,
      pageInfo: { hasNextPage: true },
    });
    expect((await track(`after: "${first.pageInfo.endCursor}"`)).nodes).toEqual([{ lat: 53 }]);
    expect((await track('every: "30m"')).nodes).toEqual([{ lat: 50 }, { lat: 52 }, { lat: 53 }]);
    expect((await track('where: { stations: { near: { lat: 51, lon: -1, radius: 1 } } }')).nodes).toEqual([
      { lat: 51 },
    ]);
  });
});
