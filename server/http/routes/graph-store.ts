import { randomUUID } from 'node:crypto';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Engine } from '../../../engine/index.js';
import { badInput } from '../../../engine/model/errors.js';
import { GRAPH_MEDIA_TYPES } from '../../../engine/sparql/results/write-results.js';
import type { GraphDocument } from '../../../engine/update/graphs.js';
import { httpError } from '../../errors/http-error.js';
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

/** N-Triples, which can be streamed, is valid in each of these. */
const STREAMED_TYPES = ['text/turtle', 'application/n-triples', 'application/n-quads', 'application/trig'];

/** Null for the default graph, and undefined for the store itself. */
function graphOf(request: FastifyRequest): string | null | undefined {
  const parameters = parametersOf(request);
  const named = [
    ...parameters.getAll('graph'),
    ...(parameters.has('default') ? [null] : []),
    ...(request.routeOptions.url === '/store' ? [] : [addressOf(request)]),
  ];
  if (named.length > 1) throw badInput('The request names more than one graph.');
  return named[0];
}

async function documentsOf(request: FastifyRequest): Promise<GraphDocument[]> {
  const type = request.headers['content-type'] ?? '';
  const base = graphOf(request) ?? addressOf(request);
  if (mediaTypeOf(request) !== 'multipart/form-data')
    return [{ input: bodyBytes(request), mediaType: type, name: 'body', base }];
  const form = await new Response(bodyBytes(request), { headers: { 'content-type': type } }).formData().catch(() => {
    throw badInput('The multipart body cannot be read.');
  });
  return Promise.all(
    [...form].map(async ([name, part]) =>
      typeof part === 'string'
        ? { input: part, name, base }
        : { input: new Uint8Array(await part.arrayBuffer()), name: part.name, mediaType: part.type, base },
    ),
  );
}

async function sendGraph(
  engine: Engine,
  graph: string | null,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<FastifyReply> {
  const mediaType = negotiator(request)(GRAPH_MEDIA_TYPES);
  if (mediaType && STREAMED_TYPES.includes(mediaType))
    return sendStream(reply, { mediaType, body: engine.readGraph(graph) });
  const options = {
    defaultGraphs: graph === null ? [] : [graph],
    negotiate: () => mediaType,
    signal: departureSignal(reply),
  };
  return sendStream(reply, await engine.streamSparql('CONSTRUCT WHERE { ?s ?p ?o }', options));
}

async function handle(engine: Engine, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  const { method } = request;
  let graph = graphOf(request);
  if (graph === undefined) {
    if (method !== 'POST') throw badInput('Name a graph with ?graph=IRI, or the default graph with ?default.');
    graph = `${addressOf(request)}/${randomUUID()}`;
    reply.header('location', graph);
  }
  if (method === 'PUT' || method === 'POST') {
    const existed = await engine.writeGraph(graph, await documentsOf(request), { replace: method === 'PUT' });
    return reply.code(existed ? 204 : 201).send();
  }
  if (!(await engine.hasGraph(graph))) throw httpError(404, 'NOT_FOUND', `There is no graph <${graph}>.`);
  if (method !== 'DELETE') return sendGraph(engine, graph, request, reply);
  await engine.writeGraph(graph, [], { replace: true });
  return reply.code(204).send();
}

/** The SPARQL 1.1 Graph Store HTTP Protocol at `/store`. An address below it names a graph directly. */
export function serveGraphStore(scope: FastifyInstance, engine: Engine): void {
  bufferBodies(scope);
  for (const url of ['/store', '/store/*']) {
    scope.route({
      url,
      method: ['GET', 'PUT', 'POST', 'DELETE'],
      handler: (request, reply) => handle(engine, request, reply),
    });
  }
}
