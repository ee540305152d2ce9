// The distinct-connections mode of GraphQL over server-sent events. The graphql-sse package's own server is not
// used, because it queues without bound for a client that does not read.

import { once } from 'node:events';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { type ExecutionResult, execute, getOperationAST } from 'graphql';
import { Context } from '../../resolvers/context.js';
import type { Gate, OperationRequest } from '../access/gate.js';
import { httpError } from './errors.js';
import { prepareOperation } from './graphql-request.js';
import { departureSignal } from './requests.js';
import type { Streams } from './subscribe.js';
import { subscribe } from './subscribe.js';

const KEEP_ALIVE_MILLISECONDS = 15_000;

export function wantsEventStream({ headers }: FastifyRequest): boolean {
  return /^\s*text\/event-stream/i.test(headers.accept ?? '');
}

async function run(
  { schema }: Gate,
  context: Context,
  operation: OperationRequest,
  method: string,
): Promise<ExecutionResult | AsyncGenerator<ExecutionResult>> {
  const args = prepareOperation(schema, context, operation);
  if (!('document' in args)) return { errors: args };
  const kind = getOperationAST(args.document, operation.operationName)?.operation;
  if (kind === 'mutation' && method !== 'POST')
    throw httpError(405, 'METHOD_NOT_ALLOWED', 'A mutation must be sent by POST.');
  return (kind === 'subscription' ? subscribe : execute)(args);
}

/** An event that has a cursor takes it as its id, which a browser's EventSource sends back when it reconnects. */
function eventText(result: ExecutionResult, format: (result: ExecutionResult) => object): string {
  const cursor = (Object.values(result.data ?? {})[0] as { cursor?: unknown } | undefined)?.cursor;
  const id = typeof cursor === 'string' && /^[\w-]+$/.test(cursor) ? `id: ${cursor}\n` : '';
  return `event: next\n${id}data: ${JSON.stringify(format(result))}\n\n`;
}

export async function streamEvents(
  { gate, services, format, closing }: Streams,
  operation: OperationRequest,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<void> {
  const [response, signal] = [reply.raw, departureSignal(reply)];
  response.once('close', gate.countSubscription(request.caller));
  const context = new Context(services, signal, request.headers['last-event-id']?.toString(), gate.limits);
  const outcome = await run(gate, context, operation, request.method);
  const events = Symbol.asyncIterator in outcome ? outcome : undefined;
  const stop = (): void => void events?.return(undefined);
  signal.addEventListener('abort', stop);
  if (signal.aborted) stop();
  reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders())) response.setHeader(name, value ?? '');
  response.writeHead(200, {
    'content-type': 'text/event-stream; charset=utf-8',
    'cache-control': 'no-cache',
    'x-accel-buffering': 'no',
  });
  response.write(':\n\n');
  // Ended but not completed, a client comes back.
  const cut = (): void => {
    stop();
    if (response.writableNeedDrain) response.destroy();
    else if (!response.writableEnded) response.end(closing.signal.aborted ? ': The server is shutting down.\n\n' : '');
  };
  closing.signal.addEventListener('abort', cut);
  const keepAlive = setInterval(() => response.writableNeedDrain || response.write(':\n\n'), KEEP_ALIVE_MILLISECONDS);
  try {
    for await (const result of events ?? [outcome as ExecutionResult]) {
      if (response.writableEnded) return;
      if (!response.write(eventText(result, format))) await once(response, 'drain', { signal });
    }
    if (!response.writableEnded) response.end('event: complete\ndata:\n\n');
  } catch {
    cut();
  } finally {
    closing.signal.removeEventListener('abort', cut);
    clearInterval(keepAlive);
  }
}
