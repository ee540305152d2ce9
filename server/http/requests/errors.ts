import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { type ErrorCode, EyrieError, LoadError } from '../../../engine/index.js';
import type { Limits } from '../../../engine/model/limits.js';
import { asRefusal, bodyTooLarge } from '../../../engine/model/limits.js';
import { INTERNAL_ERROR } from '../../errors/http-error.js';

const STATUSES: Readonly<Record<ErrorCode, number>> = {
  BAD_USER_INPUT: 400,
  NOT_ACCEPTABLE: 406,
  CONFLICT: 409,
  EXPIRED: 410,
  UNSUPPORTED_FORMAT: 415,
  LIMIT_EXCEEDED: 422,
  TIMEOUT: 422,
  QUEUE_FULL: 429,
  DAMAGED_DATA: 500,
  UNAVAILABLE: 503,
};

const RETRY_SECONDS = 5;

// biome-ignore format: a table
const INFLUX_CODES: Readonly<Record<number, string>> = {
  400: 'invalid', 401: 'unauthorized', 403: 'forbidden', 413: 'request too large', 415: 'unsupported media type',
  422: 'unprocessable entity', 429: 'too many requests', 503: 'unavailable',
};

/** Each route's clients expect an error in their own form. */
function bodyFor(
  route: string | undefined,
  status: number,
  { code, message }: { code: string; message: string },
): object {
  if (route === '/graphql') return { errors: [{ message, extensions: { code } }] };
  if (route === '/api/v2/write') return { code: INFLUX_CODES[status] ?? 'internal error', message };
  return { error: route === '/write' || route === '/query' ? message : { code, message } };
}

/** Gives the framework's and the runtime's own refusals the name of their limit. */
export function refusalOf(error: unknown, limits: Limits): FastifyError {
  const isTooLarge = (error as FastifyError).code === 'FST_ERR_CTP_BODY_TOO_LARGE';
  return (isTooLarge ? bodyTooLarge(limits) : asRefusal(error, limits)) as FastifyError;
}

/** Answers with the error's status, in the form that the route's clients expect. An unexpected error is only logged. */
export function sendError(error: FastifyError, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const isTooLarge =
    error.code === 'LIMIT_EXCEEDED' && /limits\.(?:body|upload|inflated|compression)/.test(error.message);
  const status = isTooLarge
    ? 413
    : error instanceof EyrieError
      ? STATUSES[error.code as ErrorCode]
      : (error.statusCode ?? 500);
  const isExpected = error instanceof EyrieError || status < 500;
  if (status >= 500 && !request.raw.socket?.destroyed) request.log.error({ err: error }, 'request failed');
  const described = isExpected
    ? { code: error.code, message: error.message }
    : { code: 'INTERNAL_SERVER_ERROR', message: INTERNAL_ERROR };
  // What is left of an upload is read and dropped, or the client would see a reset instead of the answer.
  request.raw.resume();
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  if (status === 429 || status === 503) reply.header('retry-after', RETRY_SECONDS);
  const body = bodyFor(request.routeOptions.url, status, described);
  return reply
    .code(status)
    .type('application/json')
    .send({ ...(error instanceof LoadError && request.routeOptions.url === '/ingest' && error.report), ...body });
}
