import { createHmac } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { restoreStore } from '../../engine/index.js';
import { listen } from '../mock-servers/listen.js';
import { describeWith, SERVERS, sharedServers } from '../support/backends.js';
import { newEngine, temporaryFolder } from '../support/engines.js';
import { gather } from '../support/events.js';
import { eventually, newServer } from '../support/servers.js';

const MINUTE = 60_000;
const START = Date.now() - 40 * MINUTE;
const timeAt = (minute) => new Date(START + minute * MINUTE).toISOString();
const series = (values, first = 0, station = 'a') =>
  values.map((value, index) => ({ station, property: 'temp', unit: 'Cel', time: timeAt(first + index), value }));
const HOT = { id: 'hot', where: { properties: ['temp'] }, above: 30, clearAt: 28, for: '2m' };
const listed = async (engine) => (await engine.alerts()).nodes;

test('an alert opens once its threshold has held, does not flap around it, survives a restart, and closes', async () => {
  const data = temporaryFolder();
  let engine = await newEngine({}, data);
  await engine.putAlertRule(HOT);
  const start = await engine.cursor();
  await engine.addObservations(series([31, 32, 30, 31, 31]));
  expect(await listed(engine)).toEqual([]);
  await engine.close();

  engine = await newEngine({}, data);
  for (const reading of series([33, 29, 31, 28.5, 35], 5)) await engine.addObservations([reading]);
  // Neither a late reading nor another station's says anything about this one.
  await engine.addObservations([...series([0], 7.5), ...series([0], 10, 'b')]);
  const opened = {
    rule: 'hot',
    station: 'a',
    sensor: 'urn:eyrie:sensor:a:temp',
    property: 'temp',
    value: 33,
    unit: 'Cel',
    openedAt: timeAt(5),
  };
  expect(await listed(engine)).toMatchObject([{ ...opened, state: 'OPEN', closedAt: null }]);

  const copy = temporaryFolder();
  const bytes = await buffer(engine.backup());
  await restoreStore(() => [bytes], { data: copy });
  for (const store of [engine, await newEngine({}, copy)]) {
    await store.addObservations(series([28, 31], 10));
    expect(await listed(store)).toMatchObject([{ ...opened, state: 'CLOSED', closedAt: timeAt(10) }]);
  }
  expect(await gather(engine.watchAlerts({ after: start }), ({ alert }) => alert.state).until(2)).toEqual([
    'OPEN',
    'CLOSED',
  ]);
});

test('a rule sees a station that comes with its first reading, and its alerts close with it or with their readings', async () => {
  const engine = await newEngine();
  await engine.putAlertRule({
    id: 'cold',
    where: { stations: { box: { south: 0, west: 0, north: 2, east: 2 }, text: 'roof' } },
    below: 0,
  });
  const states = gather(engine.watchAlerts({ rule: 'cold' }), ({ alert }) => `${alert.station} ${alert.state}`);
  await engine.load(
    `station,name,lat,lon,time,temp\n${['a,Roof,1,1', 'b,Roof,5,5', 'c,Cellar,1,1', 'd,Roof,2,2'].map((row) => `${row},${timeAt(0)},-1`).join('\n')}`,
  );
  await engine.deleteStation('a', { withObservations: true });
  await engine.checkAlerts();
  expect([await engine.deleteAlertRule('cold'), await engine.deleteAlertRule('cold')]).toEqual([true, false]);
  expect(await states.until(4)).toEqual(['a OPEN', 'd OPEN', 'a CLOSED', 'd CLOSED']);
  const page = await engine.alerts({ first: 1 });
  const rest = await engine.alerts({ after: page.pageInfo.endCursor });
  expect([...page.nodes, ...rest.nodes].map(({ station }) => station).sort()).toEqual(['a', 'd']);
});

test('a silent station raises an alert, and old history raises none', async () => {
  const engine = await newEngine();
  const heard = (station) => engine.addObservations([{ station, property: 'temp', time: new Date(), value: 1 }]);
  await heard('before');
  await engine.putAlertRule({ id: 'silent', silentFor: '2s' });
  await engine.putAlertRule({ id: 'hot', above: 30 });
  await engine.addObservations([...series([40, 41], -100, 'history'), ...series([1], 0, 'lately')]);
  await heard('after');
  await eventually(async () => engine.checkAlerts().then(async () => (await listed(engine)).length >= 2));
  await heard('after');
  expect((await listed(engine)).map(({ station, state, value }) => [station, state, value])).toEqual([
    ['after', 'CLOSED', null],
    ['before', 'OPEN', null],
  ]);
});

test.each([
  [{ above: 1, below: 0 }, 'exactly one of'],
  [{}, 'exactly one of'],
  [{ above: 30, clearAt: 31 }, 'clearAt: 31 is itself beyond'],
  [{ silentFor: '1mo' }, 'silentFor: months and years'],
  [{ above: 1, where: { last: '1h' } }, 'cannot have "last"'],
  [{ above: 1, where: { stations: { area: 'nowhere' } } }, 'where: area: There is no area'],
  [{ above: 1, webhook: { url: 'http://127.0.0.1:1/hook', secret: 'long enough' } }, 'not listed under "webhooks"'],
])('the rule %j is refused', async (rule, message) => {
  await expect((await newEngine()).putAlertRule({ id: 'r', ...rule })).rejects.toThrow(message);
});

for (const programs of [[], SERVERS]) {
  const tags = programs.length > 0 ? ['slow'] : [];
  describeWith(programs, programs.length > 0 ? 'with BullMQ' : 'with the embedded runner', { tags }, () => {
    test('a webhook arrives signed, after its receiver was down and then redirected it', async () => {
      const requests = [];
      const receiver = await listen((request) =>
        requests.push(request) === 1 ? { status: 307, headers: { location: '/elsewhere' } } : { status: 204 },
      );
      await receiver.kill();
      const server = await newServer(
        { webhooks: [`${receiver.url}/hooks/`] },
        { servers: programs.length > 0 ? await sharedServers() : {} },
      );
      const rule = { ...HOT, webhook: { url: `${receiver.url}/hooks/heat`, secret: 'a shared secret' } };
      await server.data('mutation ($rule: AlertRuleInput!) { putAlertRule(rule: $rule) { id } }', { rule });
      expect(await server.data('{ alertRules { id where for webhook } }')).toEqual({
        alertRules: [{ id: 'hot', where: HOT.where, for: '2m', webhook: rule.webhook.url }],
      });
      await server.data('mutation ($o: [ObservationInput!]!) { addObservations(observations: $o) { accepted } }', {
        o: series([31, 31, 31]),
      });

      const alert = async () =>
        (
          await server.data(
            '{ alerts { nodes { id station { id } deliveries { id state attempts { status error } } } } }',
          )
        ).alerts.nodes[0];
      await eventually(async () => (await alert()).deliveries[0].attempts.length > 0);
      await receiver.start();
      await eventually(async () => (await alert()).deliveries[0].state === 'DELIVERED');
      const {
        id,
        deliveries: [delivery],
      } = await alert();
      expect([delivery.attempts[0], ...delivery.attempts.slice(-2)]).toEqual([
        { status: null, error: expect.stringContaining('ECONNREFUSED') },
        { status: 307, error: expect.stringContaining('a redirect is not followed') },
        { status: 204, error: null },
      ]);
      expect(requests.map(({ url, headers }) => [url.pathname, headers['webhook-id']])).toEqual(
        Array(2).fill(['/hooks/heat', delivery.id]),
      );
      const { headers, body } = requests[1];
      expect(headers['webhook-signature']).toBe(
        `v1,${createHmac('sha256', 'a shared secret').update(`${delivery.id}.${headers['webhook-timestamp']}.${body}`).digest('base64')}`,
      );
      expect(JSON.parse(body)).toMatchObject({
        id: delivery.id,
        type: 'alert.opened',
        alert: { id, station: 'a', value: 31 },
      });
    });
  });
}
