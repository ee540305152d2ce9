import type { ReadState } from '../state/state.js';
import type { QueryContext, QuerySettings, Step } from './context/query-context.js';
import { withSnapshot } from './context/snapshot.js';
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
async function* bodyOf(context: QueryContext, chunks: AsyncGenerator<string>): AsyncGenerator<string> {
  try {
    const first = await chunks.next();
    yield '';
    if (!first.done) yield first.value;
    yield* chunks;
  } finally {
    await chunks.return(undefined);
    context.close();
  }
}

/** Runs a query until its answer has begun. */
export function begin(state: ReadState, query: Query, mediaType: string, settings: QuerySettings): Promise<Beginning> {
  const answer = async (context: QueryContext, own: Query): Promise<Beginning> => {
    const outcome = await execute(context, own, mediaType).catch((error: unknown) => {
      context.close();
      throw error;
    });
    const body = bodyOf(context, write(outcome, own, mediaType));
    await body.next();
    return { body, steps: context.steps };
  };
  return withSnapshot(state, query, settings, answer, ({ body }) => body.return(undefined));
}
