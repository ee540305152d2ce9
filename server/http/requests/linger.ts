// A connection that is closed while its request still arrives is reset, and the client then sees EPIPE instead of the
// answer (RFC 9112, section 9.6). That happens to a body that is refused early, as for its size or its API key.

import type { IncomingMessage, Server } from 'node:http';
import { Socket } from 'node:net';

/** How long the rest of a body may take, and how long it may pause. */
const LINGER_MILLISECONDS = 30_000;
const SILENCE_MILLISECONDS = 2000;

function closeAfterBody(request: IncomingMessage): void {
  const { socket } = request;
  const close = (): void => Socket.prototype.destroySoon.call(socket);
  if (request.complete || request.destroyed || socket.destroyed) {
    close();
    return;
  }
  const timer = setTimeout(close, LINGER_MILLISECONDS).unref();
  socket.once('close', () => clearTimeout(timer));
  socket.setTimeout(SILENCE_MILLISECONDS);
  request.once('end', close).resume();
}

/** Before a connection is closed, what is left of its last request is read and dropped. */
export function lingerBeforeClosing(server: Server): void {
  server.on('request', (request) => {
    // Node calls this method once it has sent a connection's last response, and has no option to wait.
    request.socket.destroySoon = () => closeAfterBody(request);
  });
}
