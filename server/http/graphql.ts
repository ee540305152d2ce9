import { ApolloServer, type ApolloServerPlugin } from '@apollo/server';
import { unwrapResolverError } from '@apollo/server/errors';
import {
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { fastifyApolloHandler } from '@as-integrations/fastify';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import { GraphQLError, type GraphQLFormattedError, type GraphQLSchema } from 'graphql';
import { useServer } from 'graphql-ws/use/ws';
import { WebSocketServer } from 'ws';
import { EyrieError } from '../../engine/index.js';
import type { Services } from '../../resolvers/context.js';
import { Context } from '../../resolvers/context.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { INTERNAL_ERROR } from './errors.js';
import { departureSignal, isFromAnotherOrigin, MAX_BODY_BYTES } from './requests.js';

function formatError(formatted: GraphQLFormattedError, error: unknown, log: FastifyBaseLogger): GraphQLFormattedError {
  const cause = unwrapResolverError(error);
  if (cause instanceof EyrieError) return { ...formatted, extensions: { code: cause.code } };
  if (cause instanceof GraphQLError) return formatted;
  log.error({ err: cause }, 'resolver failed');
  return { ...formatted, message: INTERNAL_ERROR, extensions: { code: 'INTERNAL_SERVER_ERROR' } };
}

/** A write that a store could not take is a failure of the server, which a proxy or client may try again. */
const UNAVAILABLE_STATUS: ApolloServerPlugin<Context> = {
  requestDidStart: async () => ({
    async willSendResponse({ operation, errors, response }) {
      const isAway = errors?.some(
        ({ originalError }) => originalError instanceof EyrieError && originalError.code === 'UNAVAILABLE',
      );
      if (isAway && operation?.operation === 'mutation') response.http.status = 503;
    },
  }),
};

function serveSockets(app: FastifyInstance, services: Services, schema: GraphQLSchema): void {
  const sockets = new WebSocketServer({ noServer: true, path: '/graphql', maxPayload: MAX_BODY_BYTES });
  const server = useServer(
    {
      schema,
      context: () => new Context(services),
      onNext: (_context, _id, _payload, _args, { errors, ...result }) => ({
        ...result,
        ...(errors && { errors: errors.map((error) => formatError(error.toJSON(), error, app.log)) }),
      }),
    },
    sockets,
  );
  app.server.on('upgrade', (request, socket, head) => {
    if (!isFromAnotherOrigin(request))
      return sockets.handleUpgrade(request, socket, head, (client) => sockets.emit('connection', client, request));
    socket.on('error', () => socket.destroy());
    socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
  });
  app.addHook('preClose', async () => server.dispose());
}

/** Serves `/graphql` over HTTP and `graphql-transport-ws`. */
export async function serveGraphql(app: FastifyInstance, services: Services): Promise<void> {
  const schema = createSchema();
  const apollo = new ApolloServer<Context>({
    schema,
    introspection: true,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    logger: app.log,
    formatError: (formatted, error) => formatError(formatted, error, app.log),
    // Both would talk to Apollo's own servers.
    plugins: [ApolloServerPluginLandingPageDisabled(), ApolloServerPluginUsageReportingDisabled(), UNAVAILABLE_STATUS],
  });
  await apollo.start();
  app.addHook('onClose', () => apollo.stop());
  app.route({
    url: '/graphql',
    method: ['GET', 'POST'],
    handler: fastifyApolloHandler(apollo, {
      context: async (_request, reply) => new Context(services, departureSignal(reply)),
    }),
  });
  serveSockets(app, services, schema);
}
