import { messageOf } from '../model/errors.js';
import { shownAddress } from '../model/secrets.js';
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

/** Lists each server, and each file of the data folder in which damage has been met. */
export async function checkServers(stores: Stores): Promise<ServerHealth[]> {
  const servers = await Promise.all(
    stores.servers.map(async (server) => {
      const { name, address, notices } = server;
      return { name, address: shownAddress(address), error: await server.ping().then(() => null, messageOf), notices };
    }),
  );
  const damagedFiles = stores
    .damage()
    .map(({ damage, message }) => ({ name: 'Data folder', address: damage.file, error: message, notices: [] }));
  return [...servers, ...damagedFiles];
}
