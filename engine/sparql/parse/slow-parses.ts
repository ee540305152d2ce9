// Traqula cannot pause, and some of its checks grow faster than the text. So a text that may be slow goes to a thread.

import { OPAQUE } from './mask.js';
import type { Interceptor, Wrapping } from './parse.js';
import { withInterceptor } from './parse.js';
import { parseRequestInThread } from './parse-in-thread.js';
import type { Request } from './tree.js';

/** The costliest kind of token takes about 50 µs. */
const MAX_QUICK_TOKENS = 2500;
const MAX_QUICK_LENGTH = 100_000;
/** Each group checks all that it holds, so a token costs this much more for each pair of braces around it. */
const COST_OF_A_LEVEL = 1 / 8;
/** Keywords need no space between them, so a long word counts as several. */
const ROUGH_TOKEN = new RegExp(String.raw`${OPAQUE.source}|[A-Za-z]{1,5}|\d+|\S`, 'g');

/** Whether parsing the text could hold the main thread for too long. */
function mayBeSlow(text: string): boolean {
  // An escaped code point can stand for a quote or a brace, which the count below would miss.
  if (text.length > (/\\u/i.test(text) ? MAX_QUICK_TOKENS : MAX_QUICK_LENGTH)) return true;
  let depth = 0;
  let cost = 0;
  for (const [token] of text.matchAll(ROUGH_TOKEN)) {
    if (token === '{') depth++;
    else if (token === '}' && depth > 0) depth--;
    cost += 1 + depth * COST_OF_A_LEVEL;
    if (cost > MAX_QUICK_TOKENS) return true;
  }
  return false;
}

interface SlowParse {
  readonly source: string;
  readonly base: string | undefined;
  readonly wrapping: Wrapping;
  /** Undefined until the thread has answered. */
  outcome?: { readonly request: Request } | { readonly error: unknown };
}

/**
 * Runs synchronous `work` that parses SPARQL, and leaves the main thread free while a slow text is parsed. At such a
 * text `work` is stopped, and once a thread has parsed it, `work` runs again from its start. So it must change nothing
 * before its last parse.
 */
export async function withSlowParsesInThread<T>(work: () => T, signal?: AbortSignal): Promise<T> {
  const parses: SlowParse[] = [];
  const unanswered = (): SlowParse | undefined => parses.find(({ outcome }) => !outcome);
  const intercept: Interceptor = (source, base, wrapping) => {
    if (!mayBeSlow(source)) return undefined;
    const outcome = parses.find(
      (known) => known.source === source && known.base === base && known.wrapping.before === wrapping.before,
    )?.outcome;
    if (outcome && 'request' in outcome) return outcome.request;
    if (outcome) throw outcome.error;
    if (!unanswered()) parses.push({ source, base, wrapping });
    throw new Error('The text is left to a thread.');
  };
  for (;;) {
    try {
      return withInterceptor(intercept, work);
    } catch (error) {
      const parse = unanswered();
      if (!parse) throw error;
      parse.outcome = await parseRequestInThread(parse.source, parse, signal).then(
        (request) => ({ request }),
        (failure: unknown) => ({ error: failure }),
      );
      signal?.throwIfAborted();
    }
  }
}
