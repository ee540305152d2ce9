import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { COMMAND, firstLineOf } from '../measure.js';
import { type Client, clientOf } from './client.js';
import { startProbe } from './probe.js';

export const HEAP_MEGABYTES = 1024;

export interface ProbedServer {
  client: Client;
  takeLongestWait(): Promise<number>;
  /** Says how the server ended, if it has. */
  death(): string | undefined;
  kill(): void;
  stop(): Promise<void>;
}

/** Serves a copy of the data folder, with a probe on it. */
export async function startProbedServer(original: string, settings?: object): Promise<ProbedServer> {
  const data = `${original}-copy`;
  const config = `${data}.json`;
  cpSync(original, data, { recursive: true });
  writeFileSync(config, JSON.stringify({ logLevel: 'error', ...settings }));
  const command = [COMMAND, 'serve', '--port', '0', '--data', data, '--config', config];
  const child = spawn(process.execPath, [`--max-old-space-size=${HEAP_MEGABYTES}`, ...command]);
  let isHeapExhausted = false;
  child.stderr.on('data', (text) => {
    isHeapExhausted ||= text.includes('heap out of memory');
  });
  let death: string | undefined;
  const ended = once(child, 'close').then(([code, signal]) => {
    death = isHeapExhausted ? 'heap exhausted' : (signal ?? `exit code ${code}`);
  });
  const url = (await firstLineOf(child)).replace('listening on ', '');
  const probe = startProbe(url);
  const kill = () => child.kill('SIGKILL');
  return {
    client: clientOf(url),
    takeLongestWait: probe.takeLongestWait,
    death: () => death,
    kill,
    async stop() {
      kill();
      await Promise.all([ended, probe.stop()]);
      rmSync(data, { recursive: true });
    },
  };
}
