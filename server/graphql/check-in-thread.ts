// Parsing and validation cannot pause, so a thread does them for a long or heavy document.

import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import type { GraphQLFormattedError } from 'graphql';
import { EyrieError } from '../../engine/model/errors.js';
import type { Limits } from '../../engine/model/limits.js';
import { parseJson } from '../../engine/model/pacing/large-json.js';
import { gatherInSlices } from '../../engine/model/pacing/steps.js';
import { ParserThreads } from '../../engine/system/parser-threads.js';
import type { ParsedDocument } from './check-document.js';

export interface CheckOptions {
  readonly limits: Limits;
  /** Whether the main thread lacks the syntax tree, so that the thread sends it before it validates. */
  readonly sendsTree: boolean;
}

/** What the thread has found. It travels as JSON, which the main thread can read in slices. */
export type Finding =
  | { readonly kind: 'parsed'; readonly parsed: ParsedDocument }
  | { readonly kind: 'validated'; readonly errors: readonly GraphQLFormattedError[] };

/** A thread needs the built file, also when tests run this one from its source. */
const ENTRY = join(
  dirname(createRequire(import.meta.url).resolve('eyrie/package.json')),
  'dist/server/graphql/thread-entry.js',
);
const TIMEOUT_SECONDS = 60;
const ADVICE = 'Send data as variables, and repeat fewer fields and fragments.';

const threads = new ParserThreads<CheckOptions, string>(ENTRY, {
  // With two, one document that is slow to validate does not hold up the others.
  maxThreads: 2,
  baseMilliseconds: TIMEOUT_SECONDS * 1000,
  refusalFor: (resource) =>
    resource === 'time'
      ? new EyrieError('TIMEOUT', `The query took over ${TIMEOUT_SECONDS} seconds to check. ${ADVICE}`)
      : new EyrieError('LIMIT_EXCEEDED', `The query took too much memory to check. ${ADVICE}`),
});

/**
 * Parses and validates the text in a thread, and resolves to its errors. If there is an `onParsed`, it is given the
 * syntax tree as soon as that is ready, and may throw to stop the validation.
 */
export async function checkInThread(
  text: string,
  { limits, signal, onParsed }: { limits: Limits; signal: AbortSignal; onParsed?: (parsed: ParsedDocument) => void },
): Promise<readonly GraphQLFormattedError[]> {
  let errors: readonly GraphQLFormattedError[] = [];
  const options = { limits, sendsTree: onParsed !== undefined };
  for await (const json of threads.parse(Readable.from([text]), options, signal)) {
    const finding = (await gatherInSlices(parseJson(json), signal)) as Finding;
    if (finding.kind === 'parsed') onParsed?.(finding.parsed);
    else errors = finding.errors;
  }
  return errors;
}
