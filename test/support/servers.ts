import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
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

export function clientOf(url) {
  const graphql = async (query, variables = {}) => {
    const response = await fetch(`${url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query, variables }),
    });
    return response.json();
  };
  const send = (path, type, body, method = 'POST') =>
    fetch(url + path, { method, headers: { 'content-type': type }, body });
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
        headers: { 'content-type': 'application/sparql-query', accept },
        body: query,
      }),
  };
}

/** Starts the built command's server on a free port. */
export async function spawnServer(args, options = {}) {
  const child = spawn(process.execPath, [COMMAND, 'serve', '--port', '0', ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
    ...options,
  });
  const exited = once(child, 'exit');
  const stop = async (signal = 'SIGTERM') => {
    child.kill(signal);
    return (await exited)[0];
  };
  cleanUp(() => stop('SIGKILL'));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const url = /^listening on (http:\/\/\S+)$/.exec((await lines.next()).value ?? '')?.[1];
  if (!url) throw new Error('The server did not start.');
  return { ...clientOf(url), stop, lines };
}

/** Starts a server in this process, on a free port and an empty folder. */
export async function newServer(settings = {}) {
  const server = await serve({ data: temporaryFolder(), host: '127.0.0.1', port: 0, demo: false, settings });
  cleanUp(() => server.close());
  return clientOf(server.url);
}
