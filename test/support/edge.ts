import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Agent } from '../../edge/agent.js';
import { BaseStation } from '../../edge/base-station.js';
import { openServedEngine } from '../../engine/open.js';
import { cleanUp, temporaryFolder } from './engines.js';
import { PREFIXES } from './oracle.js';

/** Passes datagrams between one device and its parent. `fate` lists the delays of a datagram's copies: none loses it. */
export async function startRelay(parent, fate) {
  const socket = createSocket('udp4');
  const { port } = new URL(parent);
  let childPort;
  socket.on('message', (bytes, from) => {
    const isDown = from.port === Number(port);
    if (!isDown) childPort = from.port;
    for (const delay of fate(bytes, isDown))
      setTimeout(delay)
        .then(() => socket.send(bytes, isDown ? childPort : Number(port), '127.0.0.1'))
        .catch(() => {});
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  cleanUp(() => socket.close());
  return `coap://127.0.0.1:${socket.address().port}`;
}

export async function newAgent(parent, id, turtle = '', options = {}) {
  const agent = await Agent.start({
    ...{
      id,
      parent: new URL(parent),
      host: '127.0.0.1',
      port: 0,
      keep: 1000,
      heartbeatMilliseconds: 60_000,
      onState() {},
    },
    documents: [{ name: 'data.ttl', input: PREFIXES + turtle }],
    ...options,
  });
  cleanUp(() => agent.close());
  if (options.waits !== false) await agent.joined;
  return Object.assign(agent, { url: `coap://${agent.link.endpoint.address}` });
}

/** An engine with a base station. */
export async function newBase(edge = {}, { data = temporaryFolder(), ...options } = {}) {
  const engine = await openServedEngine({ data, edge });
  const station = await engine.connectEdge((registry) =>
    BaseStation.start({ host: '127.0.0.1', port: 0, timeoutSeconds: 60, ...edge, ...options }, registry),
  );
  let closing;
  const closeOnce = () => {
    closing ??= station.close().then(() => engine.close());
    return closing;
  };
  cleanUp(closeOnce);
  return { engine, station, close: closeOnce, url: `coap://${station.link.endpoint.address}` };
}
