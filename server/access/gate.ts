import type { IncomingMessage } from 'node:http';
import type { GraphQLSchema } from 'graphql';
import type { Limits } from '../../engine/model/limits.js';
import { overLimit, tooDeep } from '../../engine/model/limits.js';
import type { CheckedSettings } from '../../engine/settings/settings.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { httpError } from '../errors/http-error.js';
import type { KeyLists, Level } from './api-keys.js';
import { allows, Keys } from './api-keys.js';
import { measureOperation, type Operation } from './measure-operation.js';
import { Origins } from './origins.js';
import { Quotas } from './quotas.js';
import { checkFieldRules } from './rules.js';

export interface Caller {
  readonly level: Level;
  /** Which of the keys it has, by number. */
  readonly key: number | undefined;
  readonly address: string;
}

export interface GateOptions {
  readonly keys: KeyLists;
  /** An admin key for the commands that are aimed at the data folder. It makes no server need keys. */
  readonly folderKey: string;
  readonly host: string;
}

export const hasKeys = (keys: KeyLists): boolean => Object.values(keys).some((list) => list.length > 0);

/** The one place that decides whether a request may go on, for every route and transport. */
export class Gate {
  readonly schema: GraphQLSchema = createSchema();
  readonly limits: Limits;
  readonly #keys: Keys | undefined;
  readonly #anonymous: Level;
  readonly #origins: Origins;
  readonly #quotas: Quotas;

  constructor({ keys, folderKey, host }: GateOptions, { limits, server }: CheckedSettings) {
    checkFieldRules(this.schema);
    const isKeyed = hasKeys(keys);
    this.limits = limits;
    this.#keys = isKeyed ? new Keys({ ...keys, admin: [...(keys.admin ?? []), folderKey] }) : undefined;
    this.#anonymous = !isKeyed ? 'admin' : server.publicRead ? 'read' : 'none';
    this.#origins = new Origins(
      server.origins,
      !isKeyed || server.hosts.length > 0 ? [host, ...server.hosts] : undefined,
    );
    this.#quotas = new Quotas(limits);
  }

  /** Refuses a page of another origin, or gives the CORS headers of the answer. */
  checkOrigin(request: IncomingMessage): Record<string, string> {
    return this.#origins.check(request);
  }

  /** Refuses a key that is not known. A server without keys takes any. */
  identify({ socket }: IncomingMessage, key: string | undefined): Caller {
    const address = socket.remoteAddress ?? '';
    const found = key === undefined ? undefined : this.#keys?.find(key);
    if (key === undefined || found || !this.#keys)
      return { level: found?.level ?? this.#anonymous, key: found?.number, address };
    this.#quotas.countRequest(address);
    throw httpError(401, 'UNAUTHENTICATED', 'The key is not known.');
  }

  demand({ level, key }: Caller, needed: Level): void {
    if (allows(level, needed)) return;
    const what = `This needs ${needed === 'admin' ? 'an' : 'a'} ${needed} key`;
    throw key === undefined
      ? httpError(401, 'UNAUTHENTICATED', `${what}. Send it as "Authorization: Bearer KEY".`)
      : httpError(403, 'FORBIDDEN', `${what}, and the one that was sent is a ${level} key.`);
  }

  countRequest({ key, address }: Caller): void {
    this.#quotas.countRequest(key === undefined ? address : `key ${key}`);
  }

  /** Returns what gives the place back. */
  countSubscription({ key, address }: Caller): () => void {
    return this.#quotas.countSubscription(`${key} ${address}`);
  }

  /** Refuses a GraphQL operation that the caller may not run, or whose text alone shows that it asks too much. */
  admitOperation(caller: Caller, operation: Operation): void {
    const { limits } = this;
    const { cost, depth, level } = measureOperation(this.schema, limits, operation);
    this.demand(caller, level);
    if (depth > limits.nesting) throw tooDeep('A query', limits);
    if (cost > limits.graphqlCost)
      throw overLimit(
        'An operation',
        limits.graphqlCost,
        `in cost, and this has ${cost.toLocaleString('en')}`,
        'graphqlCost',
        'Ask for smaller pages.',
      );
  }
}
