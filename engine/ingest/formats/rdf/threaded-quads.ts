// Oxigraph reads a JSON-LD document, or one XML element, in a single call, so a long document is read in a thread.

import type { Limits } from '../../../model/limits.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { ParserThreads } from '../../../system/parser-threads.js';
import type { QuadAtLine } from './line-quads.js';
import type { OxigraphOptions, ParsePosition } from './oxigraph-quads.js';
import { oxigraphQuads } from './oxigraph-quads.js';

interface Task extends OxigraphOptions {
  readonly limits: Limits | undefined;
}

interface Progress {
  readonly quads: QuadAtLine[];
  readonly line: number;
}

/** A shorter document is read sooner than a thread starts. */
const MAX_MAIN_THREAD_LENGTH = 16 * 1024;

/** An upload keeps its thread while it waits for the network, so there are more of them than there are cores. */
const threads = new ParserThreads<Task, Progress>('#rdf-parser-thread', { maxThreads: 16 });

/** The thread's part. Before it fails, it tells the line that it has reached. */
export async function* reportQuads(text: AsyncIterable<string>, task: Task): AsyncIterable<Progress> {
  const position = { line: 1, ...(task.limits && { limits: task.limits }) };
  try {
    for await (const quads of oxigraphQuads(text, task, position)) yield { quads, line: position.line };
  } catch (error) {
    yield { quads: [], line: position.line };
    throw error;
  }
}

async function* quadsFromThread(
  text: AsyncIterable<string>,
  { format, base, key }: OxigraphOptions,
  position: ParsePosition,
): AsyncIterable<QuadAtLine[]> {
  for await (const { quads, line } of threads.parse(text, { format, base, key, limits: position.limits })) {
    if (isPauseDue()) await pause();
    position.line = line;
    yield quads;
  }
}

/** Streams RDF/XML or JSON-LD. If the input fails, the parser still sees what came before, and so tells the line. */
export async function* threadedQuads(
  text: AsyncIterable<string>,
  options: OxigraphOptions,
  position: ParsePosition,
): AsyncIterable<QuadAtLine[]> {
  let inputFailure: unknown;
  async function* untilFailure(): AsyncGenerator<string> {
    try {
      yield* text;
    } catch (error) {
      inputFailure = error;
    }
  }
  const rest = untilFailure();
  let start = '';
  while (start.length <= MAX_MAIN_THREAD_LENGTH) {
    const next = await rest.next();
    if (next.done) break;
    start += next.value;
  }
  async function* whole(): AsyncIterable<string> {
    yield start;
    yield* rest;
  }
  const read = start.length > MAX_MAIN_THREAD_LENGTH ? quadsFromThread : oxigraphQuads;
  try {
    yield* read(whole(), options, position);
  } catch (error) {
    throw inputFailure ?? error;
  }
  if (inputFailure) throw inputFailure;
}
