// Oxigraph's npm build on its server's routes, holding the files that are named. It prints its address when ready.

import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import oxigraph from 'oxigraph';
import { answerAsOxigraph } from '../../../test/mock-servers/oxigraph-routes.js';

function* chunksOf(file: string): Generator<Buffer> {
  const descriptor = openSync(file, 'r');
  const buffer = Buffer.alloc(2 ** 20);
  for (let size = readSync(descriptor, buffer); size > 0; size = readSync(descriptor, buffer))
    yield buffer.subarray(0, size);
  closeSync(descriptor);
}

const files = process.argv.slice(2);
// It loads many times more slowly if its memory grows in small steps.
const reserve = Array.from(
  { length: Math.floor((1.7 * files.reduce((sum, file) => sum + statSync(file).size, 0)) / 2 ** 28) },
  () => oxigraph.literal(' '.repeat(2 ** 28)),
);
// Oxigraph's types leave out `free`, which every object of its WebAssembly module has.
for (const literal of reserve) (literal as oxigraph.Literal & { free(): void }).free();
const store = new oxigraph.Store();
for (const file of files)
  store.load(chunksOf(file), { format: 'application/n-triples', no_transaction: true, lenient: true });

const server = createServer({ keepAliveTimeout: 600_000 }, async (request, response) => {
  const { method, url = '/', headers } = request;
  const asked = { method, headers, url: new URL(url, 'http://localhost'), body: await text(request) };
  const answer = answerAsOxigraph(store, asked);
  response.writeHead(answer.status, answer.headers).end(answer.body);
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`));
