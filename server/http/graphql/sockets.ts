import type { IncomingMessage } from 'node:http';
import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { type ExecutionArgs, GraphQLError } from 'graphql';
import { CloseCode, handleProtocols, MessageType, makeServer, type Server, type SubscribePayload } from 'graphql-ws';
import { WebSocketServer } from 'ws';
import { messageOf } from '../../../engine/model/errors.js';
import { MEBIBYTE } from '../../../engine/model/limits.js';
import { Mutex } from '../../../engine/model/mutex.js';
import { writeJson } from '../../../engine/model/pacing/large-json.js';
import { isPauseDue, pause } from '../../../engine/model/pacing/pacing.js';
import { runInSlices } from '../../../engine/model/pacing/steps.js';
import { joinTexts, TextWriter } from '../../../resolvers/json-text.js';
import { apiKeyIn } from '../../access/api-keys.js';
import type { Caller, Gate } from '../../access/gate.js';
import type { Operations } from '../../graphql/operations.js';
import { Connection } from './connection.js';

interface Session {
  readonly request: IncomingMessage;
  readonly connection: Connection;
  /** For each operation under way, the controller that stops it and releases its share of the quota. */
  readonly running: Map<string, AbortController>;
  /** Operations begin in the order in which they came, though one may take longer to check than the next. */
  readonly openings: Mutex;
  caller?: Caller;
}

/** The answers are text already, so `run` sends them itself, and graphql-ws hears only of their end. */
interface SocketOperation extends ExecutionArgs {
  run(): Promise<void>;
}

/** A browser cannot give a socket a header, so the API key may be in the first message. */
function apiKeyOf(
  { headers }: IncomingMessage,
  parameters: Readonly<Record<string, unknown>> = {},
): string | undefined {
  const nested = parameters.headers as typeof parameters | undefined;
  const given = [parameters, nested ?? {}].map((all) => all.authorization ?? all.Authorization);
  return [...given, headers.authorization].map(apiKeyIn).find((apiKey) => apiKey !== undefined);
}

function refuse(socket: Duplex, error: unknown): void {
  const { statusCode = 500 } = error as { statusCode?: number };
  socket.on('error', () => socket.destroy());
  socket.end(
    `HTTP/1.1 ${statusCode} ${STATUS_CODES[statusCode]}\r\nConnection: close\r\nContent-Type: text/plain\r\n\r\n${messageOf(error)}`,
    () => socket.destroy(),
  );
}

function stop({ running }: Session, id: string): void {
  running.get(id)?.abort();
  running.delete(id);
}

/** One socket may have thousands of subscriptions, which are too many to end in one stretch. */
async function stopAll(session: Session): Promise<void> {
  for (const id of session.running.keys()) {
    if (isPauseDue()) await pause();
    stop(session, id);
  }
}

async function prepare(
  gate: Gate,
  operations: Operations,
  session: Session,
  id: string,
  payload: SubscribePayload,
): Promise<SocketOperation | GraphQLError[]> {
  const caller = session.caller as Caller;
  const stopping = new AbortController();
  const { signal } = stopping;
  session.running.set(id, stopping);
  gate.countRequest(caller);
  signal.addEventListener('abort', gate.countSubscription(caller));
  return session.openings.runExclusive(async () => {
    const operation = await operations.prepare(caller, payload, signal);
    if ('errors' in operation)
      return operation.errors.map((error) => Object.assign(new GraphQLError(error.message), { toJSON: () => error }));
    const answers = await operations.open(operation, signal);
    const start = `{"id":${JSON.stringify(id)},"type":"next","payload":`;
    const run = async (): Promise<void> => {
      try {
        for await (const { text } of answers)
          if (!signal.aborted) await session.connection.send(joinTexts(start, text, '}'));
      } catch (error) {
        if (!signal.aborted) throw error;
      }
    };
    return { schema: gate.schema, document: operation.document, operationName: operation.definition.name?.value, run };
  });
}

async function runToEnd(operation: ExecutionArgs): Promise<AsyncGenerator<never>> {
  await (operation as SocketOperation).run();
  return (async function* (): AsyncGenerator<never> {})();
}

function createProtocol(gate: Gate, operations: Operations): Server<Session> {
  return makeServer<Record<string, unknown>, Session>({
    execute: runToEnd,
    subscribe: runToEnd,
    onConnect({ extra: session, connectionParams }) {
      try {
        session.caller = gate.identify(session.request, apiKeyOf(session.request, connectionParams ?? {}));
        gate.demand(session.caller, 'read');
        return true;
      } catch (error) {
        session.connection.close(CloseCode.Unauthorized, messageOf(error));
        return false;
      }
    },
    onSubscribe: ({ extra: session }, id, payload) =>
      prepare(gate, operations, session, id, payload).catch((error) => [
        new GraphQLError(messageOf(error), { extensions: { code: error.code } }),
      ]),
    onError: ({ extra: session }, id) => stop(session, id),
    onComplete: ({ extra: session }, id) => stop(session, id),
  });
}

/** Serves `graphql-transport-ws` at `/graphql`. */
export function serveSockets(app: FastifyInstance, gate: Gate, operations: Operations): void {
  const { limits } = gate;
  const protocol = createProtocol(gate, operations);
  const sockets = new WebSocketServer({
    noServer: true,
    path: '/graphql',
    maxPayload: limits.bodyMegabytes * MEBIBYTE,
    handleProtocols,
  });
  app.server.on('upgrade', (request, socket, head) => {
    try {
      gate.checkOrigin(request);
      gate.countRequest(gate.identify(request, apiKeyOf(request)));
    } catch (error) {
      return refuse(socket, error);
    }
    sockets.handleUpgrade(request, socket, head, (client) => {
      const connection = new Connection(client, socket);
      const session: Session = { request, connection, running: new Map(), openings: new Mutex() };
      const fail = (error: unknown): void => {
        app.log.error({ err: error }, 'socket failed');
        connection.close(CloseCode.InternalServerError, 'Internal server error');
      };
      const closed = protocol.opened(
        {
          protocol: client.protocol,
          send: (data) => connection.send(data),
          close: (code = 1000, reason = '') => connection.close(code, reason),
          onPing: (payload) => sendPong(connection, payload),
          onMessage: (handle) => connection.onMessage(limits, (message) => route(session, message, handle).catch(fail)),
        },
        session,
      );
      connection.onClose((code, reason) =>
        stopAll(session)
          .then(() => closed(code, reason))
          .catch(fail),
      );
    });
  });
  app.addHook('preClose', async () => {
    // A client that does not answer the goodbye must not hold the server up.
    const timer = setTimeout(() => {
      for (const client of sockets.clients) client.terminate();
    }, 2000);
    for (const client of sockets.clients) client.close(1001, 'Going away');
    await new Promise((closed) => sockets.close(closed));
    clearTimeout(timer);
  });
}

async function sendPong(connection: Connection, payload: unknown): Promise<void> {
  const writer = new TextWriter();
  await runInSlices(writeJson({ type: MessageType.Pong, payload: payload ?? undefined }, (text) => writer.write(text)));
  await connection.send(writer.end());
}

/** Hands a message to graphql-ws, which takes a parsed one as well as text. */
async function route(session: Session, message: unknown, handle: (message: string) => Promise<void>): Promise<void> {
  if (typeof message === 'string') return session.connection.close(CloseCode.BadRequest, 'Invalid message received');
  const { type, id } = (message ?? {}) as { type?: unknown; id: string };
  // graphql-ws does not tell when a client gives up an operation that has yet to answer.
  if (type === MessageType.Complete) stop(session, id);
  await handle(message as string);
}
