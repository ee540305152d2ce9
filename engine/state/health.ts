import { messageOf } from '../model/errors.js';
import type { Stores } from '../stores/ports/stores.js';

export interface ServerHealth {
  readonly name: string;
  /** Without its secret. */
  readonly address: string;
  /** Why it cannot be used. Null if it answers. */
  readonly error: string | null;
  /** What it cannot do, and settings of it that lose data. */
  readonly notices: readonly string[];
}

export function checkServers({ servers }: Stores): Promise<ServerHealth[]> {
  return Promise.all(
    servers.map(async (server) => {
      const { name, address, notices } = server;
      return { name, address, error: await server.ping().then(() => null, messageOf), notices };
    }),
  );
}
