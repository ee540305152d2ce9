import { setTimeout } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';

/** How long a query in progress may go on once the server is told to stop. */
const QUERY_GRACE_MILLISECONDS = 5000;
const CHECK_MILLISECONDS = 100;

/** Returns what stops the server: it takes no more requests, and gives the writes in progress time to finish. */
export function drainer(app: FastifyInstance, writeSeconds: number): () => Promise<void> {
  let writes = 0;
  app.server.on('request', ({ method, url = '' }, response) => {
    if (method === 'GET' || /^\/(?:graphql|sparql|export)/.test(url)) return;
    writes++;
    response.once('close', () => writes--);
  });
  return async () => {
    const start = performance.now();
    let isClosed = false;
    const closing = app.close().finally(() => {
      isClosed = true;
    });
    while (!isClosed) {
      await Promise.race([closing, setTimeout(CHECK_MILLISECONDS)]);
      const patience = Math.min(writeSeconds * 1000, writes > 0 ? Number.POSITIVE_INFINITY : QUERY_GRACE_MILLISECONDS);
      if (performance.now() - start > patience) app.server.closeAllConnections();
      else app.server.closeIdleConnections();
    }
  };
}
