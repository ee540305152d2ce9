import type { ReadState } from '../../state/state.js';
import type { EvaluatorSession } from '../../stores/ports/evaluator.js';
import type { Query } from '../parse/tree.js';
import { allPatterns, copyTree } from '../parse/walk.js';
import { QueryContext, type QuerySettings } from './query-context.js';

class NeedsEvaluator extends Error {}

function refuse(): never {
  throw new NeedsEvaluator();
}

const NO_EVALUATOR: EvaluatorSession = {
  ...{ isCold: false, pin: async () => {}, forget: () => {}, release: () => {} },
  ...{ unfold: refuse, applyUncommitted: refuse, compute: refuse, evaluate: refuse, serialise: refuse },
};

/** Starts a run between two commits, for a caller that does not have the write lock. */
export async function openContext(
  state: ReadState,
  session: EvaluatorSession,
  query: Partial<Query>,
  settings: QuerySettings,
): Promise<QueryContext> {
  const pin = (): Promise<QueryContext> => QueryContext.start(state, session, query, settings);
  // Another process may be writing to the graph store, which only the write lock rules out.
  const warm = session.isCold
    ? undefined
    : await state.commits.betweenCommits(async () => (session.isCold ? undefined : pin()));
  return warm ?? state.commits.withoutWrites(pin);
}

/**
 * Gives `work` a run that sees one moment, and a query that it may rewrite. It must close the run. It may be called
 * again, and `discard` is then given its earlier result.
 */
export async function withSnapshot<T>(
  state: ReadState,
  query: Query,
  settings: QuerySettings,
  work: (context: QueryContext, query: Query) => Promise<T>,
  discard?: (result: T) => Promise<unknown>,
): Promise<T> {
  const session = await state.evaluators.acquire(settings.signal);
  const attempt = async (evaluator: EvaluatorSession): Promise<T> => {
    const isShared = state.readings.shared !== undefined;
    const context = await openContext(state, evaluator, query, settings);
    const result = await work(context, isShared || evaluator !== session ? copyTree(query) : query);
    // A store without transactions may have shown a part of a later write. The next attempt holds writes back.
    if (!isShared || !(await state.commits.wasRewrittenAfter(context.sequence).catch(() => true))) return result;
    await discard?.(result);
    return state.commits.withoutWrites(async () =>
      work(await QueryContext.start(state, session, query, settings), query),
    );
  };
  try {
    // Filling an evaluator takes seconds, and many queries need none. Other services must not be asked twice, though.
    if (session.isCold && !settings.windows && !allPatterns([query.select]).some(({ type }) => type === 'service')) {
      try {
        return await attempt(NO_EVALUATOR);
      } catch (error) {
        if (!(error instanceof NeedsEvaluator)) throw error;
      }
    }
    return await attempt(session);
  } finally {
    session.release();
  }
}
