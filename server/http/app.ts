import { Readable } from 'node:stream';
import Fastify, { type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import type { Settings } from '../../engine/index.js';
import type { Deployment } from '../deployment.js';
import { httpError, sendError } from './errors.js';
import { serveExport } from './export.js';
import { serveGraphStore } from './graph-store.js';
import { serveGraphql } from './graphql.js';
import { serveHealth } from './health.js';
import { serveIngest } from './ingest.js';
import { serveLineProtocol } from './line-protocol.js';
import { isFromAnotherOrigin, MAX_BODY_BYTES } from './requests.js';
import { serveSparql } from './sparql.js';

/** Room for a long query in an address. */
const MAX_HEADER_BYTES = 256 * 1024;

const INDEX = `Eyrie

/graphql  GraphQL, over HTTP and graphql-transport-ws
/sparql   SPARQL 1.1 queries and updates
/store    SPARQL 1.1 Graph Store Protocol
/ingest   POST a table, JSON, SenML, GeoJSON or RDF
/write    POST line protocol, as to InfluxDB
/export   readings as a table, or the store as RDF
/backup   POST for a copy of the store
/health   whether the server and its stores are up
`;

export async function createApp(deployment: Deployment, settings: Settings): Promise<FastifyInstance> {
  const { engine } = deployment;
  const log: FastifyBaseLogger = deployment.log;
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
  serveHealth(app, engine);
  serveExport(app, engine);
  app.post('/backup', (_, reply) =>
    reply.type('application/gzip').send(Readable.from(engine.backup(), { objectMode: false })),
  );
  await serveGraphql(app, deployment);
  // Each has a scope of its own, because each reads bodies in its own way.
  await app.register(async (scope) => serveSparql(scope, engine));
  await app.register(async (scope) => serveGraphStore(scope, engine));
  await app.register(async (scope) => serveIngest(scope, deployment, settings));
  await app.register(async (scope) => serveLineProtocol(scope, engine));
  return app;
}
