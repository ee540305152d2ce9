// The distinct-connections mode of GraphQL over server-sent events. The graphql-sse package's own server is not
// used, because it queues without bound for a client that does not read.

import { once } from 'node:events';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { type JsonText, joinTexts } from '../../../resolvers/json-text.js';
import type { Gate } from '../../access/gate.js';
import type { Operation } from '../../access/measure-operation.js';
import { httpError } from '../../errors/http-error.js';
import { type Answer, refusalWith } from '../../graphql/answer.js';
import type { InvalidOperation, Operations } from '../../graphql/operations.js';

interface Streams {
  readonly gate: Gate;
  readonly operations: Operations;
  /** Fires when the server stops. */
  readonly closing: AbortSignal;
}

const KEEP_ALIVE_MILLISECONDS = 15_000;

/** Whether the client asks for server-sent events. */
export function wantsEventStream({ headers }: FastifyRequest): boolean {
  return /^\s*text\/event-stream/i.test(headers.accept ?? '');
}

/** An event that has a cursor takes it as its id, which a browser's EventSource sends back when it reconnects. */
function eventText({ text, cursor }: Answer): JsonText {
  const id = typeof cursor === 'string' && /^[\w-]+$/.test(cursor) ? `id: ${cursor}\n` : '';
  return joinTexts(`event: next\n${id}data: `, text, '\n\n');
}

/** Answers an operation as a stream of events, at the pace at which the client reads. */
export async function streamEvents(
  { gate, operations, closing }: Streams,
  operation: Operation | InvalidOperation,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<void> {
  if ('definition' in operation && operation.definition.operation === 'mutation' && request.method !== 'POST')
    throw httpError(405, 'METHOD_NOT_ALLOWED', 'A mutation must be sent by POST.');
  const response = reply.raw;
  // A response that closed while its operation was being checked will not say so again.
  if (response.destroyed) return void reply.hijack();
  const stopping = new AbortController();
  const { signal } = stopping;
  response.once('close', gate.countSubscription(request.caller));
  response.once('close', () => stopping.abort());
  const answers =
    'errors' in operation
      ? [refusalWith(operation.errors)]
      : await operations.open(operation, signal, request.headers['last-event-id']?.toString()).catch((error) => {
          if (signal.aborted) return [];
          throw error;
        });
  reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders())) response.setHeader(name, value ?? '');
  response.writeHead(200, {
    'content-type': 'text/event-stream; charset=utf-8',
    'cache-control': 'no-cache',
    'x-accel-buffering': 'no',
  });
  response.write(':\n\n');
  let isWithinEvent = false;
  // Ended but not completed, a client comes back.
  const cut = (): void => {
    stopping.abort();
    if (isWithinEvent || response.writableNeedDrain) response.destroy();
    else if (!response.writableEnded) response.end(closing.aborted ? ': The server is shutting down.\n\n' : '');
  };
  closing.addEventListener('abort', cut);
  const keepAlive = setInterval(() => isWithinEvent || response.write(':\n\n'), KEEP_ALIVE_MILLISECONDS);
  try {
    for await (const answer of answers) {
      if (response.writableEnded) return;
      const text = eventText(answer);
      isWithinEvent = true;
      for (const chunk of typeof text === 'string' ? [text] : text.chunks)
        if (!response.write(chunk)) await once(response, 'drain', { signal });
      isWithinEvent = false;
    }
    if (!response.writableEnded) response.end('event: complete\ndata:\n\n');
  } catch {
    cut();
  } finally {
    closing.removeEventListener('abort', cut);
    clearInterval(keepAlive);
  }
}
