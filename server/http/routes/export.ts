import type { FastifyInstance } from 'fastify';
import type { Engine } from '../../../engine/engine.js';
import { readExportFlags } from '../../flags/export-flags.js';
import { parametersOf } from '../requests/requests.js';
import { sendStream } from '../requests/send-stream.js';

/** `/export` streams observations as a table, or the store as RDF. */
export function serveExport(app: FastifyInstance, engine: Engine): void {
  app.route({
    url: '/export',
    method: ['GET', 'POST'],
    handler: async (request, reply) =>
      sendStream(reply, await engine.export(await readExportFlags(parametersOf(request)))),
  });
}
