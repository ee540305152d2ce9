/** Why a request was refused. GraphQL reports it as `extensions.code`, and HTTP maps it to a status. */
export type ErrorCode =
  | 'BAD_USER_INPUT'
  | 'CONFLICT'
  | 'EXPIRED'
  | 'QUEUE_FULL'
  | 'LIMIT_EXCEEDED'
  | 'NOT_ACCEPTABLE'
  | 'UNSUPPORTED_FORMAT'
  | 'TIMEOUT'
  | 'UNAVAILABLE'
  | 'DAMAGED_DATA';

/** A failure whose message is written for the user. Any other error is a fault of Eyrie or of the machine. */
export class EyrieError extends Error {
  override readonly name: string = 'EyrieError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Makes the error for a request that its sender must correct. */
export function badInput(message: string): EyrieError {
  return new EyrieError('BAD_USER_INPUT', message);
}

/** Whether the error blames what the user gave. */
export function isBadInput(error: unknown): error is EyrieError {
  return error instanceof EyrieError && error.code === 'BAD_USER_INPUT';
}

/** Runs `read`, and puts `path` before the message of any bad input that it finds. */
export function at<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw isBadInput(error) ? badInput(`${path}: ${error.message}`) : error;
  }
}

/** Runs `read`, and gives undefined if it finds bad input. It suits stored data, whose faults the load has reported. */
export function unlessInvalid<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isBadInput(error)) return undefined;
    throw error;
  }
}

/** Gives the message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Names an offset in a text for a message, such as "line 2, column 7". */
export function lineAndColumnAt(text: string, offset: number): string {
  const lines = text.slice(0, offset).split('\n');
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

/** A BigInt and an object that holds itself have no JSON. */
function jsonOf(value: unknown): string {
  try {
    return JSON.stringify(value) ?? 'nothing';
  } catch {
    return typeof value === 'bigint' ? `${value}n` : 'a value that is not JSON';
  }
}

/** Shows a user's value in a message, shortened and with control characters escaped. */
export function quote(value: unknown): string {
  const text = typeof value === 'number' ? String(value) : jsonOf(value);
  return text.length > 120 ? `${text.slice(0, 117)}...` : text;
}
