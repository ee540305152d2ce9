import type { FastifyInstance } from 'fastify';
import type { Engine, Settings } from '../../engine/index.js';
import { readLoadFlags } from '../load-flags.js';
import { openScratchEngine } from '../scratch-engine.js';
import { httpError } from './errors.js';
import { bodyStream, keepBodiesRaw, parametersOf } from './requests.js';

/** `POST /ingest` streams its body into the engine, and answers with the load's report. */
export function serveIngest(scope: FastifyInstance, engine: Engine, settings: Settings): void {
  keepBodiesRaw(scope);
  scope.post('/ingest', async (request) => {
    const encoding = request.headers['content-encoding'] ?? 'identity';
    if (encoding !== 'identity')
      throw httpError(415, 'UNSUPPORTED_FORMAT', `The content encoding ${encoding} cannot be read.`);
    const { dryRun, name = 'body', ...flags } = readLoadFlags(parametersOf(request));
    const options = { ...flags, name, mediaType: request.headers['content-type'] };
    if (!dryRun) return engine.load(bodyStream(request), options);
    // A real load into a store that is then thrown away reports just what a load would.
    const scratch = await openScratchEngine(settings);
    return scratch.load(bodyStream(request), options).finally(() => scratch.close());
  });
}
