import type { Duplex } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { useServer } from 'graphql-ws/use/ws';
import { type WebSocket, WebSocketServer } from 'ws';
import { Context } from '../../resolvers/context.js';
import { isFromAnotherOrigin, MAX_BODY_BYTES } from './requests.js';
import type { Streams } from './subscribe.js';
import { subscribe } from './subscribe.js';

/** With more than this waiting for a client, its subscriptions pause until it has read. */
const MAX_BUFFERED_BYTES = 64 * 1024;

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

/** Serves `graphql-transport-ws` at `/graphql`. */
export function serveSockets(app: FastifyInstance, { schema, services, format }: Streams): void {
  const sockets = new WebSocketServer({ noServer: true, path: '/graphql', maxPayload: MAX_BODY_BYTES });
  const server = useServer(
    {
      schema,
      subscribe,
      context: () => new Context(services),
      onNext: (_context, _id, _payload, _args, result) => format(result),
    },
    sockets,
  );
  app.server.on('upgrade', (request, socket, head) => {
    if (isFromAnotherOrigin(request)) {
      socket.on('error', () => socket.destroy());
      socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
      return;
    }
    sockets.handleUpgrade(request, socket, head, (client) => {
      coalesceSends(client, socket);
      sockets.emit('connection', client, request);
    });
  });
  app.addHook('preClose', async () => server.dispose());
}
