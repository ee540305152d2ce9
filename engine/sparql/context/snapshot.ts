import type { ReadState } from '../../state/state.js';
import type { Query } from '../parse/tree.js';
import { QueryContext, type QuerySettings } from './query-context.js';
import { ServiceAnswers } from './service-answers.js';

/** Whether `withSnapshot` may call its work a second time. Only stores on servers lack transactions. */
export function mayRetry(state: ReadState): boolean {
  return state.readings.shared !== undefined;
}

/**
 * Gives `work` a context that sees all stores at one moment. The context is closed when `work` ends, unless `release`
 * is given: the result then owns the context, and `release` is called for a result that is not returned.
 */
export async function withSnapshot<T>(
  state: ReadState,
  query: Pick<Query, 'dataset' | 'base'>,
  settings: QuerySettings,
  work: (context: QueryContext) => Promise<T>,
  release?: (result: T) => Promise<unknown>,
): Promise<T> {
  const { commits } = state;
  const workIn = async (context: QueryContext): Promise<T> => {
    try {
      const result = await work(context);
      if (!release) context.close();
      return result;
    } catch (error) {
      context.close();
      throw error;
    }
  };
  const serviceAnswers = mayRetry(state) ? new ServiceAnswers() : undefined;
  const session = await state.evaluators.acquire(settings.signal);
  try {
    const context = await commits.betweenCommits(() =>
      QueryContext.start(state, session, query, { ...settings, serviceAnswers }),
    );
    const result = await workIn(context);
    if (!mayRetry(state)) return result;
    const wasDisturbed =
      session.hasMissedChanges || (await commits.wasRewrittenAfter(context.sequence).catch(() => true));
    if (!wasDisturbed) return result;

    // The first attempt may have seen a part of a later write, so the second holds writes back.
    await release?.(result);
    serviceAnswers?.beginRetry();
    return await commits.withoutWrites(async () =>
      workIn(await QueryContext.start(state, session, query, { ...settings, serviceAnswers, hasWriteLock: true })),
    );
  } finally {
    session.release();
  }
}
