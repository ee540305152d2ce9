import type { ReadState } from '../state/state.js';
import type { Run, RunSettings, Step } from './context/query-context.js';
import { atOneMoment } from './context/snapshot.js';
import type { Outcome } from './execute.js';
import { execute } from './execute.js';
import type { Query } from './parse/tree.js';
import { inPieces, RESULTS_WRITERS, writeRows } from './results/write-results.js';

/** An answer whose first rows are there. */
export interface Beginning {
  readonly body: AsyncGenerator<string>;
  readonly steps: readonly Step[];
}

async function* write(outcome: Outcome, query: Query, mediaType: string): AsyncGenerator<string> {
  const writer = RESULTS_WRITERS.get(mediaType);
  const names = query.select.projection.map(({ variable }) => variable.slice(1));
  if ('text' in outcome) yield* inPieces(outcome.text);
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

/** Runs a query until its answer has begun. */
export function begin(state: ReadState, query: Query, mediaType: string, settings: RunSettings): Promise<Beginning> {
  const answer = async (run: Run, own: Query): Promise<Beginning> => {
    const outcome = await execute(run, own, mediaType).catch((error: unknown) => {
      run.close();
      throw error;
    });
    const body = bodyOf(run, write(outcome, own, mediaType));
    await body.next();
    return { body, steps: run.steps };
  };
  return atOneMoment(state, query, settings, answer, ({ body }) => body.return(undefined));
}
