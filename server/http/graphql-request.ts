import type { FastifyRequest } from 'fastify';
import { type ExecutionArgs, GraphQLError, type GraphQLSchema, parse, validate } from 'graphql';
import { z } from 'zod';
import { badInput } from '../../engine/model/errors.js';
import type { Limits } from '../../engine/model/limits.js';
import { JsonNesting } from '../../engine/model/nesting.js';
import type { Context } from '../../resolvers/context.js';
import type { OperationRequest } from '../access/gate.js';
import { parametersOf } from './requests.js';

const PARAMETERS = z.object({
  query: z.string(),
  operationName: z.string().nullish(),
  variables: z.record(z.string(), z.unknown()).nullish(),
});

/** The operation of a GET or a POST. */
export function readOperation(request: FastifyRequest, limits: Limits): OperationRequest {
  const parameters = parametersOf(request);
  const variables = parameters.get('variables') || 'null';
  new JsonNesting(limits).check(variables);
  try {
    return PARAMETERS.parse(
      request.method === 'POST' ? request.body : { ...(request.query as object), variables: JSON.parse(variables) },
    );
  } catch {
    throw badInput('The request needs a "query", and may have an "operationName" and "variables" as a JSON object.');
  }
}

/** For the transports that Apollo does not serve. Gives the errors of an operation that is not valid. */
export function prepareOperation(
  schema: GraphQLSchema,
  contextValue: Context,
  { query, operationName, variables }: OperationRequest,
): ExecutionArgs | readonly GraphQLError[] {
  try {
    const document = parse(query);
    const errors = validate(schema, document);
    return errors.length > 0 ? errors : { schema, document, contextValue, operationName, variableValues: variables };
  } catch (error) {
    if (error instanceof GraphQLError) return [error];
    throw error;
  }
}
