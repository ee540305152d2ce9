import { Readable } from 'node:stream';
import { parseJsonPaced } from '../../model/pacing/large-json.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import { ParserThreads } from '../../system/parser-threads.js';
import type { Wrapping } from './parse.js';
import { parseRequest, tooDeepToParse } from './parse.js';
import type { Request } from './tree.js';

interface Options {
  readonly base: string | undefined;
  readonly wrapping?: Wrapping | undefined;
}

const PIECE_LENGTH = 1024 * 1024;

const threads = new ParserThreads<Options, string>('#sparql-parser-thread', { maxThreads: 2 });

/** The thread's part. The tree travels as JSON, because that can be read in slices and a structured clone cannot. */
export async function* parseToJson(text: AsyncIterable<string>, { base, wrapping }: Options): AsyncIterable<string> {
  let source = '';
  for await (const piece of text) source += piece;
  const request = parseRequest(source, base, wrapping);
  let json: string;
  try {
    json = JSON.stringify(request);
  } catch (error) {
    throw error instanceof RangeError ? tooDeepToParse() : error;
  }
  for (let start = 0; start < json.length; start += PIECE_LENGTH) yield json.slice(start, start + PIECE_LENGTH);
}

/** JSON writes the UNDEF of a row as null, which a request holds nowhere else. */
async function restoreUndefined(request: Request, signal: AbortSignal | undefined): Promise<void> {
  const unvisited: object[] = [request];
  for (let node = unvisited.pop(); node; node = unvisited.pop()) {
    if (isPauseDue()) await pause(signal);
    const members: unknown[] = Array.isArray(node) ? node : Object.values(node);
    for (let index = 0; index < members.length; index++) {
      const member = members[index];
      if (member === null) members[index] = undefined;
      else if (typeof member === 'object') unvisited.push(member);
    }
  }
}

/** Gives what `parseRequest` does, and leaves the main thread free meanwhile. */
export async function parseRequestInThread(
  source: string,
  { base, wrapping }: Options,
  signal?: AbortSignal,
): Promise<Request> {
  let json = '';
  for await (const piece of threads.parse(Readable.from([source]), { base, wrapping }, signal)) json += piece;
  try {
    const request = (await parseJsonPaced(json, signal)) as Request;
    await restoreUndefined(request, signal);
    return request;
  } catch (error) {
    // The thread has a deeper stack than this one.
    throw error instanceof RangeError ? tooDeepToParse() : error;
  }
}
