import type { State } from '../../state/state.js';
import type { EvaluatorSession } from '../../stores/ports/evaluator.js';
import type { RunSettings, Step } from './delegate/run.js';
import { Run } from './delegate/run.js';
import type { Outcome } from './execute.js';
import { execute } from './execute.js';
import type { Query } from './parse/tree.js';
import { RESULTS_WRITERS, writeRows } from './results/write-results.js';

/** An answer whose first rows are there. */
export interface Beginning {
  readonly body: AsyncGenerator<string>;
  readonly steps: readonly Step[];
  /** If a write may have shown through, or that cannot be found out, the answer is given up. */
  wasDisturbed(): Promise<boolean>;
}

async function* write(outcome: Outcome, query: Query, mediaType: string): AsyncGenerator<string> {
  const writer = RESULTS_WRITERS.get(mediaType);
  const names = query.select.projection.map(({ variable }) => variable.slice(1));
  if ('text' in outcome) yield outcome.text;
  else if (writer && 'boolean' in outcome) yield writer.boolean(outcome.boolean);
  else if (writer && 'rows' in outcome) yield* writeRows(writer, names, outcome.rows);
}

/** Yields nothing at first, so that the caller can start it, after which its `return` cleans up. */
async function* bodyOf(run: Run, chunks: AsyncGenerator<string>): AsyncGenerator<string> {
  try {
    const first = await chunks.next();
    yield '';
    if (!first.done) yield first.value;
    yield* chunks;
  } finally {
    await chunks.return(undefined);
    run.close();
  }
}

/** Starts a run between two commits, for a caller that does not have the write turn. */
export async function startRun(
  state: State,
  session: EvaluatorSession,
  query: Partial<Query>,
  settings: RunSettings,
): Promise<Run> {
  const pin = (): Promise<Run> => Run.start(state, session, query, settings);
  // Another process may be writing to the graph store, which only the write turn rules out.
  const warm = session.isCold ? undefined : await state.between(async () => (session.isCold ? undefined : pin()));
  return warm ?? state.exclusive(pin);
}

/** Runs a query until its answer has begun, with the write turn throughout if `holdsWrites`. */
export async function begin(
  state: State,
  query: Query,
  mediaType: string,
  settings: RunSettings,
  holdsWrites: boolean,
): Promise<Beginning> {
  const session = await state.stores.evaluators.acquire(settings.signal);
  const answer = async (run: Run): Promise<Beginning> => {
    const outcome = await execute(run, query, mediaType).catch((error: unknown) => {
      run.close();
      throw error;
    });
    const body = bodyOf(run, write(outcome, query, mediaType));
    await body.next();
    const wasDisturbed = async (): Promise<boolean> => {
      const isDisturbed = await state.wasRewrittenAfter(run.sequence).catch(() => true);
      if (isDisturbed) await body.return(undefined);
      return isDisturbed;
    };
    return { body, steps: run.steps, wasDisturbed };
  };
  try {
    if (holdsWrites) return await state.exclusive(async () => answer(await Run.start(state, session, query, settings)));
    return await answer(await startRun(state, session, query, settings));
  } finally {
    session.release();
  }
}
