import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { vi } from 'vitest';
import { serve } from '../../server/serve.js';
import { cleanUp, temporaryFolder } from './engines.js';

export const COMMAND = fileURLToPath(new URL('../../dist/server/cli/main.js', import.meta.url));

export function run(file, args, options = {}) {
  return new Promise((resolve) => {
    execFile(file, args, { maxBuffer: 2 ** 28, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? 1) : 0, stdout, stderr }),
    );
  });
}

/** Runs the built command to its end. */
export const eyrie = (args, options = {}) => run(process.execPath, [COMMAND, ...args], options);

export function clientOf(url, headers = {}) {
  const graphql = async (query, variables = {}) => {
    const response = await fetch(`${url}/graphql`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify({ query, variables }),
    });
    return response.json();
  };
  const send = (path, type, body, method = 'POST') =>
    fetch(url + path, { method, headers: { ...headers, 'content-type': type }, body });
  return {
    url,
    graphql,
    send,
    /** The data of an operation that must succeed. */
    async data(query, variables = {}) {
      const { data, errors } = await graphql(query, variables);
      if (errors) throw new Error(JSON.stringify(errors));
      return data;
    },
    sparql: (query, accept = 'application/sparql-results+json', search = '') =>
      fetch(`${url}/sparql${search}`, {
        method: 'POST',
        headers: { ...headers, 'content-type': 'application/sparql-query', accept },
        body: query,
      }),
  };
}

/** Starts the built command, perhaps `under` another, and waits for its first line. */
export async function spawnCommand(args, { under = [], ...options } = {}) {
  const [file, ...rest] = [...under, process.execPath, COMMAND, ...args];
  const child = spawn(file, rest, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const exited = once(child, 'exit');
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  const stop = async (signal = 'SIGTERM') => {
    child.kill(signal);
    return (await exited)[0];
  };
  cleanUp(() => stop('SIGKILL'));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const first = (await lines.next()).value;
  if (!first) throw new Error(`The command did not start: ${await stop().then(() => log)}`);
  return { first, stop, child, pid: child.pid, lines, log: () => log, signal: (name) => child.kill(name) };
}

/** Starts the built command's server, on a free port unless the arguments name one. */
export async function spawnServer(args, options = {}) {
  const server = await spawnCommand(['serve', '--port', '0', ...args], options);
  return { ...clientOf(/^listening on (http:\/\/\S+)$/.exec(server.first)[1]), ...server };
}

export const spawnWorker = (options) => spawnCommand(['worker'], options);

/** Starts a server in this process, on a free port and an empty folder. */
export async function newServer(settings = {}, options = {}) {
  const server = await serve({
    data: temporaryFolder(),
    host: '127.0.0.1',
    port: 0,
    demo: false,
    settings,
    ...options,
  });
  cleanUp(() => server.close());
  return { ...clientOf(server.url), close: server.close, edgeUrl: server.edgeUrl };
}

/** Asks again until the answer is neither false nor an error. */
export const eventually = (ask, timeout = 60_000) =>
  vi.waitUntil(async () => ask().catch(() => false), { timeout, interval: 20 });
