import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { Agent } from '../edge/agent.js';
import { BaseStation } from '../edge/base-station.js';
import type { Link } from '../edge/link.js';
import type { Engine } from '../engine/index.js';
import { openServedEngine } from '../engine/open.js';
import { COMMAND, describeTimes, timeRuns } from './measure.js';
import { SOSA, START, temperatureAt } from './network.js';
import { required } from './required.js';
import type { SelectResults } from './sparql-results.js';
import type { Report } from './suite.js';

const READINGS = 288;
const FAN_OUT = 4;
const MODEL = ['?o sosa:madeBySensor ?s ; sosa:observedProperty ?p ; sosa:resultTime ?t ; sosa:hasSimpleResult ?v'];
const PATTERN =
  '?o sosa:madeBySensor ?sensor ; sosa:observedProperty <urn:eyrie:property:temperature> ; sosa:resultTime ?time ; sosa:hasSimpleResult ?v';
const MEAN =
  'SELECT (AVG(?v) AS ?mean) { SERVICE <urn:eyrie:edge> { ?o sosa:observedProperty <urn:eyrie:property:temperature> ; sosa:hasSimpleResult ?v } }';

type Predicate = 'madeBySensor' | 'observedProperty' | 'resultTime' | 'hasSimpleResult';

/** The base station or a device, so many hops from the base station. */
interface TreeNode {
  link: Link;
  hops: number;
  agent?: Agent;
}

const select = (engine: Engine, query: string) => engine.sparql(query) as Promise<SelectResults>;
const meanOf = ({ results }: SelectResults) => Number(results.bindings[0]?.mean?.value);

const timeAt = (step: number) => new Date(START + step * 300_000).toISOString();
const dayOf = (device: number, length = READINGS) =>
  Array.from({ length }, (_, step) => ({ time: timeAt(step), temperature: temperatureAt(device, step) }));

/** The triples that match the patterns, as a device would ship them: N-Triples, gzipped. */
function shippedBytes(device: number, predicates: Predicate[]): number {
  const lines = dayOf(device).flatMap(({ time, temperature }) => {
    const objects = {
      madeBySensor: `<urn:eyrie:sensor:d${device}:temperature>`,
      observedProperty: '<urn:eyrie:property:temperature>',
      resultTime: `"${time.replace('.000', '')}"^^<http://www.w3.org/2001/XMLSchema#dateTime>`,
      hasSimpleResult: `"${temperature}"^^<http://www.w3.org/2001/XMLSchema#double>`,
    };
    return predicates.map(
      (name) =>
        `<urn:eyrie:observation:d${device}:temperature/temperature/${time}> <${SOSA}${name}> ${objects[name]} .\n`,
    );
  });
  return gzipSync(lines.join('')).length;
}

/** The peak resident memory of the command, with that many readings, after 20 queries. */
async function loneAgentMegabytes(engine: Engine, parent: string, readings: number): Promise<number> {
  const child = spawn(process.execPath, [COMMAND, 'edge', '--parent', parent, '--id', 'lone'], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  await once(child.stdout, 'data');
  child.stdin.write(
    dayOf(0, readings)
      .map((row) => `${JSON.stringify(row)}\n`)
      .join(''),
  );
  const count = async () => meanOf(await select(engine, MEAN.replace('AVG', 'COUNT')));
  while ((await count()) < readings) await setTimeout(1000);
  for (let run = 0; run < 20; run++) await engine.sparql(MEAN);
  const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) / 1024;
  child.kill();
  await once(child, 'exit');
  await engine.forgetEdgeDevice('lone');
  return peak;
}

/** Up to 100 agents on real sockets, four to a parent, each with a day of five-minute readings. */
export async function* edge(folder: string): Report {
  const engine = await openServedEngine({ data: join(folder, 'edge'), edge: { model: MODEL } });
  const base = await engine.connectEdge((registry) =>
    BaseStation.start({ host: '127.0.0.1', port: 0, timeoutSeconds: 30 }, registry),
  );
  const nodes: TreeNode[] = [{ link: base.link, hops: 0 }];
  const addressOf = ({ link }: { link: Link }) => `coap://${link.endpoint.address}`;
  for (const readings of [READINGS, 5000])
    yield [
      `A lone agent with ${readings} readings`,
      `peak ${(await loneAgentMegabytes(engine, addressOf(base), readings)).toFixed(0)} MB`,
      'under 80 MB',
    ];
  const values: number[] = [];
  for (const count of [1, 10, 50, 100]) {
    for (let device = nodes.length - 1; device < count; device++) {
      const parent = required(nodes[Math.floor(device / FAN_OUT)]);
      const agent = await Agent.start({
        id: `d${device}`,
        parent: new URL(addressOf(parent)),
        host: '127.0.0.1',
        port: 0,
        keep: READINGS,
        heartbeatMilliseconds: 3_600_000,
        documents: [],
        onState() {},
      });
      await agent.joined;
      await agent.receive('day', Buffer.from(JSON.stringify(dayOf(device))));
      values.push(...dayOf(device).map(({ temperature }) => temperature));
      nodes.push({ link: agent.link, hops: parent.hops + 1, agent });
    }
    const mean = values.reduce((a, b) => a + b) / values.length;
    const check = (answer: SelectResults) => assert.ok(Math.abs(meanOf(answer) - mean) < 1e-9);
    yield [
      `The mean over ${count} ${count === 1 ? 'device' : 'devices'}`,
      describeTimes(await timeRuns(20, () => select(engine, MEAN), check)),
      '',
    ];
  }
  const threshold = required(values.toSorted((a, b) => b - a)[Math.floor(values.length / 100)]);
  const selective = `SELECT ?sensor ?time ?v { SERVICE <urn:eyrie:edge> { ${PATTERN} FILTER(?v > ${threshold}) } }`;
  const cases: [name: string, query: string, rows: number, predicates: Predicate[], target: string][] = [
    ['The mean', MEAN, 1, ['observedProperty', 'hasSimpleResult'], '100 times fewer'],
    [
      'A join that selects the warmest 1%',
      selective,
      values.filter((value) => value > threshold).length,
      ['madeBySensor', 'observedProperty', 'resultTime', 'hasSimpleResult'],
      '10 times fewer',
    ],
  ];
  for (const [name, query, rows, predicates, target] of cases) {
    const traffic = () => ({
      everywhere: nodes.reduce((sum, { link }) => sum + link.endpoint.traffic.sent, 0),
      atBase: base.link.endpoint.traffic.sent + base.link.endpoint.traffic.received,
    });
    const before = traffic();
    assert.equal((await select(engine, query)).results.bindings.length, rows);
    const after = traffic();
    const everywhere = after.everywhere - before.everywhere;
    const atBase = after.atBase - before.atBase;
    const shipped = nodes.slice(1).map(({ hops }, device) => ({ hops, bytes: shippedBytes(device, predicates) }));
    const oneHop = shipped.reduce((sum, { bytes }) => sum + bytes, 0);
    const overHops = shipped.reduce((sum, { hops, bytes }) => sum + bytes * hops, 0);
    const versus = (ours: number, theirs: number) =>
      `${ours.toLocaleString('en')} bytes against ${theirs.toLocaleString('en')}: ${(theirs / ours).toFixed(0)} times fewer`;
    yield [`${name}, on all links together`, versus(everywhere, overHops), target];
    yield [`${name}, on the base station's links`, versus(atBase, oneHop), target];
    yield [`${name}, on all links, against N-Triples that travel one hop only`, versus(everywhere, oneHop), ''];
  }
  for (const { agent } of nodes) await agent?.close();
  await base.close();
  await engine.close();
}
