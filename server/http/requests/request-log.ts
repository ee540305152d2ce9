import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { loggedQuery } from './logged-query.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** The request's GraphQL or SPARQL text, for the log of slow queries. */
    queryText: string | undefined;
  }
}

/** A proxy's id is kept, so that its log and this one can be joined. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

/** Logs a route and never an address or a header, since those may hold an API key. */
export function logRequests(app: FastifyInstance, slowSeconds: number): void {
  app.decorateRequest('queryText');
  app.addHook('onRequest', async (request, reply) => void reply.header('x-request-id', request.id));
  app.addHook('onResponse', async ({ log, method, routeOptions, queryText, ip }, { statusCode, elapsedTime }) => {
    const line = {
      method,
      route: routeOptions.url,
      status: statusCode,
      milliseconds: Math.round(elapsedTime),
      client: ip,
    };
    if (queryText === undefined || elapsedTime < slowSeconds * 1000) return log.info(line, 'request');
    const query = loggedQuery({ text: queryText, isGraphql: line.route === '/graphql', status: statusCode });
    log.warn({ ...line, query }, 'slow query');
  });
}
