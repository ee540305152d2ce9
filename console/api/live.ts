import { createClient } from 'graphql-ws';
import { useEffect, useRef } from 'preact/hooks';
import { useCell } from '../state/cell.js';
import {
  addressOf,
  authorization,
  dataOf,
  type GraphqlResult,
  graphql,
  isOnline,
  noteLostConnection,
} from './client.js';

const sockets = createClient({
  url: addressOf('graphql').href.replace(/^http/, 'ws').replace(/\?.*/, ''),
  connectionParams: authorization,
  retryAttempts: 0,
});

/** Runs until the function that it returns is called, or the connection is lost. */
export function subscribe<Data>(
  query: string,
  variables: Record<string, unknown>,
  next: (result: GraphqlResult<Data>) => void,
  ended?: () => void,
): () => void {
  const error = (cause: unknown): void => {
    const { code, reason } = cause as Partial<CloseEvent>;
    if (Array.isArray(cause)) next({ errors: cause });
    else if (code === 4401) next({ errors: [{ message: reason ?? '', extensions: { code: 'UNAUTHENTICATED' } }] });
    else void noteLostConnection();
    ended?.();
  };
  return sockets.subscribe(
    { query, variables },
    { next: (result) => next(result as GraphqlResult<Data>), error, complete: () => ended?.() },
  );
}

export interface LiveObservation {
  readonly time: string;
  readonly value: number | boolean | string;
  readonly unit: string | null;
  readonly station: { readonly id: string };
  readonly location: { readonly lat: number; readonly lon: number } | null;
}

const OBSERVATIONS = `subscription ($where: ObservationFilter, $after: String) {
  observations(where: $where, after: $after) { cursor observation { time value unit station { id } location { lat lon } } }
}`;
const BATCH_MILLISECONDS = 1000;
/** With more in one batch, asking again is quicker than following. */
const FLOOD = 5000;

/** Gives the observations that arrive, once a second. After a lost connection it resumes by cursor. Null says that some were skipped. */
export function useLiveObservations(
  where: object | undefined,
  onBatch: (observations: readonly LiveObservation[] | null) => void,
): void {
  const online = useCell(isOnline);
  const key = JSON.stringify(where);
  const latest = useRef(onBatch);
  const progress = useRef<{ key?: string; cursor?: string | undefined }>({});
  latest.current = onBatch;
  useEffect(() => {
    if (!where || !online) return;
    if (progress.current.key !== key) progress.current = { key };
    const own = progress.current;
    let waiting: LiveObservation[] = [];
    let isBehind: boolean = false;
    let isLeft: boolean = false;
    let stop: () => void = () => {};
    const take = (result: GraphqlResult<{ observations: { cursor: string; observation: LiveObservation } }>): void => {
      // A cursor may be too old, or from a store that has been replaced.
      if (result.errors || waiting.length >= FLOOD) {
        isBehind = !result.errors || /cursor/.test(result.errors[0]?.message ?? '');
        stop();
        return;
      }
      const { cursor, observation } = dataOf(result).observations;
      own.cursor = cursor;
      waiting.push(observation);
    };
    const start = async (): Promise<void> => {
      own.cursor ??= await graphql<{ cursor: string }>('{ cursor }').then(
        ({ cursor }) => cursor,
        () => undefined,
      );
      if (!isLeft) stop = subscribe(OBSERVATIONS, { where, after: own.cursor }, take);
    };
    const flush = (): void => {
      if (isBehind || waiting.length > 0) latest.current(isBehind ? null : waiting);
      if (isBehind) own.cursor = undefined;
      if (isBehind && !isLeft) void start();
      waiting = [];
      isBehind = false;
    };
    void start();
    const timer = setInterval(flush, BATCH_MILLISECONDS);
    return () => {
      isLeft = true;
      stop();
      clearInterval(timer);
      if (!isOnline.value) flush();
    };
  }, [key, online]);
}
