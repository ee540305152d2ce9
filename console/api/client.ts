// The console uses nothing but the public API.

import { Cell } from '../state/cell.js';

export const apiKey = new Cell(sessionStorage.getItem('key') ?? '');
export const isAskingForApiKey = new Cell(false);
export const isOnline = new Cell(true);

const RETRY_MILLISECONDS = 1000;

export class ApiError extends Error {
  readonly code: string | undefined;

  constructor({ message, code }: { message: string; code?: string | undefined }) {
    super(message);
    this.code = code;
  }

  get needsApiKey(): boolean {
    return this.code === 'UNAUTHENTICATED' || this.code === 'FORBIDDEN';
  }
}

export interface GraphqlResult<Data = unknown> {
  readonly data?: Data | null;
  readonly errors?: readonly { readonly message: string; readonly extensions?: { readonly code?: string } }[];
}

export const authorization = (): Record<string, string> =>
  apiKey.value ? { authorization: `Bearer ${apiKey.value}` } : {};

/** Relative, so that the console works below a proxy's prefix. */
export const addressOf = (path: string): URL => new URL(path, location.href);

export async function noteLostConnection(): Promise<void> {
  if (!isOnline.value) return;
  isOnline.set(false);
  while (
    !(await fetch(addressOf('health/live')).then(
      ({ ok }) => ok,
      () => false,
    ))
  )
    await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
  isOnline.set(true);
}

export async function send(path: string, request: RequestInit = {}): Promise<Response> {
  try {
    return await fetch(addressOf(path), { ...request, headers: { ...authorization(), ...request.headers } });
  } catch (error) {
    if (request.signal?.aborted) throw error;
    void noteLostConnection();
    throw new ApiError({ message: 'The server cannot be reached.' });
  }
}

/** Throws the refusal of any route but `/graphql`. */
export async function succeeded(response: Response): Promise<Response> {
  if (response.ok) return response;
  throw new ApiError(
    (await response.json().catch(() => ({}))).error ?? { message: `The server answered ${response.status}.` },
  );
}

export async function execute<Data>(
  query: string,
  variables: object,
  signal?: AbortSignal,
): Promise<GraphqlResult<Data>> {
  const response = await send('graphql', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query, variables }),
    signal,
  });
  return response.json().catch(() => ({ errors: [{ message: `The server answered ${response.status}.` }] }));
}

export function dataOf<Data>({ data, errors: [first] = [] }: GraphqlResult<Data>): Data {
  if (data && !first) return data;
  const error = new ApiError({ message: first?.message ?? 'The answer is empty.', code: first?.extensions?.code });
  // Without a key that may read, nothing can be shown.
  if (error.code === 'UNAUTHENTICATED' && !/(?:write|admin) key/.test(error.message)) isAskingForApiKey.set(true);
  throw error;
}

export async function graphql<Data>(query: string, variables: object = {}, signal?: AbortSignal): Promise<Data> {
  return dataOf(await execute<Data>(query, variables, signal));
}
