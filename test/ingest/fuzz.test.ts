// @module-tag slow

import { readFileSync } from 'node:fs';
import { encode } from 'cborg';
import { expect, test } from 'vitest';
import { resolveWrittenTime, splitWrittenTime } from '../../engine/ingest/formats/table/written-times.js';
import { loadInput } from '../../engine/ingest/load.js';
import { withBuiltInPredicates } from '../../engine/model/rdf/indexed-predicates.js';
import { matchesText } from '../../engine/model/text/text-match.js';
import { parseTextQuery } from '../../engine/model/text/text-query.js';
import { parseEpoch } from '../../engine/model/time/epoch.js';
import { formatInstant, parseIsoTime } from '../../engine/model/time/time.js';
import { conversionBetween } from '../../engine/model/units/conversion.js';
import { storedUnit } from '../../engine/model/units/spellings.js';
import { openState } from '../../engine/state/state.js';
import { openStores } from '../../engine/stores/open-stores.js';
import { cleanUp, newEngine, temporaryFolder } from '../support/engines.js';
import { fuzz } from '../support/fuzz.js';

const INPUTS = {
  csv: [
    readFileSync('examples/readings.csv', 'utf8').slice(0, 200),
    'sep=;\nTitle\n# id;date;time;t (°C)\n;;;K\na;25.07.24;6:05 PM;"1.013,5"\na;26.07.24;07:00;—\n',
    'site      time              v\nNew Ross  2024-01-01 10:00  1.5\nCork      2024-01-01 11:00\n',
    'id,time,property,value,value_type\na,1719813600,p,1,number\n',
    'name,wkt\nf,"POLYGON((0 0,1 0,1 1,0 0))"\n',
    'STATION,DATE,TMP,WND\n1,2024-01-01T00:00:00,"+0150,5","140,5,N,0052,5"\n',
  ],
  xlsx: [readFileSync('test/fixtures/workbook.xlsx')],
  json: [
    '[{"id":"a","time":"2024-01-01","v":{"w":[1,"x"]},"at":{"type":"Point","coordinates":[1,2]}}]',
    '{"device":"a","ts":1719813600000000000,"v":1}\n{"device":"b","rows":[{"ts":1719813600,"v":true}]}',
  ],
  'line-protocol': [
    'air\\ box,station=a,unit=K t=1.5,n=3i,s="a \\"b\nc",lat=1,lon=2 1719813600000000000\nm v=T\n',
    'eyrie,property=p%5C,station=s value=1 5',
  ],
  senml: [
    '[{"bn":"urn:dev:a:","bt":1719813600.5,"bu":"Cel","n":"t","v":1},{"u":"lat","v":5},{"u":"lon","v":6},{"n":"s","vs":"x","s":2,"t":-1}]',
  ],
  'senml-cbor': [
    encode([
      new Map([
        [-2, 'a:'],
        [-3, 1719813600.5],
        [0, 't'],
        [2, 1],
      ]),
      new Map([
        [0, 'd'],
        [8, Uint8Array.of(1)],
      ]),
    ]),
  ],
  isd: ['0000010010999992024070106004+70933-008667FM-12+0009ENJA V0202701N00521220001CN0160001N9-00151+99999101321\n'],
};

/** An engine that checks and drafts each write, and stores none. */
async function forgetfulEngine() {
  const stores = await openStores({ data: temporaryFolder(), changeLogBytes: 2 ** 20 });
  const state = await openState(
    stores,
    withBuiltInPredicates({ texts: [], points: [], geometries: [], placeLinks: [] }),
  );
  cleanUp(() => state.close());
  state.pipeline.withWriteLock = (task) => task(async () => {});
  return state;
}

test.each(Object.entries(INPUTS))('damaged %s gives readings or a clear error', async (format, samples) => {
  const state = await forgetfulEngine();
  await fuzz(samples, format === 'xlsx' ? 60 : 150 * samples.length, async (bytes) => {
    const { rejected, problems } = await loadInput(state, bytes, bytes.length % 2 ? { format } : {});
    expect(JSON.stringify(problems)).not.toMatch(/\[object |undefined/);
    return rejected === 0;
  });
});

test('damaged times', () =>
  fuzz(
    [
      '2024-07-25T18:05:00.5+02:00',
      'Thu, 25 Jul 2024 6:05 pm GMT',
      '25.07.24 18.05',
      '20240725180500',
      '1721930700.25',
    ],
    2000,
    (bytes) => {
      const text = bytes.toString();
      const written = splitWrittenTime(bytes.toString());
      const time =
        parseIsoTime(text) ?? parseEpoch(text, 's') ?? (written && resolveWrittenTime(written, written.order ?? 'dmy'));
      return !!time && parseIsoTime(formatInstant(time)).time === time.time;
    },
  ));

test('damaged units', () =>
  fuzz(['kg/(m2.s)', 'µg/m³', 'metres per second', '10*3/uL{x}'], 1000, (bytes) =>
    conversionBetween(bytes.toString(), storedUnit(bytes.toString()) === 'm/s' ? 'km/h' : 'kg/m3'),
  ));

test('damaged Lucene queries', () =>
  fuzz(
    ['+dub* -"new ross"~2 OR (cork~1 AND g?lway^2)', 'a\\:b && !c'],
    2000,
    (bytes) => void matchesText(parseTextQuery(bytes.toString()), ['dublin', 'cork']),
  ));

test('damaged stream clauses', async () => {
  const engine = await newEngine();
  const samples = [
    'SELECT ISTREAM ?v FROM NAMED STREAM <urn:eyrie:stream:observations> [FROM NOW - 10 MINUTES TO NOW - 0 S STEP 1 MINUTE] AS <urn:w> { ?o sosa:hasSimpleResult ?v }',
    'REGISTER QUERY q AS ASK FROM STREAM <urn:eyrie:stream:observations> [RANGE 3000ms STEP 1s] { ?s ?p "FROM STREAM" }',
  ];
  await fuzz(samples, 600, (bytes) => engine.continuous(bytes.toString()).return());
});
