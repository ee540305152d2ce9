import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Engine } from '../../../engine/engine.js';

const statusOf = (isWell: boolean): string => (isWell ? 'ok' : 'unavailable');

/** Readiness is 503 while a server that holds a store is away, and once a file is found damaged. Only who may read is told which. */
export function serveHealth(app: FastifyInstance, engine: Engine, mayRead: (request: FastifyRequest) => boolean): void {
  const ready = async (request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> => {
    const servers = (await engine.health()).map(({ name, address, error }) => ({
      name,
      address,
      status: statusOf(!error),
      error,
    }));
    const isWell = servers.every(({ error }) => !error);
    return reply
      .code(isWell ? 200 : 503)
      .send({ status: statusOf(isWell), store: engine.id, ...(mayRead(request) && { servers }) });
  };
  app.get('/health', ready);
  app.get('/health/ready', ready);
  app.get('/health/live', async () => ({ status: statusOf(true) }));
}
