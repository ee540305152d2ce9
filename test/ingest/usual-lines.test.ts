import { expect, test } from 'vitest';
import { newEngine, randomSource } from '../support/engines.js';

test('line protocol that is like earlier lines is read as it is when parsed in full', async () => {
  const random = randomSource(1);
  const odd = (usual, others) => random.pick(random.chance(0.08) ? others : usual);
  const field = () =>
    `${odd(['a', 'ab', 'b'], ['lat', 'lon', 'a\\ b', 'a\\', '', 'value'])}=${odd(['1', '-2.5', '3i', '.5', '7.', '-0'], ['1.0i', '-', 'i', '', '1e3', '5u', 't', '"1"', '"x, a=1"', '1234567890123456789', '1=2'])}`;
  const line = (index) =>
    `m,station=${odd(['s', 't'], ['s\\ t', 's,lat=1,lon=2', 's,unit=Cel'])}${odd([' '], ['  ', ''])}` +
    `${Array.from({ length: 1 + random.below(3) }, field)}${odd([''], [','])}${odd([' '], ['  ', '\t'])}${odd([1e9 + index], ['-5', '1.5', 'x', '9'.repeat(20)])}`;
  const quick = await newEngine();
  const full = await newEngine();
  const readingsOf = async (engine) =>
    (await engine.observations({ first: 10_000 })).nodes.map(({ id, value, unit, location }) => [
      id,
      value,
      unit,
      location,
    ]);
  for (let write = 0; write < 12; write++) {
    // Later writes reuse what earlier ones resolved, unless those had a bad line or the station has gone.
    const lines = Array.from({ length: write % 3 === 0 ? 400 : 2 }, (_, index) => line(write * 400 + index)).join('\n');
    const options = { format: 'line-protocol', precision: 's' };
    // A list of missing values has each line parsed in full.
    expect(await quick.load(lines, options)).toEqual(await full.load(lines, { ...options, missing: ['none'] }));
  }
  expect(await readingsOf(quick)).toEqual(await readingsOf(full));
  expect((await readingsOf(quick)).length).toBeGreaterThan(1000);
});

test('a write describes a station again that was deleted since an earlier one resolved it', async () => {
  const engine = await newEngine();
  const write = (time, options = {}) =>
    engine.load(`m,station=s,room=r v=1 ${time}`, { format: 'line-protocol', ...options });
  for (const time of [1, 2, 3]) await write(time);
  await write(4, { id: ['room'] });
  await engine.deleteStation('s', { withObservations: true });
  await write(5);
  const buckets = await engine.aggregate({ by: ['STATION'] });
  expect(buckets.map(({ station, count }) => [station.id, count])).toEqual([
    ['r', 1],
    ['s', 1],
  ]);
});

test('a contradiction names its line, among lines of any width', async () => {
  const lines = ['a=1,b=1 1', 'a=1,b=1 2', '', 'a=1 3', 'b=1,a=1 4', 'a=1,b=1 5', 'a=2,b=2 4', 'a=1 6', 'a=3,a=4 7'];
  const text = lines.map((line) => line && `m,station=s ${line}`).join('\n');
  const { problems } = await (await newEngine()).load(text, { format: 'line-protocol', precision: 's', name: 'in' });
  expect(problems).toEqual([{ at: 'in:7', message: expect.stringMatching(/^2 rows contradict earlier ones/) }]);
});
