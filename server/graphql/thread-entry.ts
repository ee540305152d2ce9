// The thread that parses and validates heavy documents. It answers in JSON, which the main thread can read in slices.

import { parentPort } from 'node:worker_threads';
import { type ASTNode, Kind, parse } from 'graphql';
import { EyrieError, messageOf } from '../../engine/model/errors.js';
import { asRefusal } from '../../engine/model/limits.js';
import { createSchema } from '../../resolvers/executable-schema.js';
import { parseDocument, validateDocument } from './check-document.js';
import type { ThreadReply, ThreadTask } from './document-threads.js';

const schema = createSchema();

/** Errors during execution point at fields and variables, so only those keep their lines and columns. */
function withLocations(key: string, value: unknown): unknown {
  if (key === 'loc') return undefined;
  const node = value as ASTNode | null | undefined;
  if (node?.kind !== Kind.FIELD && node?.kind !== Kind.VARIABLE_DEFINITION) return value;
  return { ...node, textLocation: { line: node.loc?.startToken.line, column: node.loc?.startToken.column } };
}

function perform({ step, text, limits }: ThreadTask): ThreadReply {
  try {
    if (step === 'parse') return { json: JSON.stringify(parseDocument(text, limits), withLocations) };
    return { json: JSON.stringify(validateDocument(schema, parse(text))) };
  } catch (error) {
    const refusal = asRefusal(error, limits);
    if (refusal instanceof EyrieError) return { code: refusal.code, message: messageOf(refusal) };
    throw error;
  }
}

parentPort?.on('message', (task: ThreadTask) => parentPort?.postMessage(perform(task)));
