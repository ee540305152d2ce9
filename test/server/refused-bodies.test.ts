// @module-tag slow

import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { isInstalled } from '../support/daemons.js';
import { oncePerFile, temporaryFolder } from '../support/engines.js';
import { newServer, run } from '../support/servers.js';

/** More than the buffers of both sockets hold, so that the client is still sending when it is refused. */
const BODY = Buffer.alloc(12 * 2 ** 20, '#'.repeat(99).concat('\n'));
const server = oncePerFile(() =>
  newServer({ limits: { bodyMegabytes: 0.1, uploadMegabytes: 0.1 } }, { keys: { admin: ['a'], read: ['r'] } }),
);
const bodyFile = oncePerFile(() => {
  const file = join(temporaryFolder(), 'body');
  writeFileSync(file, BODY);
  return file;
});

/** Sends all before it reads and asks for the connection to be closed, as Python's urllib does. */
async function bySocket(url, headers, { isChunked }) {
  const { port, host, pathname, search } = new URL(url);
  const length = isChunked ? { 'transfer-encoding': 'chunked' } : { 'content-length': BODY.length };
  const fields = Object.entries({ host, connection: 'close', ...headers, ...length }).map((pair) => pair.join(': '));
  const socket = connect(Number(port), '127.0.0.1').pause();
  await once(socket, 'connect');
  const failed = once(socket, 'error').then(([error]) => Promise.reject(error));
  const body = isChunked ? [`${BODY.length.toString(16)}\r\n`, BODY, '\r\n0\r\n\r\n'] : [BODY];
  for (const part of [`POST ${pathname}${search} HTTP/1.1\r\n${fields.join('\r\n')}\r\n\r\n`, ...body])
    await Promise.race([failed, new Promise((resolve) => socket.write(part, resolve))]);
  const [head, answer] = (await text(socket)).split('\r\n\r\n');
  return { status: Number(head.split(' ')[1]), answer };
}

async function byFetch(url, headers, { isChunked }) {
  const body = isChunked ? Readable.from([BODY]) : BODY;
  const response = await fetch(url, { method: 'POST', headers, body, duplex: 'half' });
  return { status: response.status, answer: await response.text() };
}

async function byCurl(url, headers, { isChunked }) {
  const fields = Object.entries({ ...headers, ...(isChunked && { 'transfer-encoding': 'chunked' }) });
  const flags = [...fields.flatMap((pair) => ['-H', pair.join(': ')]), '--data-binary', `@${bodyFile()}`];
  const { code, stdout } = await run('curl', ['-s', '--noproxy', '*', '-w', '\n%{http_code}', ...flags, url]);
  const [answer, status] = stdout.split('\n');
  return { status: code === 0 ? Number(status) : code, answer };
}

describe.each([bySocket, byFetch, ...(isInstalled('curl') ? [byCurl] : [])])('a large body, sent %o', (send) => {
  test.each([
    ['/store?default', 'text/turtle', 'a', 413, 'limits.bodyMegabytes'],
    ['/sparql', 'application/sparql-update', 'a', 413, 'limits.bodyMegabytes'],
    ['/graphql', 'application/json', 'a', 413, 'limits.bodyMegabytes'],
    ['/export', 'text/plain', 'a', 413, 'limits.bodyMegabytes'],
    ['/backup', 'text/plain', 'a', 413, 'limits.bodyMegabytes'],
    ['/ingest', 'text/turtle', 'a', 413, 'limits.uploadMegabytes'],
    ['/ingest?async=true', 'text/turtle', 'a', 413, 'limits.uploadMegabytes'],
    ['/write', 'text/plain', 'a', 413, 'limits.uploadMegabytes'],
    ['/api/v2/write', 'text/plain', 'a', 413, 'limits.uploadMegabytes'],
    ['/query', 'text/plain', 'a', 413, 'Megabytes'],
    ['/ingest?statoin=a', 'text/csv', 'a', 400, 'statoin'],
    ['/store?default', 'text/turtle', 'unknown', 401, 'not known'],
    ['/ingest', 'text/csv', 'r', 403, 'needs a write key'],
    ['/nowhere', 'text/csv', 'a', 404, 'nothing at'],
    ['/graphql', 'text/csv', 'a', 415, 'Media Type'],
  ])('to %s as %s with the key %s, gets %i', async (path, type, key, status, words) => {
    const headers = { 'content-type': type, authorization: `Bearer ${key}` };
    for (const isChunked of [false, true]) {
      const found = await send((await server()).url + path, headers, { isChunked });
      expect(found).toEqual({ status, answer: expect.stringContaining(words) });
    }
  });
});

test('a client that announces a large body and sends none has its answer, and is then left', async () => {
  const { port, host } = new URL((await server()).url);
  const socket = connect(Number(port), '127.0.0.1');
  const fields = `host: ${host}\r\nauthorization: Bearer a\r\ncontent-type: text/turtle\r\ncontent-length: 999999999`;
  socket.write(`PUT /store?default HTTP/1.1\r\n${fields}\r\n\r\n`);
  expect(await text(socket)).toMatch(/^HTTP\/1.1 413 /);
});
