import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/engines.js';
import { eyrie, spawnServer } from '../support/servers.js';

const COUNT = 'SELECT (COUNT(*) AS ?n) { ?o a sosa:Observation }';

test('load and query work on a folder, through its server, and by --url alike', { tags: 'slow' }, async () => {
  const data = temporaryFolder();
  const file = join(temporaryFolder(), 'in.csv');
  writeFileSync(file, 'station,time,v\na,2024-01-01,1\na,2024-01-02,2\na,2024-01-03,x\n');
  const expectSame = async (target, env = {}) => {
    const options = { env: { ...process.env, ...env } };
    const loaded = await eyrie(['load', file, 'absent.csv', '--json', ...target], options);
    expect([loaded.code, JSON.parse(loaded.stdout)]).toMatchObject([
      1,
      { stations: 1, observations: 2, rejected: 2, problems: [{ at: `${file}:4` }, { at: 'absent.csv' }] },
    ]);
    expect((await eyrie(['query', COUNT, '--format', 'csv', ...target], options)).stdout).toBe('n\r\n2\r\n');
    expect(await eyrie(['query', 'SELECT {', ...target], options)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: Syntax error at line 1, column 8/),
    });
  };
  await expectSame(['--data', data]);
  const server = await spawnServer(['--data', data]);
  await expectSame([], { EYRIE_DATA: data, EYRIE_DRY_RUN: 'false' });
  await expectSame(['--url', server.url]);
  expect((await eyrie(['query', COUNT, '--explain', '--data', data])).stdout).toMatch(/readings +aggregate +1 /);
  expect(await server.stop()).toBe(0);
  expect((await eyrie(['query', COUNT, '--data', data])).stdout).toBe('n\n-\n2\n(1 row)\n');
});

test('a dry run stores nothing, and a query makes no folder', async () => {
  const data = join(temporaryFolder(), 'absent');
  expect(await eyrie(['load', 'examples/readings.csv', '--dry-run', '--data', data])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Would load 2 stations/m),
  });
  expect(await eyrie(['query', 'ASK {}', '--data', data])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('There is no data folder'),
  });
  expect(existsSync(data)).toBe(false);
});

test('a bad setting stops the server before it starts', async () => {
  const config = join(temporaryFolder(), 'eyrie.json');
  writeFileSync(config, '{ "querytimeout": 5 }');
  const serve = ['serve', '--port', '0', '--data', temporaryFolder()];
  expect(await eyrie([...serve, '--config', config])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('There is no setting "querytimeout". Did you mean "queryTimeout"?'),
  });
  expect(await eyrie(serve, { env: { ...process.env, EYRIE_WRITE_KEY: 'k' } })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Did you mean "EYRIE_WRITE_KEYS"?'),
  });
});

test('the demo answers its own query, and cleans up', { tags: 'slow' }, async () => {
  const scratch = temporaryFolder();
  const server = await spawnServer(['--demo'], { env: { ...process.env, TMPDIR: scratch } });
  let line = '';
  while (!line.includes('curl')) line = (await server.lines.next()).value;
  const { area } = await server.data(JSON.parse(/-d '(.*)'/.exec(line)[1]).query);
  expect(area.aggregate).toMatchObject([{ unit: 'Cel', avg: expect.any(Number) }]);
  expect(area.aggregate[0].count).toBeGreaterThanOrEqual(12 * 5);
  expect(await server.data('{ stations { totalCount } areas { totalCount } }')).toEqual({
    stations: { totalCount: 289 },
    areas: { totalCount: 24 },
  });

  await server.stop();
  expect(readdirSync(scratch)).toEqual([]);
});
