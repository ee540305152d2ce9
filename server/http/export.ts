import type { FastifyInstance } from 'fastify';
import type { Engine } from '../../engine/engine.js';
import { badInput, quote } from '../../engine/model/errors.js';
import { readExportFlags } from '../export-flags.js';
import { switchIn } from '../switches.js';
import { parametersOf } from './requests.js';
import { sendStream } from './sparql.js';

/** `GET /export` streams every graph as N-Quads. */
export function serveExport(app: FastifyInstance, engine: Engine): void {
  app.route({
    url: '/export',
    method: ['GET', 'POST'],
    handler(request, reply) {
      const parameters = parametersOf(request);
      const unknown = [...parameters.keys()].find((name) => name !== 'format' && name !== 'factorized');
      if (unknown !== undefined)
        throw badInput(`There is no parameter ${quote(unknown)}. There are format, factorized.`);
      const options = readExportFlags(
        parameters.get('format') ?? undefined,
        switchIn(parameters, 'factorized') ?? false,
      );
      return sendStream(reply, { mediaType: 'application/n-quads', body: engine.exportRdf(options) });
    },
  });
}
