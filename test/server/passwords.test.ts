import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { credentialsOf } from '../../engine/model/credentials.js';
import { listen } from '../mock-servers/listen.js';
import { describeWith, own } from '../support/backends.js';
import { startMosquitto, startRedis } from '../support/daemons.js';
import { newEngine, temporaryFolder } from '../support/engines.js';
import { eyrie, newServer, run } from '../support/servers.js';

const PASSWORD = '100%be%';
const BASIC = `Basic ${btoa(`me:${PASSWORD}`)}`;
const withUser = (url, user = 'me') => url.replace('://', `://${user}:${PASSWORD}@`);

/** Refuses every request, and keeps the credentials that came with each. */
async function recorder() {
  const heard = [];
  const { url } = await listen(({ headers }) => {
    heard.push(headers.authorization);
    return { status: 401 };
  });
  return { url: withUser(url), heard };
}

test.each([
  ['pa%ss', 'pa%ss'],
  ['%', '%'],
  ['a%25b%2Fc', 'a%b/c'],
  ['%be@%zz', '%be@%zz'],
  ['%C3%A9%C3é', 'é%C3é'],
])('%s in an address is the password %s', (written, password) => {
  expect(credentialsOf(new URL(`redis://:${written}@localhost`)).password).toBe(password);
});

test.each([
  ['InfluxDB', (url) => ({ influx: { url } })],
  ['Oxigraph', (graph) => ({ graph })],
])('%s is sent a password with a percent sign', async (_, serversAt) => {
  const { url, heard } = await recorder();
  await expect(newEngine({ servers: serversAt(url) })).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect(heard[0]).toBe(BASIC);
});

test('so are a webhook and a SERVICE', async () => {
  const { url, heard } = await recorder();
  const engine = await newEngine({ webhooks: [url], outbound: [{ iri: 'urn:remote', url }] });
  await engine.putAlertRule({ id: 'r', above: 0, webhook: { url, secret: 'long enough' } });
  await engine.addObservations([{ station: 'a', property: 'p', time: new Date(), value: 1 }]);
  await expect(engine.deliver((await engine.deliveries())[0].id)).rejects.toThrow('It answered 401.');
  await expect(engine.sparql('ASK { SERVICE <urn:remote> { ?s ?p ?o } }')).rejects.toThrow('it answered 401.');
  expect(heard).toEqual([BASIC, BASIC]);
});

test('so is the server of --url', { tags: 'slow' }, async () => {
  const server = await newServer({}, { keys: { read: [PASSWORD] } });
  expect(await eyrie(['stats', '--url', withUser(server.url)])).toMatchObject({ code: 0, stderr: '' });
});

describeWith(['redis-server'], 'with Redis', { tags: 'slow' }, () => {
  test('the stores and the jobs log in with a percent sign', async () => {
    const { url } = await own(startRedis, ['--requirepass', PASSWORD, '--appendfsync', 'always']);
    const server = await newServer({}, { servers: { redis: withUser(url, '') } });
    expect((await server.send('/ingest?async=true', 'text/turtle', '<urn:a> <urn:b> 1 .')).status).toBe(202);
  });
});

describeWith(['mosquitto', 'mosquitto_passwd'], 'with Mosquitto', { tags: 'slow' }, () => {
  test('the subscriber logs in with a percent sign', async () => {
    const file = join(temporaryFolder(), 'passwords');
    writeFileSync(file, '', { mode: 0o600 });
    await run('mosquitto_passwd', ['-b', file, 'me', PASSWORD]);
    const { url } = await own(startMosquitto, `password_file ${file}`);
    const server = await newServer({ mqtt: { url: withUser(url) } });
    const metrics = await (await fetch(`${server.url}/metrics`)).text();
    expect(metrics).toContain(`eyrie_server_up{name="MQTT",address="${url}"} 1`);
  });
});
