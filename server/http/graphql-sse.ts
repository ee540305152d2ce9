// The distinct-connections mode of GraphQL over server-sent events. The graphql-sse package's own server is not
// used, because it queues without bound for a client that does not read.

import { once } from 'node:events';
import type { FastifyReply, FastifyRequest } from 'fastify';
import {
  type DocumentNode,
  type ExecutionResult,
  execute,
  GraphQLError,
  type GraphQLSchema,
  getOperationAST,
  parse,
  validate,
} from 'graphql';
import { z } from 'zod';
import { badInput } from '../../engine/model/errors.js';
import { Context } from '../../resolvers/context.js';
import { httpError } from './errors.js';
import { departureSignal } from './requests.js';
import type { Streams } from './subscribe.js';
import { subscribe } from './subscribe.js';

const KEEP_ALIVE_MILLISECONDS = 15_000;

const PARAMETERS = z.object({
  query: z.string(),
  operationName: z.string().nullish(),
  variables: z.record(z.string(), z.unknown()).nullish(),
});

export function wantsEventStream({ headers }: FastifyRequest): boolean {
  return /^\s*text\/event-stream/i.test(headers.accept ?? '');
}

function readParameters({ method, body, query }: FastifyRequest): z.infer<typeof PARAMETERS> {
  try {
    const { variables = 'null', ...rest } = query as Record<string, string>;
    return PARAMETERS.parse(method === 'GET' ? { ...rest, variables: JSON.parse(variables) } : body);
  } catch {
    throw badInput('The request needs a "query", and may have an "operationName" and "variables" as a JSON object.');
  }
}

async function run(
  schema: GraphQLSchema,
  contextValue: Context,
  request: FastifyRequest,
): Promise<ExecutionResult | AsyncGenerator<ExecutionResult>> {
  const { query, operationName, variables: variableValues } = readParameters(request);
  let document: DocumentNode;
  try {
    document = parse(query);
  } catch (error) {
    if (error instanceof GraphQLError) return { errors: [error] };
    throw error;
  }
  const [errors, kind] = [validate(schema, document), getOperationAST(document, operationName)?.operation];
  if (errors.length > 0) return { errors };
  if (kind === 'mutation' && request.method === 'GET')
    throw httpError(405, 'METHOD_NOT_ALLOWED', 'A mutation must be sent by POST.');
  return (kind === 'subscription' ? subscribe : execute)({
    schema,
    document,
    contextValue,
    operationName,
    variableValues,
  });
}

/** An event that has a cursor takes it as its id, which a browser's EventSource sends back when it reconnects. */
function eventText(result: ExecutionResult, format: (result: ExecutionResult) => object): string {
  const cursor = (Object.values(result.data ?? {})[0] as { cursor?: unknown } | undefined)?.cursor;
  const id = typeof cursor === 'string' && /^[\w-]+$/.test(cursor) ? `id: ${cursor}\n` : '';
  return `event: next\n${id}data: ${JSON.stringify(format(result))}\n\n`;
}

export async function streamEvents(
  { schema, services, format, closing }: Streams,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<void> {
  const [response, signal] = [reply.raw, departureSignal(reply)];
  const outcome = await run(
    schema,
    new Context(services, signal, request.headers['last-event-id']?.toString()),
    request,
  );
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
  // Cut off and not completed, a client comes back.
  const cut = (): void => void response.destroy();
  closing.signal.addEventListener('abort', cut);
  const keepAlive = setInterval(() => response.writableNeedDrain || response.write(':\n\n'), KEEP_ALIVE_MILLISECONDS);
  try {
    for await (const result of events ?? [outcome as ExecutionResult]) {
      if (!response.write(eventText(result, format))) await once(response, 'drain', { signal });
    }
    response.end('event: complete\ndata:\n\n');
  } catch {
    cut();
  } finally {
    closing.signal.removeEventListener('abort', cut);
    clearInterval(keepAlive);
  }
}
