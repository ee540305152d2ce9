import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { firstLineOf } from '../../measure.js';
import { required } from '../../required.js';
import { sparqlRequest } from '../client.js';
import { STANDARD } from '../dialects.js';
import type { Query } from '../query.js';

/** It lives in memory, so it has no restart, and it has neither a spatial nor a text index. */
export async function startOxigraph(files: string[] = []) {
  const script = fileURLToPath(new URL('oxigraph-process.js', import.meta.url));
  const start = performance.now();
  const child = spawn(process.execPath, [script, ...files], { stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'exit');
  const url = await firstLineOf(child);
  return {
    url,
    seconds: (performance.now() - start) / 1000,
    stop: () => child.kill() && ended,
    forms: [
      {
        name: 'Oxigraph',
        takes: (query: Query) => query.sparql !== undefined,
        request: (query: Query, asked: unknown) =>
          sparqlRequest(`${url}/query`, required(query.sparql)(asked, STANDARD)),
      },
    ],
  };
}
