// An endpoint's answer can have hundreds of megabytes. Merely joining those into one text would hold the event loop,
// so each solution is parsed as it arrives. Only the end of a solution is looked for here: `JSON.parse` reads it.

import { z } from 'zod';
import { detached } from '../../model/collections.js';
import { checkRowCount, type Limits } from '../../model/limits.js';
import { checkHeapRoom } from '../../model/pacing/heap-room.js';
import { PIECE_LENGTH, parseJsonPaced } from '../../model/pacing/large-json.js';
import { mapPaced, pauseAndCheckHeap } from '../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../model/pacing/pacing.js';
import { JsonNesting } from '../../model/rdf/nesting.js';
import { isAbsoluteIri, isLanguageTag } from '../../model/rdf/term-syntax.js';

const iri = z.string().refine(isAbsoluteIri, 'not a valid IRI');
const BINDING = z.record(
  z.string(),
  z.union([
    z.object({ type: z.literal('uri'), value: iri }),
    z.object({ type: z.literal('bnode'), value: z.string() }),
    z.object({
      type: z.enum(['literal', 'typed-literal']),
      value: z.string(),
      datatype: iri.optional(),
      'xml:lang': z.string().refine(isLanguageTag).optional(),
    }),
  ]),
);
/** The bindings are checked one by one, with pauses. */
const RESULTS = z.object({ results: z.object({ bindings: z.custom<unknown[]>(Array.isArray, 'not a list') }) });

/** One solution, by the names of its variables. */
export type RemoteBinding = z.infer<typeof BINDING>;

/** A solution lies inside the document, its `results` and their `bindings`. */
const SOLUTION_DEPTH = 4;

/** Cuts the objects and arrays at the depth of a solution out of a JSON text that comes in chunks. */
class SolutionCutter {
  /** The text so far, with `[n]` in place of the nth piece that was cut out. */
  outline = '';
  #pieceCount = 0;
  #unfinishedPiece = '';
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  /** Returns the pieces that end in this chunk. */
  cut(chunk: string): string[] {
    const pieces: string[] = [];
    let outline = '';
    let start = 0;
    let index = this.#isEscaped ? 1 : 0;
    for (; index < chunk.length; index++) {
      const character = chunk[index];
      if (character === '"') {
        this.#isInString = !this.#isInString;
      } else if (this.#isInString) {
        if (character === '\\') index++;
      } else if (character === '{' || character === '[') {
        this.#depth++;
        if (this.#depth !== SOLUTION_DEPTH) continue;
        outline += `${chunk.slice(start, index)}[${this.#pieceCount}]`;
        this.#pieceCount++;
        start = index;
      } else if (character === '}' || character === ']') {
        this.#depth--;
        if (this.#depth !== SOLUTION_DEPTH - 1) continue;
        pieces.push(this.#unfinishedPiece + chunk.slice(start, index + 1));
        this.#unfinishedPiece = '';
        start = index + 1;
      }
    }
    this.#isEscaped = index > chunk.length;
    if (this.#depth >= SOLUTION_DEPTH) this.#unfinishedPiece += chunk.slice(start);
    else outline += chunk.slice(start);
    this.outline += detached(outline);
    return pieces;
  }
}

async function* decode(body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncIterable<string> {
  const decoder = new TextDecoder();
  for await (const bytes of body) {
    for (let start = 0; start < bytes.length; start += PIECE_LENGTH)
      yield decoder.decode(bytes.subarray(start, start + PIECE_LENGTH), { stream: true });
  }
  yield decoder.decode();
}

/** Reads the solutions of SPARQL JSON results. Any other text gives a `SyntaxError` or a `ZodError`. */
export async function readBindings(
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  limits: Limits,
  signal?: AbortSignal,
): Promise<RemoteBinding[]> {
  const nesting = new JsonNesting(limits);
  const cutter = new SolutionCutter();
  const pieces: unknown[] = [];
  for await (const chunk of decode(body)) {
    // A body that gives a chunk in each turn of the event loop never makes a pause due.
    if (pieces.length > 0) checkHeapRoom();
    nesting.check(chunk);
    for (const piece of cutter.cut(chunk))
      pieces.push(piece.length <= PIECE_LENGTH ? JSON.parse(piece) : await parseJsonPaced(piece, signal));
    if (isPauseDue()) await pauseAndCheckHeap(signal);
  }
  const { bindings } = RESULTS.parse(await parseJsonPaced(cutter.outline, signal)).results;
  checkRowCount(bindings.length, limits);
  return mapPaced(bindings, (item) => BINDING.parse(Array.isArray(item) ? pieces[item[0]] : item), signal);
}
