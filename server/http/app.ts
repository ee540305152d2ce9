import Fastify, { type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import type { Engine, Settings } from '../../engine/index.js';
import { httpError, sendError } from './errors.js';
import { serveGraphStore } from './graph-store.js';
import { serveGraphql } from './graphql.js';
import { serveIngest } from './ingest.js';
import { isFromAnotherOrigin, MAX_BODY_BYTES } from './requests.js';
import { serveSparql } from './sparql.js';

/** Room for a long query in an address. */
const MAX_HEADER_BYTES = 256 * 1024;

const INDEX = `Eyrie

/graphql  GraphQL, over HTTP and graphql-transport-ws
/sparql   SPARQL 1.1 queries and updates
/store    SPARQL 1.1 Graph Store Protocol
/ingest   POST CSV, GeoJSON or RDF
/health   whether the server is up
`;

export async function createApp(engine: Engine, settings: Settings, log: FastifyBaseLogger): Promise<FastifyInstance> {
  const app: FastifyInstance = Fastify({
    loggerInstance: log,
    bodyLimit: MAX_BODY_BYTES,
    http: { maxHeaderSize: MAX_HEADER_BYTES },
  });
  app.setErrorHandler(sendError);
  app.setNotFoundHandler((request, reply) => {
    const url = request.url.split('?')[0] ?? '';
    const allowed = ['GET', 'POST'].filter((method) => app.hasRoute({ url, method }));
    if (allowed.length === 0) throw httpError(404, 'NOT_FOUND', `There is nothing at ${url}.`);
    reply.header('allow', allowed.join(', '));
    throw httpError(405, 'METHOD_NOT_ALLOWED', `${url} takes ${allowed.join(' and ')}.`);
  });
  app.addHook('onRequest', async (request, reply) => {
    reply.header('x-content-type-options', 'nosniff');
    if (isFromAnotherOrigin(request.raw))
      throw httpError(403, 'FORBIDDEN', 'Requests from pages of another origin are refused.');
  });
  app.get('/', async () => INDEX);
  app.get('/health', async () => ({ status: 'ok', store: engine.id }));
  await serveGraphql(app, engine);
  // Each has a scope of its own, because each reads bodies in its own way.
  await app.register(async (scope) => serveSparql(scope, engine));
  await app.register(async (scope) => serveGraphStore(scope, engine));
  await app.register(async (scope) => serveIngest(scope, engine, settings));
  return app;
}
