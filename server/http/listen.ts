import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { EyrieError, messageOf } from '../../engine/model/errors.js';

export const urlOf = (host: string, port: number): string =>
  `http://${host.includes(':') ? `[${host}]` : host}:${port}`;

/** Node's own 511 overflows when many clients connect to a busy server, and the system then resets some. */
const WAITING_CONNECTIONS = 4096;

/** Resolves to the port that was taken. */
export async function listen(app: FastifyInstance, host: string, port: number): Promise<number> {
  await app.listen({ host, port, backlog: WAITING_CONNECTIONS }).catch((error: unknown) => {
    throw new EyrieError(
      'UNAVAILABLE',
      `Cannot listen on ${urlOf(host, port)}: ${messageOf(error)}. Choose another with --host and --port.`,
    );
  });
  return (app.server.address() as AddressInfo).port;
}
