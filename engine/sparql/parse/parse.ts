import { sparql11ParserBuilder } from '@traqula/parser-sparql-1-1';
import { completeParseContext, type SparqlQuery, sparqlCodepointEscape } from '@traqula/rules-sparql-1-1';
import { badInput, EyrieError, lineAndColumnAt, messageOf, quote } from '../../model/errors.js';
import { pause } from '../../model/pacing/pacing.js';
import { NAMESPACES } from '../../model/rdf/vocabulary.js';
import { masked } from './mask.js';
import { Names } from './names.js';
import { QueryReader } from './read-query.js';
import { readUpdate } from './read-update.js';
import { linearTokens } from './tokens.js';
import type { Request } from './tree.js';

class UnexpectedToken extends Error {
  readonly offset: number;

  constructor({ token, message }: { token: { image: string; startOffset: number }; message: string }) {
    const expected = /Expecting token of type --> (\w+) <--/.exec(message)?.[1];
    const found = token.image ? `${quote(token.image)} is not expected here` : 'the text ends too early';
    super(expected === 'RCurly' ? `${found}; a } or a . may be missing` : found);
    this.offset = token.startOffset;
  }
}

type Parser = ReturnType<typeof sparql11ParserBuilder.build>;

let parser: Parser | undefined;

function buildParser(): Parser {
  return sparql11ParserBuilder.build({
    tokenVocabulary: linearTokens(),
    errorHandler: ([first]) => {
      if (first) throw new UnexpectedToken(first);
    },
  });
}

/** Building the parser takes a tenth of a second and cannot pause, so it gets a turn of the event loop to itself. */
export async function prepareParser(signal?: AbortSignal): Promise<void> {
  if (parser) return;
  await pause(signal);
  parser ??= buildParser();
  await pause(signal);
}

/** Inside a string, an escaped quote or backslash must not end it, so those are left to the string's own reader. */
function unescapeCodePoints(text: string): string {
  return text.replace(/\\\\|\\u[0-9a-fA-F]{4}(?:\\u[0-9a-fA-F]{4})?|\\U[0-9a-fA-F]{8}/g, (escaped) =>
    escaped === '\\\\'
      ? escaped
      : sparqlCodepointEscape(escaped).replace(
          /["'\\\n\r]/g,
          (special) => `\\${{ '\n': 'n', '\r': 'r' }[special] ?? special}`,
        ),
  );
}

/** Text that is put around the rest of a request from an offset on. Errors point into the request as it was written. */
export interface Wrapping {
  readonly at: number;
  readonly before: string;
  readonly after: string;
}

const UNWRAPPED: Wrapping = { at: 0, before: '', after: '' };

/** The error for a request that overflows the parser's stack. */
export function tooDeepToParse(): EyrieError {
  return new EyrieError('LIMIT_EXCEEDED', 'The request nests too deeply to be parsed.');
}

function firstUseOf(prefix: string, text: string): number | undefined {
  for (const name of masked(text).matchAll(/[\p{L}\p{N}_.-]+:?|:/gu)) if (name[0] === `${prefix}:`) return name.index;
  return undefined;
}

function syntaxError(text: string, error: unknown, { at, before, after }: Wrapping): EyrieError {
  if (error instanceof RangeError) return tooDeepToParse();
  const message = messageOf(error);
  const prefix = /^Unknown prefix: (.*)/.exec(message)?.[1];
  const stray = /^unexpected character: ->(.*?)<- at offset: (\d+)/s.exec(message);
  let offset: number | undefined;
  let cause: string = message.replace(/\.$/, '');
  if (error instanceof UnexpectedToken) offset = error.offset >= 0 ? error.offset : text.trimEnd().length;
  else if (stray) {
    offset = Number(stray[2]);
    cause = `${quote(stray[1])} is not expected here`;
  } else if (prefix !== undefined) {
    offset = firstUseOf(prefix, text);
    cause = `the prefix ${prefix}: is not declared`;
  }
  if (offset === undefined) return badInput(`The request is not valid SPARQL: ${cause}.`);
  const written = text.slice(0, at) + text.slice(at + before.length, text.length - after.length);
  const position = offset < at ? offset : Math.max(at, offset - before.length);
  if (position > written.length) cause = 'the text ends too early';
  return badInput(`Syntax error at ${lineAndColumnAt(written, position)}: ${cause}.`);
}

/** An interceptor may answer a call of `parseRequest` itself. If it returns undefined, the text is parsed as usual. */
export type Interceptor = (written: string, base: string | undefined, wrapping: Wrapping) => Request | undefined;

let interceptor: Interceptor | undefined;

/** Offers `intercept` each text that is parsed while the synchronous `work` runs. */
export function withInterceptor<T>(intercept: Interceptor, work: () => T): T {
  const outer = interceptor;
  interceptor = intercept;
  try {
    return work();
  } finally {
    interceptor = outer;
  }
}

/** Reads a query or an update. The prefixes of `NAMESPACES` need no declaration. */
export function parseRequest(written: string, base: string | Names | undefined, wrapping = UNWRAPPED): Request {
  const intercepted = base instanceof Names ? undefined : interceptor?.(written, base, wrapping);
  if (intercepted) return intercepted;
  parser ??= buildParser();
  let text = written;
  try {
    text =
      written.slice(0, wrapping.at) + wrapping.before + unescapeCodePoints(written.slice(wrapping.at)) + wrapping.after;
    if (!text.isWellFormed()) throw new Error('it holds half a surrogate pair');
    const syntax: SparqlQuery = parser.queryOrUpdate(text, completeParseContext({ prefixes: NAMESPACES }));
    const names = base instanceof Names ? base : new Names(base);
    return syntax.type === 'query'
      ? { query: new QueryReader(names).query(syntax) }
      : { operations: readUpdate(syntax, names) };
  } catch (error) {
    throw error instanceof EyrieError ? error : syntaxError(text, error, wrapping);
  }
}
