// InfluxDB's write API, so that what writes to InfluxDB needs only a new address.

import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Engine } from '../../../engine/engine.js';
import { openInput, readWhole } from '../../../engine/ingest/input/open-input.js';
import { badInput } from '../../../engine/model/errors.js';
import type { Limits } from '../../../engine/model/limits.js';
import { readEpochUnit } from '../../../engine/model/time/epoch.js';
import { bodyStream, keepBodiesRaw, parametersOf } from '../requests/requests.js';

const PROBLEMS_SHOWN = 10;

async function write(engine: Engine, request: FastifyRequest, limits: Limits): Promise<void> {
  const parameters = parametersOf(request);
  const precision = readEpochUnit(parameters.get('precision') || 'ns');
  const id = parameters.get('id')?.split(/[+ ]/);
  const { rejected, observations, problems } = await engine.load(bodyStream(request, limits), {
    format: 'line-protocol',
    name: 'line',
    precision,
    id,
  });
  if (rejected === 0) return;
  const causes = problems
    .slice(0, PROBLEMS_SHOWN)
    .map(({ at, message }) => `unable to parse ${at.replace(':', ' ')}: ${message}`);
  // Telegraf and the clients look for these words, and then do not send the lines again.
  throw badInput(`${observations > 0 ? 'partial write: ' : ''}${causes.join('\n')} dropped=${rejected}`);
}

/** Serves `/write` and `/api/v2/write`, and the two routes that InfluxDB's clients call first. */
export function serveLineProtocol(scope: FastifyInstance, engine: Engine, limits: Limits): void {
  keepBodiesRaw(scope);
  scope.addHook('onRequest', async (_, reply) => void reply.header('x-influxdb-version', 'eyrie'));
  for (const url of ['/write', '/api/v2/write'])
    scope.post(url, (request, reply) => write(engine, request, limits).then(() => reply.code(204).send()));
  scope.get('/ping', (_, reply) => reply.code(204).send());
  // Telegraf starts by creating its database.
  scope.route({
    url: '/query',
    method: ['GET', 'POST'],
    async handler(request) {
      const form = await readWhole(await openInput(bodyStream(request, limits), limits), limits);
      const statement = parametersOf(request).get('q') ?? new URLSearchParams(form.toString()).get('q') ?? '';
      if (!/^\s*CREATE\s+DATABASE\s/i.test(statement))
        throw badInput('InfluxQL is not answered here. Ask at /graphql or /sparql.');
      return { results: [{ statement_id: 0 }] };
    },
  });
}
