import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { openEngine, restoreStore } from '../../engine/index.js';
import { newEngine, temporaryFolder } from '../support/engines.js';

const reading = (station, time = '2024-01-01') => ({ station, property: 'temp', time, value: 1 });
const REFUSAL = { code: 'LIMIT_EXCEEDED', message: expect.stringContaining('"limits.series"') };
const observation = (sensor) => `[] <urn:by> <${sensor}> ; <urn:of> <urn:p> ; rdf:value 1 ;
  <urn:at> "2024-01-01T00:00:00Z"^^xsd:dateTime .`;
const SHAPE = { sensor: 'urn:by', property: 'urn:of', time: 'urn:at', value: 'rdf:value' };

test('every kind of write is refused once it would make one series too many', async () => {
  const engine = await newEngine({ limits: { series: 2 }, shapes: [SHAPE] });
  await engine.addObservations([reading('a'), reading('b')]);
  await expect(engine.addObservations([reading('c')])).rejects.toMatchObject(REFUSAL);
  await expect(engine.load('station,time,temp\nc,2024-01-01,1\n')).rejects.toMatchObject(REFUSAL);
  await expect(engine.load('m,host=c v=1 1\n', { format: 'line-protocol' })).rejects.toMatchObject(REFUSAL);
  await expect(engine.update(`INSERT DATA { ${observation('urn:c')} }`)).rejects.toMatchObject(REFUSAL);
  expect(await engine.stats()).toMatchObject({ series: 2, readings: 2 });
  expect(await engine.station('c')).toBeNull();
});

test('writes to known series go on beside one that is refused', async () => {
  const engine = await newEngine({ limits: { series: 1 } });
  await engine.addObservations([reading('a')]);
  const calls = [reading('a', '2024-01-02'), reading('b'), reading('a', '2024-01-03')];
  const outcomes = await Promise.allSettled(calls.map((one) => engine.addObservations([one])));
  expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);

  const messages = [reading('b'), reading('a', '2024-01-04')].map((one) => ({
    origin: 'topic',
    payload: Buffer.from(JSON.stringify(one)),
  }));
  expect(await engine.receive(messages)).toBe(1);
  expect(await engine.stats()).toMatchObject({ series: 1, readings: 4 });
});

test('a store over the limit opens, folds a new shape, takes readings and is restored', async () => {
  const data = temporaryFolder();
  const first = await openEngine({ data });
  await first.addObservations([reading('a'), reading('b')]);
  await first.update(`INSERT DATA { ${observation('urn:c')} }`);
  await first.close();

  const limits = { series: 1 };
  const engine = await newEngine({ limits, shapes: [SHAPE] }, data);
  await engine.addObservations([reading('a', '2024-01-02')]);
  const backup = await buffer(engine.backup());
  const copy = temporaryFolder();
  await restoreStore(() => Readable.from([backup]), { data: copy, limits });
  expect(await (await newEngine({ limits }, copy)).stats()).toMatchObject({ series: 3, readings: 4 });
});
