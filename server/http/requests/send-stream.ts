import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import type { Export } from '../../../engine/export/export.js';

/** An answer up to this length is sent in one piece, which is much quicker than a stream. */
const SHORT_ANSWER_LENGTH = 16 * 1024;

/** A failure after the first byte cuts the connection, so that a part never passes for the whole. */
export async function sendStream(reply: FastifyReply, { mediaType, body }: Export): Promise<FastifyReply> {
  reply.raw.on('close', () => void body.return(undefined).catch(() => {}));
  if (reply.raw.destroyed) void body.return(undefined);
  const start: Uint8Array[] = [];
  const type = mediaType.startsWith('text/') ? `${mediaType}; charset=utf-8` : mediaType;
  for (let length = 0; length <= SHORT_ANSWER_LENGTH; ) {
    const { done, value } = await body.next();
    if (done) return reply.type(type).send(Buffer.concat(start));
    start.push(typeof value === 'string' ? Buffer.from(value) : value);
    length += value.length;
  }
  const stream = Readable.from(body, { objectMode: false });
  for (const part of start.reverse()) stream.unshift(part);
  return reply.type(type).send(stream);
}
