import type { FastifyInstance } from 'fastify';
import type { Engine } from '../../engine/engine.js';

const statusOf = (isWell: boolean): string => (isWell ? 'ok' : 'unavailable');

/** `GET /health` answers 503, and names the server, while one that holds a store is away. */
export function serveHealth(app: FastifyInstance, engine: Engine): void {
  app.get('/health', async (_, reply) => {
    const servers = (await engine.health()).map(({ name, address, error }) => ({
      name,
      address,
      status: statusOf(!error),
      error,
    }));
    const isWell = servers.every(({ error }) => !error);
    return reply.code(isWell ? 200 : 503).send({ status: statusOf(isWell), store: engine.id, servers });
  });
}
