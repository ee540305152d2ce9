import pino, { type Logger } from 'pino';
import { redactAddresses } from '../../engine/model/secrets.js';
import { escapeControls } from '../../engine/model/text/escape-controls.js';

interface LoggedError {
  readonly type?: string;
  readonly message: string;
  readonly code?: unknown;
  readonly stack?: string | undefined;
  readonly cause?: LoggedError;
}

const MAX_CAUSES = 5;

/** Pino would print every member of an error, and Redis's client keeps a refused password in one of them. */
function loggedError(error: unknown, depth = 0): LoggedError {
  if (!(error instanceof Error)) return { message: redactAddresses(String(error)) };
  const { name, message, stack, cause, code } = error as NodeJS.ErrnoException;
  return {
    type: name,
    message: redactAddresses(message),
    code,
    stack: stack && redactAddresses(stack),
    ...(cause !== undefined && depth < MAX_CAUSES && { cause: loggedError(cause, depth + 1) }),
  };
}

/** Writes JSON lines to standard error. No message or error in them has more of an address than its host. */
export function openLog(level: string): Logger {
  const serializers = {
    err: (error: unknown) => loggedError(error),
    msg: (message: unknown) => (typeof message === 'string' ? redactAddresses(message) : message),
  };
  return pino({ level, serializers, hooks: { streamWrite: escapeControls } }, process.stderr);
}
