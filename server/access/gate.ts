import type { IncomingMessage } from 'node:http';
import type { GraphQLSchema } from 'graphql';
import type { Limits } from '../../engine/model/limits.js';
import { overLimit, tooDeep } from '../../engine/model/limits.js';
import type { CheckedSettings } from '../../engine/settings/settings.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { httpError } from '../errors/http-error.js';
import type { ApiKeyLists, Level } from './api-keys.js';
import { ApiKeys, allows } from './api-keys.js';
import { measureOperation, type Operation } from './measure-operation.js';
import { Origins } from './origins.js';
import { Quotas } from './quotas.js';
import { checkFieldRules } from './rules.js';

export interface Caller {
  readonly level: Level;
  /** Which of the API keys the caller sent, by its index among them. */
  readonly apiKeyIndex: number | undefined;
  readonly address: string;
}

export interface GateOptions {
  readonly keys: ApiKeyLists;
  /** An admin API key for the commands that are aimed at the data folder. A server that has no other stays open. */
  readonly folderApiKey: string;
  readonly host: string;
}

export const hasApiKeys = (keys: ApiKeyLists): boolean => Object.values(keys).some((list) => list.length > 0);

/** The gate alone decides whether a request may go on, for every route and transport. */
export class Gate {
  readonly schema: GraphQLSchema = createSchema();
  readonly limits: Limits;
  readonly #apiKeys: ApiKeys | undefined;
  readonly #anonymous: Level;
  readonly #origins: Origins;
  readonly #quotas: Quotas;

  constructor({ keys, folderApiKey, host }: GateOptions, { limits, server }: CheckedSettings) {
    checkFieldRules(this.schema);
    const isKeyed = hasApiKeys(keys);
    this.limits = limits;
    this.#apiKeys = isKeyed ? new ApiKeys({ ...keys, admin: [...(keys.admin ?? []), folderApiKey] }) : undefined;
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

  /** Refuses an API key that is not known. A server without API keys takes any. */
  identify({ socket }: IncomingMessage, apiKey: string | undefined): Caller {
    const address = socket.remoteAddress ?? '';
    if (apiKey === undefined || !this.#apiKeys) return { level: this.#anonymous, apiKeyIndex: undefined, address };
    const found = this.#apiKeys.find(apiKey);
    if (found) return { level: found.level, apiKeyIndex: found.index, address };
    this.#quotas.countRequest(address);
    throw httpError(401, 'UNAUTHENTICATED', 'The key is not known.');
  }

  demand({ level, apiKeyIndex }: Caller, needed: Level): void {
    if (allows(level, needed)) return;
    const what = `This needs ${needed === 'admin' ? 'an' : 'a'} ${needed} key`;
    throw apiKeyIndex === undefined
      ? httpError(401, 'UNAUTHENTICATED', `${what}. Send it as "Authorization: Bearer KEY".`)
      : httpError(403, 'FORBIDDEN', `${what}, and the one that was sent is a ${level} key.`);
  }

  countRequest({ apiKeyIndex, address }: Caller): void {
    this.#quotas.countRequest(apiKeyIndex === undefined ? address : `key ${apiKeyIndex}`);
  }

  /** Counts a subscription against the caller's quota. Returns a function that releases it. */
  countSubscription({ apiKeyIndex, address }: Caller): () => void {
    return this.#quotas.countSubscription(`${apiKeyIndex} ${address}`);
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
