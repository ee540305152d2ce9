import { setMaxListeners } from 'node:events';
import { ApolloServer, type ApolloServerPlugin } from '@apollo/server';
import { unwrapResolverError } from '@apollo/server/errors';
import {
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { InMemoryLRUCache } from '@apollo/utils.keyvaluecache';
import { fastifyApolloHandler } from '@as-integrations/fastify';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import { type ExecutionResult, type FormattedExecutionResult, GraphQLError, type GraphQLFormattedError } from 'graphql';
import { EyrieError } from '../../engine/index.js';
import type { Limits } from '../../engine/model/limits.js';
import { JsonNesting } from '../../engine/model/nesting.js';
import type { Services } from '../../resolvers/context.js';
import { Context } from '../../resolvers/context.js';
import type { Gate } from '../access/gate.js';
import { INTERNAL_ERROR } from './errors.js';
import { readOperation } from './graphql-request.js';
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

/** A write that a store could not take may be tried again. What is over a limit is the request's fault. */
const STATUS_OF_ERRORS: ApolloServerPlugin<Context> = {
  requestDidStart: async () => ({
    async willSendResponse({ operation, errors = [], response }) {
      const codes = errors.map(({ originalError }) => originalError instanceof EyrieError && originalError.code);
      if (codes.includes('UNAVAILABLE') && operation?.operation === 'mutation') response.http.status = 503;
      else if (codes.includes('LIMIT_EXCEEDED') || codes.includes('TIMEOUT')) response.http.status = 422;
    },
  }),
};

function readJsonBodies(scope: FastifyInstance, limits: Limits): void {
  const parseJson = scope.getDefaultJsonParser('error', 'error');
  scope.removeContentTypeParser('application/json');
  scope.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, text, done) => {
    try {
      new JsonNesting(limits).check(text);
    } catch (error) {
      return done(error as Error);
    }
    return parseJson(request, text, done);
  });
}

/** Serves `/graphql` over HTTP, server-sent events and `graphql-transport-ws`. */
export async function serveGraphql(app: FastifyInstance, services: Services, gate: Gate): Promise<void> {
  const { schema, limits } = gate;
  readJsonBodies(app, limits);
  const apollo = new ApolloServer<Context>({
    schema,
    introspection: true,
    // The gate must see each operation's text.
    persistedQueries: false,
    // Apollo's own bound is 30 MiB of JSON, which queries with values in their text turn into several times that of heap.
    documentStore: new InMemoryLRUCache({ max: 200, maxSize: 2 ** 21 }),
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    logger: app.log,
    formatError: (formatted, error) => formatError(formatted, error, app.log),
    // Both would talk to Apollo's own servers.
    plugins: [ApolloServerPluginLandingPageDisabled(), ApolloServerPluginUsageReportingDisabled(), STATUS_OF_ERRORS],
  });
  await apollo.start();
  app.addHook('onClose', () => apollo.stop());
  const answer = fastifyApolloHandler(apollo, {
    context: async (_request, reply) => new Context(services, departureSignal(reply), undefined, limits),
  });
  const streams = {
    gate,
    services,
    format: (result: ExecutionResult) => formatResult(result, app.log),
    closing: new AbortController(),
  };
  setMaxListeners(0, streams.closing.signal);
  app.addHook('preClose', async () => streams.closing.abort());
  app.route({
    url: '/graphql',
    method: ['GET', 'POST'],
    async handler(request, reply) {
      const operation = readOperation(request, limits);
      gate.admitOperation(request.caller, operation);
      if (wantsEventStream(request)) return streamEvents(streams, operation, request, reply);
      request.queryText = operation.query;
      return answer.call(app, request, reply);
    },
  });
  serveSockets(app, streams);
}
