import { EyrieError } from '../model/errors.js';
import type { SparqlAnswer } from './sparql.js';

const JSON_TYPES = ['application/sparql-results+json', 'application/ld+json'];
const MAX_JSON_LENGTH = 128 * 1024 * 1024;

/** Picks the JSON format among those that a query can be answered in. */
export function chooseJson(offered: readonly string[]): string | undefined {
  return offered.find((type) => JSON_TYPES.includes(type));
}

/** The text of an answer that is held whole as JSON. One that lacks devices names them. */
export async function* jsonTextOf({ body, missingDevices }: SparqlAnswer): AsyncIterable<string> {
  let length = 0;
  let whole = '';
  for await (const chunk of body) {
    length += chunk.length;
    if (length > MAX_JSON_LENGTH)
      throw new EyrieError(
        'LIMIT_EXCEEDED',
        'The answer is too large to hold as JSON. Add a LIMIT, or stream it from /sparql.',
      );
    if (missingDevices.length === 0) yield chunk;
    else whole += chunk;
  }
  if (missingDevices.length === 0) return;
  const answer = JSON.parse(whole);
  yield JSON.stringify({ partial: true, missingDevices, ...(Array.isArray(answer) ? { '@graph': answer } : answer) });
}
