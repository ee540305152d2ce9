import type { FastifyInstance } from 'fastify';
import type { Settings } from '../../../engine/index.js';
import { detectFormat } from '../../../engine/ingest/input/detect-format.js';
import { badInput } from '../../../engine/model/errors.js';
import type { Limits } from '../../../engine/model/limits.js';
import type { Deployment } from '../../deployment/deployment.js';
import { openScratchEngine } from '../../deployment/scratch-engine.js';
import { switchIn } from '../../flags/flags.js';
import { readLoadFlags } from '../../flags/load-flags.js';
import { bodyStream, keepBodiesRaw, parametersOf } from '../requests/requests.js';

/** `POST /ingest` streams its body into the engine, and answers with the load's report, or queues it. */
export function serveIngest(
  scope: FastifyInstance,
  { engine, jobs }: Deployment,
  settings: Settings,
  limits: Limits,
): void {
  keepBodiesRaw(scope);
  scope.post('/ingest', async (request, reply) => {
    const parameters = parametersOf(request);
    const isQueued = switchIn(parameters, 'async');
    parameters.delete('async');
    const { dryRun, name = 'body', ...flags } = readLoadFlags(parameters);
    const options = { ...flags, name, mediaType: request.headers['content-type'] };
    if (isQueued && dryRun) throw badInput('A dry run cannot be queued.');
    if (isQueued) {
      // An unknown media type is refused now, while the client listens.
      if (options.source === undefined) detectFormat(options, Buffer.alloc(0));
      const job = await jobs.queueUpload(bodyStream(request, limits), options);
      return reply.code(202).send({ job: job.id, ...job });
    }
    if (!dryRun) return engine.load(bodyStream(request, limits), options);
    // A real load into a store that is then thrown away reports just what a load would.
    const scratch = await openScratchEngine({ ...settings, mappings: [] });
    try {
      if (options.source !== undefined) {
        for (const { id, text } of await engine.mappings()) await scratch.putMapping(id, text);
      }
      return await scratch.load(bodyStream(request, limits), options);
    } finally {
      await scratch.close();
    }
  });
}
