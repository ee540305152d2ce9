// The thread that parses and validates heavy documents. It answers in JSON, which the main thread can read in slices.

import { type ASTNode, Kind } from 'graphql';
import { asRefusal } from '../../engine/model/limits.js';
import { serveParser } from '../../engine/system/parser-threads.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { parseDocument, validateDocument } from './check-document.js';
import type { CheckOptions, Finding } from './check-in-thread.js';

const schema = createSchema();

/** Errors during execution point at fields and variables, so only those keep their lines and columns. */
function withLocations(key: string, value: unknown): unknown {
  if (key === 'loc') return undefined;
  const node = value as ASTNode | null | undefined;
  if (node?.kind !== Kind.FIELD && node?.kind !== Kind.VARIABLE_DEFINITION) return value;
  return { ...node, textLocation: { line: node.loc?.startToken.line, column: node.loc?.startToken.column } };
}

async function* check(pieces: AsyncIterable<string>, { limits, sendsTree }: CheckOptions): AsyncIterable<string> {
  let text = '';
  for await (const piece of pieces) text += piece;
  try {
    const parsed = parseDocument(text, limits);
    if (sendsTree) yield JSON.stringify({ kind: 'parsed', parsed } satisfies Finding, withLocations);
    const errors = parsed.syntaxError ? [parsed.syntaxError] : validateDocument(schema, parsed.document);
    yield JSON.stringify({ kind: 'validated', errors } satisfies Finding);
  } catch (error) {
    throw asRefusal(error, limits);
  }
}

await serveParser(check);
