// Real servers for tests and benchmarks, each on loopback, on a free port, in a folder of its own.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

export interface Daemon {
  url: string;
  start(): Promise<void>;
  kill(): Promise<void>;
}

/** A server is ready once it answers `request` with text that matches `ready`. */
interface Probe {
  port: number;
  request: string | Buffer;
  ready: RegExp;
}

export function isInstalled(command: string): boolean {
  return spawnSync('sh', ['-c', 'command -v "$0"', command]).status === 0;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Resolves to the start of what the port answers, or to nothing if it is closed. */
function answerOf(port: number, request: Probe['request']): Promise<string> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => socket.write(request));
    socket.on('data', (data) => {
      socket.destroy();
      resolve(String(data));
    });
    socket.on('close', () => resolve(''));
    socket.on('error', () => {});
  });
}

/** A server that can be killed, and started again on the same port and data. */
async function startDaemon(
  command: string,
  args: string[],
  { port, request, ready }: Probe,
): Promise<Omit<Daemon, 'url'>> {
  let exited: Promise<unknown>;
  let child: ChildProcess;
  const start = async () => {
    child = spawn(command, args, { stdio: 'ignore' });
    exited = once(child, 'exit');
    while (!ready.test(await answerOf(port, request))) {
      if (child.exitCode !== null) throw new Error(`${command} did not start.`);
      await setTimeout(25);
    }
  };
  await start();
  return {
    start,
    async kill() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}

export async function startRedis(folder: string, settings: string[] = []): Promise<Daemon> {
  const port = await freePort();
  const args = [
    '--port',
    port,
    '--bind',
    '127.0.0.1',
    '--dir',
    folder,
    '--appendonly',
    'yes',
    '--save',
    '',
    '--databases',
    1000,
  ];
  const probe = { port, request: 'PING\r\n', ready: /PONG|NOAUTH/ };
  return {
    url: `redis://127.0.0.1:${port}`,
    ...(await startDaemon('redis-server', [...args, ...settings].map(String), probe)),
  };
}

export async function startInflux(folder: string, httpSettings = ''): Promise<Daemon> {
  const port = await freePort();
  const file = join(folder, 'influxdb.conf');
  writeFileSync(
    file,
    `bind-address = "127.0.0.1:${await freePort()}"
    reporting-enabled = false
    [meta]
    dir = "${folder}/meta"
    [data]
    dir = "${folder}/data"
    wal-dir = "${folder}/wal"
    query-log-enabled = false
    [monitor]
    store-enabled = false
    [http]
    bind-address = "127.0.0.1:${port}"
    log-enabled = false
    ${httpSettings}`,
  );
  const probe = { port, request: 'GET /ping HTTP/1.0\r\n\r\n', ready: /^HTTP\S* 204/ };
  return { url: `http://127.0.0.1:${port}`, ...(await startDaemon('influxd', ['-config', file], probe)) };
}

export async function startMosquitto(
  folder: string,
  settings = 'allow_anonymous true',
): Promise<Daemon & { port: number }> {
  const port = await freePort();
  const file = join(folder, 'mosquitto.conf');
  // As root it would become another user, who cannot read the folder.
  writeFileSync(file, `listener ${port} 127.0.0.1\nuser ${userInfo().username}\nmax_queued_messages 0\n${settings}\n`);
  const connect = Buffer.from('100c00044d5154540402003c0000', 'hex');
  return {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    ...(await startDaemon('mosquitto', ['-c', file], { port, request: connect, ready: /^ / })),
  };
}
