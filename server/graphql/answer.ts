import type { FastifyBaseLogger } from 'fastify';
import { type ASTNode, GraphQLError, type GraphQLFormattedError, type SourceLocation } from 'graphql';
import { EyrieError } from '../../engine/model/errors.js';
import type { JsonText } from '../../resolvers/json-text.js';
import { INTERNAL_ERROR } from '../errors/http-error.js';

/** The result of a query, a mutation or one event, ready to be sent. */
export interface Answer {
  readonly text: JsonText;
  /** The codes of its errors. */
  readonly codes: ReadonlySet<unknown>;
  /** Undefined if execution never began. */
  readonly data?: 'object' | 'null';
  /** The event's cursor, if the answer shows it. */
  readonly cursor?: unknown;
}

/** A node that was parsed in a thread keeps its line and column, but not the text. */
export type LocatedNode = ASTNode & { readonly textLocation?: SourceLocation };

/** Gives an error its code, and hides what a fault of Eyrie's own would tell of the server. */
export function formatError(error: GraphQLError, log: FastifyBaseLogger): GraphQLFormattedError {
  const { message, path, originalError: cause = error } = error;
  const threadLocations = error.nodes?.flatMap((node: LocatedNode) => node.textLocation ?? []);
  const locations = error.locations ?? (threadLocations?.length ? threadLocations : undefined);
  const where = { ...(locations && { locations }), ...(path && { path }) };
  if (cause instanceof EyrieError) return { message, ...where, extensions: { code: cause.code } };
  if (cause instanceof GraphQLError)
    return { message, ...where, extensions: { code: 'INTERNAL_SERVER_ERROR', ...error.extensions } };
  log.error({ err: cause }, 'resolver failed');
  return { message: INTERNAL_ERROR, ...where, extensions: { code: 'INTERNAL_SERVER_ERROR' } };
}

/** The answer to an operation that could not begin. */
export function refusalWith(errors: readonly GraphQLFormattedError[]): Answer {
  return { text: JSON.stringify({ errors }), codes: new Set(errors.map(({ extensions }) => extensions?.code)) };
}
