import type { IncomingMessage } from 'node:http';
import { type DocumentNode, GraphQLError, type GraphQLSchema, getOperationAST, parse, visit } from 'graphql';
import type { Limits } from '../../engine/model/limits.js';
import { asRefusal, overLimit, tooDeep } from '../../engine/model/limits.js';
import { checkQueryText } from '../../engine/model/nesting.js';
import type { CheckedSettings } from '../../engine/settings.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { httpError } from '../http/errors.js';
import type { KeyLists, Level } from './keys.js';
import { allows, Keys } from './keys.js';
import { measureOperation } from './measure-operation.js';
import { Origins } from './origins.js';
import { Quotas } from './quotas.js';
import { checkFieldRules } from './rules.js';

export interface Caller {
  readonly level: Level;
  /** Which of the keys it has, by number. */
  readonly key: number | undefined;
  readonly address: string;
}

export interface OperationRequest {
  readonly query: string;
  readonly operationName?: string | null | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
}

export interface GateOptions {
  readonly keys: KeyLists;
  /** An admin key for the commands that are aimed at the data folder. It makes no server need keys. */
  readonly folderKey: string;
  readonly host: string;
}

const MAX_CACHED_DOCUMENTS = 500;
const MAX_CACHED_LENGTH = 10_000;

export const hasKeys = (keys: KeyLists): boolean => Object.values(keys).some((list) => list.length > 0);

/** The one place that decides whether a request may go on, for every route and transport. */
export class Gate {
  readonly schema: GraphQLSchema = createSchema();
  readonly limits: Limits;
  readonly #keys: Keys | undefined;
  readonly #anonymous: Level;
  readonly #origins: Origins;
  readonly #quotas: Quotas;
  readonly #documents = new Map<string, DocumentNode>();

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

  /** Refuses a GraphQL operation that the caller may not run, or that asks too much. One that cannot run passes. */
  admitOperation(caller: Caller, { query, operationName, variables }: OperationRequest): void {
    const { limits } = this;
    this.demand(caller, 'read');
    try {
      const document = this.#documents.get(query) ?? this.#parse(query);
      const operation = getOperationAST(document, operationName || undefined);
      if (!operation) return;
      const { cost, depth, level } = measureOperation(this.schema, limits, document, operation, variables ?? {});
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
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw asRefusal(error, limits);
    }
  }

  #parse(query: string): DocumentNode {
    const { limits } = this;
    const document = parse(checkQueryText(query, limits), { noLocation: true });
    let fields = 0;
    // Validation compares each field with each.
    const count = (): void => {
      if (++fields > limits.graphqlFields) throw overLimit('A query', limits.graphqlFields, 'fields', 'graphqlFields');
    };
    visit(document, { Field: count, FragmentSpread: count, Directive: count, Argument: () => false });
    if (this.#documents.size >= MAX_CACHED_DOCUMENTS) this.#documents.clear();
    if (query.length <= MAX_CACHED_LENGTH) this.#documents.set(query, document);
    return document;
  }
}
