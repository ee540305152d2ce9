import { credentialsOf, withEscapedCredentials } from '../../model/credentials.js';
import { badInput, EyrieError, messageOf } from '../../model/errors.js';
import { redactAddresses, shownAddress } from '../../model/secrets.js';

/** A server that holds one of the stores. */
export interface StoreServer {
  readonly name: string;
  /** Without its user, password and query. Its path may be a secret too, so messages have its `shownAddress`. */
  readonly address: string;
  /** What an operator should be told about it at start-up. */
  readonly notices: readonly string[];
  /** Rejects unless it answers. */
  ping(): Promise<void>;
}

/** Checks the address in a variable. The message leaves the text out, because it may hold a secret. */
export function serverUrl(variable: string, text: string, protocols: readonly string[]): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.host && protocols.includes(url.protocol.slice(0, -1))) return withEscapedCredentials(url);
  const advice = text.includes('@') ? ' In a password, write / as %2F, ? as %3F and # as %23.' : '';
  throw badInput(`${variable} must be an address that starts with ${protocols.join(':// or ')}://.${advice}`);
}

/** A server's address without its user, its password and its query. */
export function publicAddress({ protocol, host, pathname }: URL): string {
  return `${protocol}//${host}${pathname.replace(/\/+$/, '')}`;
}

/** The header for the user and password in an address, if it has them. */
export function basicAuthorization(url: URL): Record<string, string> {
  const { username, password } = credentialsOf(url);
  const pair = `${username}:${password}`;
  return pair === ':' ? {} : { authorization: `Basic ${Buffer.from(pair).toString('base64')}` };
}

function rootCause(error: unknown): string {
  const { cause, code } = (error ?? {}) as { cause?: unknown; code?: string };
  return cause instanceof Error ? rootCause(cause) : messageOf(error) || (code ?? 'no answer');
}

/** A proxy's refusal often repeats the path that was asked for. */
function withoutPath(text: string, address: string): string {
  return shownAddress(address).endsWith('/…') ? text.replaceAll(new URL(address).pathname, '/…') : text;
}

/** The error for a request to a server that failed, with the deepest cause. */
export function serverFailure({ name, address }: Pick<StoreServer, 'name' | 'address'>, cause: unknown): EyrieError {
  if (cause instanceof EyrieError) return cause;
  const reason = withoutPath(redactAddresses(rootCause(cause).trim()), address);
  return new EyrieError('UNAVAILABLE', `${name} at ${shownAddress(address)} failed: ${reason.slice(0, 400)}`);
}

/** The refusal of a server that belongs to another store. */
export function foreignServer({ name, address }: Pick<StoreServer, 'name' | 'address'>, advice: string): EyrieError {
  return new EyrieError(
    'CONFLICT',
    `${name} at ${shownAddress(address)} holds the data of another Eyrie store. ${advice}`,
  );
}

/** The error for a server that has lost all of this store. */
export function emptiedServer({ name, address }: Pick<StoreServer, 'name' | 'address'>): EyrieError {
  return new EyrieError(
    'DAMAGED_DATA',
    `${name} at ${shownAddress(address)} holds nothing of this store, which has been written to. Check the address, or restore a backup.`,
  );
}
