import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith, own } from '../support/backends.js';
import { startMosquitto } from '../support/daemons.js';
import { temporaryFolder } from '../support/engines.js';
import { eventually, newServer, run, spawnServer } from '../support/servers.js';

/** Each line is one message, at QoS 1. */
function publish({ port }, topic, lines, ...flags) {
  const child = spawn(
    'mosquitto_pub',
    ['-h', '127.0.0.1', '-p', port, '-q', '1', '-t', topic, Buffer.isBuffer(lines) ? '-s' : '-l', ...flags].map(String),
  );
  child.stdin.end(Buffer.isBuffer(lines) ? lines : `${lines.join('\n')}\n`);
  return once(child, 'exit');
}

const countOf = async (server) => (await server.data('{ observations { totalCount } }')).observations.totalCount;

describeWith(['mosquitto', 'mosquitto_pub'], 'with Mosquitto', () => {
  test('every kind of payload is stored, and a bad message is kept without blocking the next', async () => {
    const broker = await own(startMosquitto);
    await publish(broker, 'sensors/old/t', ['5'], '-r');
    const topics = [
      'sensors/{station}/{property}?unit=t=°C',
      'sensors/{station}',
      'wind?source=windsamples&header=sensorId,ts,speed,direction',
      'lines/#',
    ];
    const server = await newServer({ mqtt: { url: broker.url, topics }, mappings: ['examples/wind/wind.ttl'] });
    await server.send('/ingest?source=sensors', 'text/csv', readFileSync('examples/wind/sensors.csv'));
    await publish(broker, 'sensors/roof/t', [
      '21.5',
      'error',
      '21,75',
      'nan',
      '{"value": 22, "time": "2024-01-01"}',
      '{"value":',
    ]);
    await publish(broker, 'sensors/roof', Buffer.from('fffe00d8', 'hex'));
    await publish(broker, 'sensors/roof/door', ['open']);
    await publish(broker, 'sensors/yard', ['{"h": 60, "ok": true}', '[{"n":"p","v":1000,"u":"hPa"}]']);
    await publish(broker, 'wind', [readFileSync('examples/wind/windsamples.csv', 'utf8').split('\n')[1]]);
    await publish(broker, 'lines/a/b', ['m,host=pi last=1']);
    await eventually(async () => (await server.data('{ station(id: "pi") { id } }')).station);
    const { observations, rejectedMessages } = await server.data(
      '{ observations { nodes { station { id } property { id } value unit } } rejectedMessages { number origin payload isBase64 problems { message } } }',
    );
    const readings = observations.nodes.map(
      ({ station, property, value, unit }) => `${station.id} ${property.id} ${value} ${unit}`,
    );
    expect(readings.filter((reading) => !reading.startsWith('http')).sort()).toEqual([
      ...['pi last 1 null', 'roof door open null', 'roof t 21.5 Cel', 'roof t 21.75 Cel', 'roof t 22 Cel'],
      ...['yard h 60 null', 'yard ok true null', 'yard p 1000 hPa'],
    ]);
    expect(readings.some((reading) => reading.startsWith('http'))).toBe(true);
    const because = (words) => [{ message: expect.stringContaining(words) }];
    expect(rejectedMessages).toMatchObject([
      { number: 4, origin: 'sensors/roof', payload: '//4A2A==', isBase64: true },
      { number: 3, payload: '{"value":', problems: because('JSON') },
      { number: 2, origin: 'sensors/roof/t', payload: 'error', problems: because('"error" is not a number') },
      { number: 1, origin: 'sensors/old/t', problems: because('retained') },
    ]);
  });

  test('killing Eyrie in the middle of 10,000 messages loses none', { tags: 'slow' }, async () => {
    const broker = await own(startMosquitto);
    const args = ['--data', temporaryFolder(), '--mqtt', broker.url, '--mqtt-topic', 'in/{station}'];
    const messages = Array.from({ length: 10_000 }, (_, index) => JSON.stringify({ time: 1.7e9 + index, v: index }));
    let server = await spawnServer(args);
    const sending = publish(broker, 'in/a', messages.slice(0, 9000));
    await eventually(async () => (await countOf(server)) > 0);
    await server.stop('SIGKILL');
    await sending;
    await publish(broker, 'in/a', messages.slice(9000));
    server = await spawnServer(args);
    await eventually(async () => (await countOf(server)) === 10_000);
    expect(await server.data('{ aggregate { sum } rejectedMessages { number } }')).toEqual({
      aggregate: [{ sum: (10_000 * 9999) / 2 }],
      rejectedMessages: [],
    });
  });

  test('it logs in, and comes back after the broker has been away', { tags: 'slow' }, async () => {
    const passwords = join(temporaryFolder(), 'passwords');
    await run('mosquitto_passwd', ['-b', '-c', passwords, 'eyrie', 'p@ss']);
    const broker = await own(startMosquitto, `password_file ${passwords}`);
    const server = await newServer({ mqtt: { url: broker.url.replace('//', '//eyrie:p%40ss@') } });
    await broker.kill();
    await broker.start();
    await publish(broker, 'sensors/a', ['{"time":"2024-01-01","v":1}'], '-r', '-u', 'eyrie', '-P', 'p@ss');
    expect(await eventually(() => countOf(server))).toBe(1);
  });
});

test.each([
  [{ url: 'http://127.0.0.1:1' }, '--mqtt takes an address'],
  [{ url: 'mqtt://127.0.0.1:1', topics: ['a/{device}'] }, 'The topic "a/{device}" is not valid'],
  [{ url: 'mqtt://127.0.0.1:1', topics: ['a?colums=x'] }, 'There is no parameter "colums"'],
])('%j stops the server before it starts', (mqtt, message) => expect(newServer({ mqtt })).rejects.toThrow(message));
