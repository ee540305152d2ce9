import type { IncomingMessage } from 'node:http';
import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { GraphQLError } from 'graphql';
import { CloseCode } from 'graphql-ws';
import { useServer } from 'graphql-ws/use/ws';
import { type WebSocket, WebSocketServer } from 'ws';
import { messageOf } from '../../engine/model/errors.js';
import type { Limits } from '../../engine/model/limits.js';
import { MEBIBYTE } from '../../engine/model/limits.js';
import { JsonNesting } from '../../engine/model/nesting.js';
import { Context } from '../../resolvers/context.js';
import type { Caller } from '../access/gate.js';
import { keyIn } from '../access/keys.js';
import { prepareOperation } from './graphql-request.js';
import type { Streams } from './subscribe.js';
import { subscribe } from './subscribe.js';

interface Session {
  caller: Caller;
  /** Gives each subscription's place back. */
  releases: Map<string, () => void>;
  [other: PropertyKey]: unknown;
}

/** With more than this waiting for a client, its subscriptions pause until it has read. */
const MAX_BUFFERED_BYTES = 64 * 1024;
const MAX_REASON_LENGTH = 120;

/** Sends the messages of one turn of the event loop in one system call, where graphql-ws would wait for each. */
function coalesceSends(client: WebSocket, socket: Duplex): void {
  const send = client.send.bind(client);
  client.send = ((data: string, sent?: (error?: Error) => void) => {
    if (!socket.writableCorked) {
      socket.cork();
      setImmediate(() => socket.uncork());
    }
    if (client.bufferedAmount > MAX_BUFFERED_BYTES) return send(data, sent);
    send(data);
    sent?.();
  }) as WebSocket['send'];
}

/** graphql-ws parses a message as soon as it hears of it. */
function checkMessages(client: WebSocket, limits: Limits): void {
  const emit = client.emit.bind(client);
  client.emit = (event: string | symbol, ...args: unknown[]): boolean => {
    try {
      if (event === 'message') new JsonNesting(limits).check(String(args[0]));
    } catch (error) {
      client.close(CloseCode.BadRequest, messageOf(error).slice(0, MAX_REASON_LENGTH));
      return false;
    }
    return emit(event, ...args);
  };
}

/** A browser cannot give a socket a header, so the key may be in the first message. */
function keyOf({ headers }: IncomingMessage, parameters: Readonly<Record<string, unknown>> = {}): string | undefined {
  const nested = parameters.headers as typeof parameters | undefined;
  const given = [parameters, nested ?? {}].map((all) => all.authorization ?? all.Authorization);
  return [...given, headers.authorization].map(keyIn).find((key) => key !== undefined);
}

function refuse(socket: Duplex, error: unknown): void {
  const { statusCode = 500 } = error as { statusCode?: number };
  socket.on('error', () => socket.destroy());
  socket.end(
    `HTTP/1.1 ${statusCode} ${STATUS_CODES[statusCode]}\r\nConnection: close\r\nContent-Type: text/plain\r\n\r\n${messageOf(error)}`,
    () => socket.destroy(),
  );
}

/** Serves `graphql-transport-ws` at `/graphql`. */
export function serveSockets(app: FastifyInstance, { gate, services, format }: Streams): void {
  const { schema, limits } = gate;
  const sockets = new WebSocketServer({
    noServer: true,
    path: '/graphql',
    maxPayload: limits.bodyMegabytes * MEBIBYTE,
  });
  const server = useServer<Record<string, unknown>, Session>(
    {
      schema,
      subscribe,
      onConnect({ extra, connectionParams }) {
        try {
          const caller = gate.identify(extra.request, keyOf(extra.request, connectionParams ?? {}));
          gate.demand(caller, 'read');
          Object.assign(extra, { caller, releases: new Map() });
          return true;
        } catch (error) {
          extra.socket.close(CloseCode.Unauthorized, messageOf(error).slice(0, MAX_REASON_LENGTH));
          return false;
        }
      },
      onSubscribe({ extra }, id, payload) {
        const { caller, releases } = extra as Session;
        try {
          gate.countRequest(caller);
          gate.admitOperation(caller, payload);
          releases.set(id, gate.countSubscription(caller));
          return prepareOperation(schema, new Context(services, undefined, undefined, limits), payload);
        } catch (error) {
          return [new GraphQLError(messageOf(error), { extensions: { code: (error as { code?: string }).code } })];
        }
      },
      onNext: (_context, _id, _payload, _args, result) => format(result),
      onError: ({ extra }, id) => release(extra as Session, [id]),
      onComplete: ({ extra }, id) => release(extra as Session, [id]),
      onClose: ({ extra }) => release(extra as Session, [...(extra.releases?.keys() ?? [])]),
    },
    sockets,
  );
  app.server.on('upgrade', (request, socket, head) => {
    try {
      gate.checkOrigin(request);
      gate.countRequest(gate.identify(request, keyOf(request)));
    } catch (error) {
      return refuse(socket, error);
    }
    sockets.handleUpgrade(request, socket, head, (client) => {
      coalesceSends(client, socket);
      checkMessages(client, limits);
      sockets.emit('connection', client, request);
    });
  });
  app.addHook('preClose', async () => {
    // A client that does not answer the goodbye must not hold the server up.
    const timer = setTimeout(() => {
      for (const client of sockets.clients) client.terminate();
    }, 2000);
    await server.dispose();
    clearTimeout(timer);
  });
}

function release({ releases }: Session, ids: readonly string[]): void {
  for (const id of ids) {
    releases.get(id)?.();
    releases.delete(id);
  }
}
