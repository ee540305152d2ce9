import { setMaxListeners } from 'node:events';
import { ApolloServer, type ApolloServerPlugin } from '@apollo/server';
import { unwrapResolverError } from '@apollo/server/errors';
import {
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { fastifyApolloHandler } from '@as-integrations/fastify';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import { type ExecutionResult, type FormattedExecutionResult, GraphQLError, type GraphQLFormattedError } from 'graphql';
import { EyrieError } from '../../engine/index.js';
import type { Services } from '../../resolvers/context.js';
import { Context } from '../../resolvers/context.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { INTERNAL_ERROR } from './errors.js';
import { serveSockets } from './graphql-sockets.js';
import { streamEvents, wantsEventStream } from './graphql-sse.js';
import { departureSignal } from './requests.js';

function formatError(formatted: GraphQLFormattedError, error: unknown, log: FastifyBaseLogger): GraphQLFormattedError {
  const cause = unwrapResolverError(error);
  if (cause instanceof EyrieError) return { ...formatted, extensions: { code: cause.code } };
  if (cause instanceof GraphQLError) return formatted;
  log.error({ err: cause }, 'resolver failed');
  return { ...formatted, message: INTERNAL_ERROR, extensions: { code: 'INTERNAL_SERVER_ERROR' } };
}

function formatResult({ errors, ...result }: ExecutionResult, log: FastifyBaseLogger): FormattedExecutionResult {
  return errors ? { ...result, errors: errors.map((error) => formatError(error.toJSON(), error, log)) } : result;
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

/** Serves `/graphql` over HTTP, server-sent events and `graphql-transport-ws`. */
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
  const answer = fastifyApolloHandler(apollo, {
    context: async (_request, reply) => new Context(services, departureSignal(reply)),
  });
  const streams = {
    schema,
    services,
    format: (result: ExecutionResult) => formatResult(result, app.log),
    closing: new AbortController(),
  };
  setMaxListeners(0, streams.closing.signal);
  app.addHook('preClose', async () => streams.closing.abort());
  app.route({
    url: '/graphql',
    method: ['GET', 'POST'],
    handler: (request, reply) =>
      wantsEventStream(request) ? streamEvents(streams, request, reply) : answer.call(app, request, reply),
  });
  serveSockets(app, streams);
}
