import type { Query, Row } from '../parse/tree.js';
import { inPieces, RESULTS_WRITERS, writeRows } from './write-results.js';

/** What the evaluation of a query gives. */
export type Outcome =
  | { readonly rows: AsyncIterable<Row[]> | Iterable<Row[]> }
  | { readonly boolean: boolean }
  /** CONSTRUCT's or DESCRIBE's triples, in the format that was asked for. */
  | { readonly text: string };

async function* chunksOf(outcome: Outcome, query: Query, mediaType: string): AsyncGenerator<string> {
  const writer = RESULTS_WRITERS.get(mediaType);
  const names = query.select.projection.map(({ variable }) => variable.slice(1));
  if ('text' in outcome) yield* inPieces(outcome.text);
  else if (writer && 'boolean' in outcome) yield writer.boolean(outcome.boolean);
  else if (writer && 'rows' in outcome) yield* writeRows(writer, names, outcome.rows);
}

/** A generator's `return` runs its `finally` only once it has started, so this yields an empty text to be started with. */
async function* readAhead(chunks: AsyncGenerator<string>, onEnd: () => void): AsyncGenerator<string> {
  try {
    const first = await chunks.next();
    yield '';
    if (!first.done) yield first.value;
    yield* chunks;
  } finally {
    await chunks.return(undefined);
    onEnd();
  }
}

/** Resolves to the text of the answer once its first rows are there. `onEnd` is called when that is read, or stopped. */
export async function writeAnswer(
  outcome: Outcome,
  query: Query,
  mediaType: string,
  onEnd: () => void,
): Promise<AsyncGenerator<string>> {
  const body = readAhead(chunksOf(outcome, query, mediaType), onEnd);
  await body.next();
  return body;
}
