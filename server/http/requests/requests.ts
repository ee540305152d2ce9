import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import Negotiator from 'negotiator';
import { EyrieError, quote } from '../../../engine/model/errors.js';
import type { Limits } from '../../../engine/model/limits.js';
import { MEBIBYTE, overLimit } from '../../../engine/model/limits.js';

/** Leaves the bodies of this scope's routes unread, whatever their type. */
export function keepBodiesRaw(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', (_request, _payload, done) => done(null));
}

/** A reader that gives up leaves the connection open for the answer. Gzip is left for the engine, which knows it. */
export function bodyStream(request: FastifyRequest, { uploadMegabytes }: Limits): AsyncIterable<Uint8Array> {
  const encoding = request.headers['content-encoding'] ?? 'identity';
  if (!['', 'identity', 'gzip', 'x-gzip'].includes(encoding.toLowerCase()))
    throw new EyrieError('UNSUPPORTED_FORMAT', `The content encoding ${quote(encoding)} cannot be read. Use gzip.`);
  const check = (bytes: number): void => {
    if (bytes > uploadMegabytes * MEBIBYTE) throw overLimit('An upload', uploadMegabytes, 'MiB', 'uploadMegabytes');
  };
  check(Number(request.headers['content-length']));
  async function* counted(): AsyncIterable<Uint8Array> {
    let bytes = 0;
    try {
      for await (const chunk of request.raw.iterator({ destroyOnReturn: false })) {
        bytes += chunk.length;
        check(bytes);
        yield chunk;
      }
    } finally {
      // What is left would hold up the connection's next request.
      request.raw.resume();
    }
  }
  return counted();
}

/** Reads the bodies of this scope's routes whole, whatever their type. */
export function bufferBodies(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
}

/** The body that `bufferBodies` has read. */
export function bodyBytes(request: FastifyRequest): Buffer {
  return (request.body as Buffer | undefined) ?? Buffer.alloc(0);
}

/** The request's media type, without its parameters. */
export function mediaTypeOf(request: FastifyRequest): string {
  return request.headers['content-type']?.split(';')[0]?.trim().toLowerCase() ?? '';
}

/** The parameters in the request's address. */
export function parametersOf(request: FastifyRequest): URLSearchParams {
  const start = request.url.indexOf('?');
  return new URLSearchParams(start < 0 ? '' : request.url.slice(start));
}

/** The address that the client asked for, without its parameters. */
export function addressOf(request: FastifyRequest): string {
  return `${request.protocol}://${request.host}${request.url.split('?')[0]}`;
}

/** Returns a function that picks the offered media type which the client likes best. */
export function negotiator(request: FastifyRequest): (offered: readonly string[]) => string | undefined {
  // Parameters such as a charset or a profile would otherwise have to be offered too.
  const accept = request.headers.accept?.replace(/;\s*(?!q=)[\w-]+=(?:"[^"]*"|[^;,]*)/g, '') || '*/*';
  return (offered) => new Negotiator({ headers: { accept } }).mediaType([...offered]);
}

/** Fires when the client leaves before it has its answer. */
export function departureSignal(reply: FastifyReply): AbortSignal {
  const departure = new AbortController();
  reply.raw.on('close', () => {
    if (!reply.raw.writableFinished) departure.abort(new Error('The client left.'));
  });
  return departure.signal;
}
