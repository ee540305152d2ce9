import Fastify, { type FastifyBaseLogger, type FastifyInstance, LogController } from 'fastify';
import { MEBIBYTE } from '../../engine/model/limits.js';
import type { Settings } from '../../engine/settings/settings.js';
import { checkSettings } from '../../engine/settings/settings.js';
import { allows } from '../access/api-keys.js';
import type { GateOptions } from '../access/gate.js';
import { Gate } from '../access/gate.js';
import type { Deployment } from '../deployment/deployment.js';
import { serveGraphql } from './graphql/graphql.js';
import { guardRoutes } from './guard-routes.js';
import { refusalOf, sendError } from './requests/errors.js';
import { lingerBeforeClosing } from './requests/linger.js';
import { logRequests, requestIdOf } from './requests/request-log.js';
import { sendStream } from './requests/send-stream.js';
import { serveConsole } from './routes/console.js';
import { serveExport } from './routes/export.js';
import { serveGraphStore } from './routes/graph-store.js';
import { serveHealth } from './routes/health.js';
import { serveIngest } from './routes/ingest.js';
import { serveLineProtocol } from './routes/line-protocol.js';
import { serveMetrics } from './routes/metrics.js';
import { serveSparql } from './routes/sparql.js';

/** Room for a long query in an address. */
const MAX_HEADER_BYTES = 256 * 1024;

/** Builds the HTTP server with all its routes, each behind the gate. */
export async function createApp(
  deployment: Deployment,
  settings: Settings,
  access: GateOptions,
): Promise<FastifyInstance> {
  const { engine } = deployment;
  const checked = checkSettings(settings);
  const { limits } = checked;
  const gate = new Gate(access, checked);
  const log: FastifyBaseLogger = deployment.log;
  const app: FastifyInstance = Fastify({
    loggerInstance: log,
    // Its own lines would show the address, which may hold an API key.
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: requestIdOf,
    bodyLimit: Math.ceil(limits.bodyMegabytes * MEBIBYTE),
    http: { maxHeaderSize: MAX_HEADER_BYTES },
  });
  lingerBeforeClosing(app.server);
  app.setErrorHandler((error, request, reply) => sendError(refusalOf(error, limits), request, reply));
  logRequests(app, checked.server.slowSeconds);
  guardRoutes(app, gate);
  await serveConsole(app, checked.server.console);
  serveHealth(app, engine, (request) => allows(request.caller.level, 'read'));
  serveMetrics(app, deployment);
  serveExport(app, engine);
  app.post('/backup', (_, reply) => sendStream(reply, { mediaType: 'application/gzip', body: engine.backup() }));
  // Each has a scope of its own, because each reads bodies in its own way.
  await app.register(async (scope) => serveGraphql(scope, deployment, gate));
  await app.register(async (scope) => serveSparql(scope, engine, gate));
  await app.register(async (scope) => serveGraphStore(scope, engine));
  await app.register(async (scope) => serveIngest(scope, deployment, settings, limits));
  await app.register(async (scope) => serveLineProtocol(scope, engine, limits));
  return app;
}
