import { setMaxListeners } from 'node:events';
import { Readable } from 'node:stream';
import { ApolloServer, type ApolloServerPlugin, HeaderMap } from '@apollo/server';
import {
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { fastifyApolloHandler } from '@as-integrations/fastify';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { FormattedExecutionResult } from 'graphql';
import { badInput } from '../../../engine/model/errors.js';
import type { Limits } from '../../../engine/model/limits.js';
import { PIECE_LENGTH } from '../../../engine/model/pacing/large-json.js';
import type { Services } from '../../../resolvers/context.js';
import type { JsonText } from '../../../resolvers/json-text.js';
import type { Gate } from '../../access/gate.js';
import type { Operation } from '../../access/measure-operation.js';
import { httpError } from '../../errors/http-error.js';
import { type Answer, refusalWith } from '../../graphql/answer.js';
import { EMPTY_DOCUMENT } from '../../graphql/check-document.js';
import { type InvalidOperation, Operations } from '../../graphql/operations.js';
import { departureSignal } from '../requests/requests.js';
import { readJson, readOperation } from './request.js';
import { serveSockets } from './sockets.js';
import { streamEvents, wantsEventStream } from './sse.js';

/** One request, as Apollo's context. */
interface Exchange {
  readonly operation: Operation | InvalidOperation;
  readonly signal: AbortSignal;
}

/** A write that a store could not take may be tried again. What is over a limit is the request's fault. */
function statusOf({ codes, data }: Answer, operation: Exchange['operation']): number {
  if (data === undefined) return 400;
  const isMutation = 'definition' in operation && operation.definition.operation === 'mutation';
  if (isMutation && codes.has('UNAVAILABLE')) return 503;
  return codes.has('LIMIT_EXCEEDED') || codes.has('TIMEOUT') ? 422 : 200;
}

/** Apollo serves the protocol. It gets the document and the answer from here, because its own steps cannot pause. */
function answerInSlices(operations: Operations): ApolloServerPlugin<Exchange> {
  return {
    requestDidStart: async () => ({
      // Apollo parses and validates the text only if the request has no document by then.
      async didResolveSource(request) {
        const { operation } = request.contextValue;
        Object.assign(request, { document: 'errors' in operation ? EMPTY_DOCUMENT : operation.document });
      },
      async responseForOperation({ contextValue: { operation, signal } }) {
        const answer =
          'errors' in operation
            ? refusalWith(operation.errors)
            : await operations.execute(operation, signal).catch((error) => {
                // Apollo would log the departure as a fault.
                if (signal.aborted) return refusalWith([{ message: 'The client left.' }]);
                throw error;
              });
        return {
          http: { status: statusOf(answer, operation), headers: new HeaderMap() },
          body: { kind: 'single', singleResult: { extensions: { text: answer.text } } },
        };
      },
    }),
  };
}

/** Apollo's own refusals have no text yet. Apollo hands the body to Fastify unread, so a long one can be a stream. */
function bodyOf(result: FormattedExecutionResult): string {
  const text = (result.extensions?.text as JsonText | undefined) ?? JSON.stringify(result);
  if (typeof text === 'string') return `${text}\n`;
  const chunks = [...text.chunks, Buffer.from('\n')];
  const body = text.byteLength > PIECE_LENGTH ? Readable.from(chunks, { objectMode: false }) : Buffer.concat(chunks);
  return body as unknown as string;
}

function readJsonBodies(scope: FastifyInstance, limits: Limits): void {
  const parseSafely = scope.getDefaultJsonParser('error', 'error');
  scope.removeContentTypeParser('application/json');
  scope.addContentTypeParser(
    'application/json',
    { parseAs: 'string' },
    async (request: FastifyRequest, text: string) => {
      const parse = (piece: string): unknown => {
        let parsed: unknown;
        parseSafely(request, piece, (error, value) => {
          if (error) throw error;
          parsed = value;
        });
        return parsed;
      };
      try {
        return await readJson(text, limits, parse);
      } catch (error) {
        throw error instanceof SyntaxError ? badInput(error.message) : error;
      }
    },
  );
}

/** Serves `/graphql` over HTTP, server-sent events and `graphql-transport-ws`. */
export async function serveGraphql(app: FastifyInstance, services: Services, gate: Gate): Promise<void> {
  const { schema, limits } = gate;
  const operations = new Operations(gate, services, app.log);
  readJsonBodies(app, limits);
  const apollo = new ApolloServer<Exchange>({
    schema,
    introspection: true,
    // The gate must see each operation's text.
    persistedQueries: false,
    documentStore: null,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    logger: app.log,
    stringifyResult: bodyOf,
    plugins: [
      // Both would talk to Apollo's own servers.
      ApolloServerPluginLandingPageDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
      answerInSlices(operations),
    ],
  });
  await apollo.start();
  app.addHook('onClose', () => apollo.stop());
  const exchanges = new WeakMap<object, Exchange>();
  const answer = fastifyApolloHandler(apollo, { context: async (request) => exchanges.get(request) as Exchange });
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  app.addHook('preClose', async () => closing.abort());
  app.route({
    url: '/graphql',
    method: ['GET', 'POST'],
    async handler(request, reply) {
      const given = readOperation(request, limits);
      const signal = departureSignal(reply);
      const isStream = wantsEventStream(request);
      if (!isStream) request.queryText = given.query;
      const operation = await operations.prepare(request.caller, given, signal).catch((error) => {
        throw signal.aborted ? httpError(400, 'BAD_REQUEST', 'The client left.') : error;
      });
      if (isStream) return streamEvents({ gate, operations, closing: closing.signal }, operation, request, reply);
      exchanges.set(request, { operation, signal });
      return answer.call(app, request, reply);
    },
  });
  serveSockets(app, gate, operations);
}
