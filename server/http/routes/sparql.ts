import { isUtf8 } from 'node:buffer';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Engine, SparqlOptions } from '../../../engine/index.js';
import { badInput } from '../../../engine/model/errors.js';
import type { Gate } from '../../access/gate.js';
import { SPARQL_UPDATE_RULE } from '../../access/rules.js';
import { httpError } from '../../errors/http-error.js';
import { switchIn } from '../../flags/flags.js';
import {
  addressOf,
  bodyBytes,
  bufferBodies,
  departureSignal,
  mediaTypeOf,
  negotiator,
  parametersOf,
} from '../requests/requests.js';
import { sendStream } from '../requests/send-stream.js';
import { serviceDescriptionQuery } from './service-description.js';

const DIRECT_TYPES = new Map([
  ['application/sparql-query', 'query'],
  ['application/sparql-update', 'update'],
]);

/** Gathers the parameters of the address and of the body, whichever form the protocol's request has. */
function protocolParameters(request: FastifyRequest): URLSearchParams {
  const parameters = parametersOf(request);
  if (request.method !== 'POST') return parameters;
  const type = mediaTypeOf(request);
  const bytes = bodyBytes(request);
  const name = DIRECT_TYPES.get(type);
  if (!name && type !== 'application/x-www-form-urlencoded') {
    throw httpError(
      415,
      'UNSUPPORTED_FORMAT',
      `Send a form, or a body of type ${[...DIRECT_TYPES.keys()].join(' or ')}.`,
    );
  }
  if (!isUtf8(bytes) || /charset="?(?!utf-?8|")/i.test(request.headers['content-type'] ?? ''))
    throw badInput('The request must be in UTF-8.');
  const text = bytes.toString().replace(/^\ufeff/, '');
  if (name) parameters.append(name, text);
  else for (const [key, value] of new URLSearchParams(text)) parameters.append(key, value);
  return parameters;
}

async function handle(engine: Engine, gate: Gate, request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
  const parameters = protocolParameters(request);
  const queries = parameters.getAll('query');
  const updates = parameters.getAll('update');
  const [query] = queries;
  const [update] = updates;
  if (update !== undefined) gate.demand(request.caller, SPARQL_UPDATE_RULE);
  request.queryText = query ?? update;
  const negotiate = negotiator(request);
  if (request.method !== 'POST' && parameters.size === 0) {
    return sendStream(
      reply,
      await engine.streamSparql(serviceDescriptionQuery(addressOf(request)), {
        negotiate: (offered) => negotiate(offered) ?? offered[0],
      }),
    );
  }
  if (queries.length + updates.length !== 1) throw badInput('The request must have exactly one query or one update.');
  const options: SparqlOptions = {
    defaultGraphs: parameters.getAll(query === undefined ? 'using-graph-uri' : 'default-graph-uri'),
    namedGraphs: parameters.getAll(query === undefined ? 'using-named-graph-uri' : 'named-graph-uri'),
    base: addressOf(request),
    rewrite: switchIn(parameters, 'rewrite'),
    reasoning: switchIn(parameters, 'reasoning'),
    partial: switchIn(parameters, 'partial'),
    pushDown: switchIn(parameters, 'pushdown'),
    signal: departureSignal(reply),
  };
  const explains = switchIn(parameters, 'explain');
  if (query !== undefined) {
    if (explains) return engine.explain(query, options);
    const answer = await engine.streamSparql(query, { ...options, negotiate });
    if (answer.missingDevices.length > 0)
      reply.header('eyrie-missing-devices', answer.missingDevices.map(encodeURIComponent).join());
    return sendStream(reply, answer);
  }
  if (request.method !== 'POST') throw badInput('An update must be sent by POST.');
  if (explains) throw badInput('Only a query can be explained.');
  await engine.update(update ?? '', options);
  return reply.code(204).send();
}

/** The SPARQL 1.1 Protocol at `/sparql`. */
export function serveSparql(scope: FastifyInstance, engine: Engine, gate: Gate): void {
  bufferBodies(scope);
  scope.route({
    url: '/sparql',
    method: ['GET', 'POST'],
    handler: (request, reply) => handle(engine, gate, request, reply),
  });
}
