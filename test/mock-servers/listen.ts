import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { cleanUp } from '../support/engines.js';

/** Serves `handle` on a free port. It can be taken down and brought back, and keeps what it has. */
export async function listen(handle) {
  const server = createServer(async (request, response) => {
    const {
      status,
      headers = {},
      body = '',
    } = await handle({
      method: request.method,
      url: new URL(request.url, 'http://localhost'),
      headers: request.headers,
      body: await text(request),
    });
    response.writeHead(status, headers).end(body);
  });
  const start = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  const kill = async () => {
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    await closed;
  };
  await start(0);
  const { port } = server.address();
  cleanUp(kill);
  return { url: `http://127.0.0.1:${port}`, kill, start: () => start(port) };
}
