import { makeExecutableSchema } from '@graphql-tools/schema';
import type { GraphQLSchema } from 'graphql';
import { typeDefinitions } from '../schema/type-definitions.js';
import { resolvers } from './resolvers.js';

/** Joins the schema's text with its resolvers. */
export function createSchema(): GraphQLSchema {
  return makeExecutableSchema({ typeDefs: typeDefinitions, resolvers });
}
