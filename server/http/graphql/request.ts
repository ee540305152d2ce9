import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { badInput } from '../../../engine/model/errors.js';
import type { Limits } from '../../../engine/model/limits.js';
import { PIECE_LENGTH, parseJson } from '../../../engine/model/pacing/large-json.js';
import { gatherInSlices, type Steps } from '../../../engine/model/pacing/steps.js';
import { JsonNesting } from '../../../engine/model/rdf/nesting.js';
import type { OperationRequest } from '../../graphql/operations.js';
import { parametersOf } from '../requests/requests.js';

const PARAMETERS = z.object({
  query: z.string(),
  operationName: z.string().nullish(),
  variables: z.custom<Record<string, unknown>>((value) => typeof value === 'object' && !Array.isArray(value)).nullish(),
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

function* checkThenParse(text: string, limits: Limits, parse: (piece: string) => unknown): Steps<unknown> {
  const nesting = new JsonNesting(limits);
  for (let start = 0; start < text.length; start += PIECE_LENGTH) {
    nesting.check(text.slice(start, start + PIECE_LENGTH));
    yield;
  }
  return yield* parseJson(text, parse);
}

/** Parses a body or a message. The result is a promise only if the text is long. */
export function readJson(text: string, limits: Limits, parse: (piece: string) => unknown = JSON.parse): unknown {
  if (text.length > 4 * PIECE_LENGTH) return gatherInSlices(checkThenParse(text, limits, parse));
  new JsonNesting(limits).check(text);
  return parse(text);
}
