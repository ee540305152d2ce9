// @fastify/static is not used: it compresses nothing unless the build ships a second copy of each file, and the page
// itself is filled in for each request.

import { randomBytes } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyInstance } from 'fastify';
import { optionFor } from '../../../engine/ingest/input/load-options.js';
import { getOrCreate } from '../../../engine/model/collections.js';
import type { CheckedSettings } from '../../../engine/settings/settings.js';
import { httpError } from '../../errors/http-error.js';

const FOLDER = join(dirname(createRequire(import.meta.url).resolve('eyrie/package.json')), 'dist', 'console');
const MEDIA_TYPES = {
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
};

function policyOf(nonce: string, tiles: string | undefined): string {
  const sources = `'self'${tiles ? ` ${new URL(tiles).origin}` : ''}`;
  // The map's own style sheet has its icons as data.
  return `default-src 'none'; script-src 'self'; worker-src 'self'; style-src 'self' 'nonce-${nonce}'; img-src ${sources} data:${tiles ? ' blob:' : ''}; connect-src ${sources}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
}

/** Serves the page that Vite built. It has no data in it, and so needs no key. */
export async function serveConsole(
  app: FastifyInstance,
  settings: CheckedSettings['server']['console'],
): Promise<void> {
  const [page, names] = await Promise.all([
    readFile(join(FOLDER, 'index.html'), 'utf8'),
    readdir(join(FOLDER, 'assets')),
  ]);
  const assets = new Map<string, Promise<{ plain: Buffer; packed: Buffer }>>();
  app.get('/', (_, reply) => {
    const nonce = randomBytes(16).toString('base64');
    const content = JSON.stringify({ ...settings, nonce }).replace(
      /["&<>]/g,
      (character) => `&#${character.charCodeAt(0)};`,
    );
    return reply
      .headers({
        'content-security-policy': policyOf(nonce, settings.tiles),
        'cache-control': 'no-store',
        'referrer-policy': 'strict-origin',
      })
      .type('text/html; charset=utf-8')
      .send(page.replace('content="{}"', () => `content="${content}"`));
  });
  app.get<{ Params: { name: string } }>('/assets/:name', async ({ params: { name }, headers }, reply) => {
    if (!names.includes(name)) throw httpError(404, 'NOT_FOUND', 'The console has no such file. Load the page again.');
    const { plain, packed } = await getOrCreate(assets, name, async () => {
      const bytes = await readFile(join(FOLDER, 'assets', name));
      return { plain: bytes, packed: await promisify(gzip)(bytes) };
    });
    const takesGzip = /\bgzip\b/.test(String(headers['accept-encoding']));
    // A file's name has its hash.
    reply.headers({
      'cache-control': 'public, max-age=31536000, immutable',
      vary: 'accept-encoding',
      ...(takesGzip && { 'content-encoding': 'gzip' }),
    });
    return reply
      .type(optionFor(MEDIA_TYPES, extname(name)) ?? 'application/octet-stream')
      .send(takesGzip ? packed : plain);
  });
}
