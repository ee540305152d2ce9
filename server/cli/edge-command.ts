import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type { AgentOptions } from '../../edge/agent.js';
import { Agent } from '../../edge/agent.js';
import { isLoopbackAddress } from '../../edge/link.js';
import { badInput } from '../../engine/model/errors.js';
import { fileBase } from './files.js';
import { print, printable, untilStopped } from './terminal.js';

export interface EdgeFlags {
  readonly parent: string;
  readonly host?: string;
  readonly port: number;
  readonly id?: string;
  readonly keep: number;
  readonly heartbeat: number;
}

const complain = (text: string): void => void process.stderr.write(`${printable(text)}\n`);

/** With a free port, what stays the same from one start to the next is what it is started with. */
function defaultId(files: readonly string[], { port, parent }: EdgeFlags): string | undefined {
  if (port !== 0 || files.length === 0) return undefined;
  const digest = createHash('sha256')
    .update(JSON.stringify([parent, ...files.map((file) => resolve(file))]))
    .digest('hex');
  return `${hostname().slice(0, 60)}:${basename(files[0] ?? '').slice(0, 8)}-${digest.slice(0, 6)}`;
}

/** Runs an agent until it is interrupted or terminated. Each line of its standard input is a message. */
export async function edgeCommand(files: readonly string[], flags: EdgeFlags): Promise<void> {
  const parent = URL.canParse(flags.parent) ? new URL(flags.parent) : undefined;
  if (parent?.protocol !== 'coap:' || !parent.hostname)
    throw badInput(`--parent takes an address such as coap://127.0.0.1:5683, not ${flags.parent}.`);
  const key = process.env.EYRIE_EDGE_KEY || undefined;
  const parentHost = parent.hostname.replace(/^\[|\]$/g, '');
  const isLocal = isLoopbackAddress(parentHost);
  const isIpv6 = parentHost.includes(':');
  if (!isLocal && key === undefined)
    throw badInput(`Without EYRIE_EDGE_KEY, the parent must be on loopback, and not at ${parentHost}.`);
  const absent = files.find((file) => !existsSync(file));
  if (absent !== undefined) throw badInput(`There is no file ${absent}.`);
  function* documents(): AgentOptions['documents'] {
    for (const name of files) yield { name, base: fileBase(name), input: createReadStream(name) };
  }
  const loopback = isIpv6 ? '::1' : '127.0.0.1';
  const everyAddress = isIpv6 ? '::' : '0.0.0.0';
  const stopped = untilStopped();
  const agent = await Agent.start({
    parent,
    key,
    port: flags.port,
    keep: flags.keep,
    documents: documents(),
    host: flags.host ?? (isLocal ? loopback : everyAddress),
    id: flags.id ?? defaultId(files, flags),
    heartbeatMilliseconds: flags.heartbeat * 1000,
    onState: (problem) =>
      complain(
        problem === null
          ? 'Joined.'
          : `Not joined: ${problem} Is the parent running, with the same key? It is tried again.`,
      ),
  });
  const readInput = async (): Promise<void> => {
    let number = 0;
    for await (const line of createInterface({ input: process.stdin })) {
      number++;
      for (const { message } of await agent.receive('standard input', Buffer.from(line)))
        complain(`standard input:${number}: ${message}`);
    }
  };
  void readInput();
  void agent.joined.then(() => print(`listening on coap://${agent.link.endpoint.address}\n`));
  await stopped;
  process.stdin.destroy();
  await agent.close();
}
