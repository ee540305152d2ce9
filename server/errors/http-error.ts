/** What a client is told of a fault of Eyrie's own, whose cause could give away details of the server. */
export const INTERNAL_ERROR = 'Eyrie failed unexpectedly. The server log has the cause.';

/** A refusal by the HTTP layer itself. */
export function httpError(statusCode: number, code: string, message: string): Error {
  return Object.assign(new Error(message), { statusCode, code });
}
