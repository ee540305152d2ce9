// @module-tag slow

import { createClient } from 'graphql-ws';
import { expect, test } from 'vitest';
import WebSocket from 'ws';
import { temporaryFolder } from '../support/engines.js';
import { eyrie, spawnServer } from '../support/servers.js';

const RANGE = ['--from', '2024-07-01T12:00:00Z', '--until', '2024-07-01T12:02:00Z'];

test("the manual's mapping and query work through a server", async () => {
  const server = await spawnServer(['--data', temporaryFolder()]);
  const remote = (...args) => eyrie([...args, '--url', server.url]);
  const files = ['windsamples.csv', 'sensors.csv'].map((file) => `examples/wind/${file}`);
  const load = ['load', ...files, '--mapping', 'examples/wind/wind.ttl'];
  expect((await remote(...load, '--dry-run')).stdout).toMatch(/^Would load 2 stations, 15 observations/);
  expect(await server.data('{ mappings { id } }')).toEqual({ mappings: [] });
  expect(await remote(...load)).toMatchObject({ code: 0, stderr: '' });
  const pushed = await server.send(
    '/ingest?source=windsamples',
    'text/csv',
    'sensorId,ts,speed,direction\n2,2024-07-01T12:02Z,11,\n2,,1,1',
  );
  expect(await pushed.json()).toMatchObject({ observations: 1, rejected: 1 });
  expect((await remote('query', 'examples/wind/rising.rq', ...RANGE, '--format', 'csv')).stdout.split('\r\n')).toEqual([
    'NOW,name,now,before',
    ...['01:00.000Z,Ridge,10.5,5', '02:00.000Z,Ridge,12,5', '02:00.000Z,Valley,10,6.5'].map(
      (row) => `2024-07-01T12:${row}`,
    ),
    '',
  ]);
  expect(await remote('query', 'SELECT * FROM STREAM <urn:none> [RANGE 1s] {}')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no stream <urn:none>'),
  });

  const client = createClient({ url: `${server.url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
  const query =
    'subscription ($q: String!) { continuous(query: $q, from: "2024-07-01T12:01:00Z", until: "2024-07-01T12:03:00Z") { time bindings } }';
  const events = [];
  const q =
    'SELECT ?v FROM STREAM <http://example.org/SensorReadings> [RANGE 1m] { ?o <http://example.org/fire#hasSpeed> ?v }';
  for await (const { data } of client.iterate({ query, variables: { q } })) events.push(data.continuous);
  await client.dispose();
  expect(events).toEqual([
    {
      time: '2024-07-01T12:02:00.000Z',
      bindings: [{ v: { type: 'literal', value: '11', datatype: 'http://www.w3.org/2001/XMLSchema#double' } }],
    },
    { time: '2024-07-01T12:03:00.000Z', bindings: [] },
  ]);
});
