import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import WebSocket from 'ws';
import { openEngine } from '../engine/index.js';
import { Automaton } from '../engine/live/matches/automaton.js';
import { termToText } from '../engine/model/rdf/term-text.js';
import { withServer } from './measure.js';
import { observationTriples, START, STATIONS, STEP, type Triple, temperatureAt } from './network.js';
import { sized } from './options.js';
import { required } from './required.js';
import type { Report } from './suite.js';

const PATTERNS = 100_000;
const STEPS = 200;
/** 56,000 triples, about what the engine commits at a time. */
const STEPS_IN_BATCH = 8;
const SOCKETS = 1000;
const READINGS_IN_WRITE = 200;
const READINGS_A_SECOND = 10_000;
const WARM_SECONDS = sized(5, 1);
const SECONDS = sized(20, 2);

const count = (value: number) => Math.round(value).toLocaleString('en');

/** Gives strings that are flat, new and not yet hashed, as a parser does. */
const parsed = (triples: Triple[]): Triple[] => JSON.parse(JSON.stringify(triples));

/** As in the paper: a triple of the data, in one of the seven forms that have a constant. */
function drawPatterns(): Triple[] {
  let state = 1;
  const below = (limit: number) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  return Array.from({ length: PATTERNS }, () => {
    const triple = required(observationTriples(below(STATIONS), below(STEPS))[below(7)]);
    const form = below(7);
    return triple.map((term, position) => (form & (1 << position) ? `?v${position}` : term)) as Triple;
  });
}

async function* automaton(folder: string): Report {
  const patterns = parsed(drawPatterns());
  const machine = new Automaton<Triple[]>();
  let start = performance.now();
  for (const pattern of patterns) machine.getOrCreate(pattern, () => []).push(pattern);
  yield [
    'Register 100,000 patterns in the automaton',
    `${((performance.now() - start) / 1000).toFixed(2)} s`,
    'under 0.5 s',
  ];

  let matches = 0;
  let sets = 0;
  const visit = ({ length }: Triple[]) => {
    matches += length;
    sets++;
  };
  let triples: Triple[] = [];
  let total = 0;
  let milliseconds = 0;
  for (let step = 0; step < STEPS; step += STEPS_IN_BATCH) {
    const observation = (_: unknown, index: number) =>
      observationTriples(index % STATIONS, step + Math.floor(index / STATIONS));
    triples = parsed(Array.from({ length: STATIONS * STEPS_IN_BATCH }, observation).flat());
    start = performance.now();
    for (const triple of triples) machine.match(triple[0], triple[1], triple[2], visit);
    milliseconds += performance.now() - start;
    total += triples.length;
  }
  const rate = total / (milliseconds / 1000);
  const each = `${count(matches / total)} matches a triple, in ${(sets / total).toFixed(1)} sets of equal patterns`;
  for (const triple of triples.slice(0, 50)) {
    matches = 0;
    machine.match(...triple, visit);
    assert.equal(
      matches,
      patterns.filter((pattern) => pattern.every((node, position) => node[0] === '?' || node === triple[position]))
        .length,
    );
  }
  yield ['Match 1.4 million triples against them', `${count(rate)} a second; ${each}`, '2 million a second'];

  const texts = patterns.map((pattern) => pattern.map((node) => (node[0] === '?' ? node : termToText(node))).join(' '));
  const engine = await openEngine({ data: join(folder, 'patterns') });
  start = performance.now();
  for (const text of texts) engine.matches(text);
  yield [
    'The same as 100,000 subscriptions, from their text',
    `${((performance.now() - start) / 1000).toFixed(2)} s`,
    '',
  ];
  await engine.close();
}

async function subscribe(
  url: string,
  station: number,
  onValue: (observation: { time: string }) => void,
): Promise<WebSocket> {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
  await once(socket, 'open');
  socket.send('{"type":"connection_init"}');
  await once(socket, 'message');
  const query = `subscription { observations(where: { stations: { ids: ["s${station}"] } }) { cursor observation { time value } } }`;
  socket.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query } }));
  socket.send('{"type":"ping"}');
  await once(socket, 'message');
  return socket.on('message', (data) => onValue(JSON.parse(String(data)).payload.data.observations.observation));
}

/** Writes go out on a fixed schedule, whether or not the earlier ones have been answered. */
async function delivery(url: string) {
  const writes = ((WARM_SECONDS + SECONDS) * READINGS_A_SECOND) / READINGS_IN_WRITE;
  const sent: number[] = [];
  const acknowledged: number[] = [];
  const received = new Float64Array(writes * READINGS_IN_WRITE);
  let arrived = 0;
  const sockets: WebSocket[] = [];
  for (let station = 0; station < SOCKETS; station++) {
    const onValue = ({ time }: { time: string }) => {
      received[((Date.parse(time) - START) / STEP) * SOCKETS + station] = performance.now();
      arrived++;
    };
    sockets.push(await subscribe(url, station, onValue));
  }
  const agent = new Agent({ keepAlive: true });
  const write = async (number: number) => {
    const o = Array.from({ length: READINGS_IN_WRITE }, (_, index) => {
      const station = (number * READINGS_IN_WRITE + index) % SOCKETS;
      const step = Math.floor((number * READINGS_IN_WRITE + index) / SOCKETS);
      return {
        station: `s${station}`,
        property: 'temperature',
        time: new Date(START + step * STEP),
        value: temperatureAt(station, step),
      };
    });
    const body = JSON.stringify({
      query: 'mutation ($o: [ObservationInput!]!) { addObservations(observations: $o) { accepted } }',
      variables: { o },
    });
    sent[number] = performance.now();
    const [response] = await once(
      request(`${url}/graphql`, { method: 'POST', agent, headers: { 'content-type': 'application/json' } }).end(body),
      'response',
    );
    acknowledged[number] = performance.now();
    const { data } = (await json(response)) as { data: { addObservations: { accepted: number } } };
    assert.equal(data.addObservations.accepted, READINGS_IN_WRITE);
  };
  const start = performance.now();
  const pending: Promise<void>[] = [];
  for (let number = 0; number < writes; number++) {
    await setTimeout(Math.max(0, start + (number * READINGS_IN_WRITE * 1000) / READINGS_A_SECOND - performance.now()));
    pending.push(write(number));
  }
  await Promise.all(pending);
  while (arrived < received.length) await setTimeout(50);
  assert.ok(arrived === received.length && !received.includes(0));
  for (const socket of sockets) socket.terminate();
  agent.destroy();
  const percentiles = (since: number[]) => {
    const delays = received
      .map((time, index) => time - required(since[Math.floor(index / READINGS_IN_WRITE)]))
      .slice(WARM_SECONDS * READINGS_A_SECOND)
      .sort();
    const delayAt = (share: number) => Math.max(0, required(delays[Math.floor(delays.length * share)])).toFixed(0);
    return `median ${delayAt(0.5)} ms, p99 ${delayAt(0.99)} ms`;
  };
  return { afterAcknowledgement: percentiles(acknowledged), afterSending: percentiles(sent) };
}

/** TP-automata with the paper's load of patterns, and delivery over real sockets. */
export async function* live(folder: string): Report {
  yield* automaton(folder);
  const { afterAcknowledgement, afterSending } = await withServer(join(folder, 'live'), (_, url) => delivery(url));
  yield [
    '10,000 readings a second to 1,000 sockets: from acknowledgement to delivery',
    afterAcknowledgement,
    '99% within 100 ms',
  ];
  yield ['The same, from sending the write', afterSending, ''];
}
