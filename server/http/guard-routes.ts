import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { optionFor } from '../../engine/ingest/input/load-options.js';
import { apiKeyIn } from '../access/api-keys.js';
import type { Caller, Gate } from '../access/gate.js';
import { ROUTE_RULES, ruleForRoute } from '../access/rules.js';
import { httpError } from '../errors/http-error.js';
import { parametersOf } from './requests/requests.js';

declare module 'fastify' {
  interface FastifyRequest {
    caller: Caller;
  }
}

/** InfluxDB 1's clients may send their password in the address. */
function apiKeyOf(request: FastifyRequest): string | undefined {
  const takesPassword = request.routeOptions.url === '/write' || request.routeOptions.url === '/query';
  return apiKeyIn(request.headers.authorization) ?? ((takesPassword && parametersOf(request).get('p')) || undefined);
}

/** Puts every route behind the gate, before its body is read. Comes before the routes. */
export function guardRoutes(app: FastifyInstance, gate: Gate): void {
  app.decorateRequest('caller');
  app.addHook('onRoute', ({ method, url }) => {
    for (const one of [method].flat()) ruleForRoute(one, url);
  });
  app.addHook('onRequest', async (request, reply) => {
    const { method, routeOptions } = request;
    reply.headers({ 'x-content-type-options': 'nosniff', vary: 'origin, accept' });
    const cors = gate.checkOrigin(request.raw);
    reply.headers(cors);
    if (method === 'OPTIONS' && cors['access-control-allow-origin']) return reply.code(204).send();
    request.caller = gate.identify(request.raw, apiKeyOf(request));
    const needed = routeOptions.url === undefined ? undefined : ruleForRoute(method, routeOptions.url);
    if (needed === undefined) throw noRoute(request, reply);
    if (needed !== 'none') gate.countRequest(request.caller);
    gate.demand(request.caller, needed);
  });
}

function noRoute(request: FastifyRequest, reply: FastifyReply): Error {
  const url = request.url.split('?')[0] ?? '';
  const allowed = Object.keys(optionFor(ROUTE_RULES, url) ?? {});
  if (allowed.length === 0) return httpError(404, 'NOT_FOUND', `There is nothing at ${url}.`);
  reply.header('allow', allowed.join(', '));
  return httpError(405, 'METHOD_NOT_ALLOWED', `${url} takes ${allowed.join(' and ')}.`);
}
