import N3 from 'n3';
import { badInput } from '../errors.js';
import type { Quad, Term } from './term.js';
import { DEFAULT_GRAPH } from './term.js';
import { termToText, tripleToText } from './term-text.js';

export type WrittenFormat = 'n-quads' | 'n-triples' | 'turtle' | 'trig';

/** Writes quads with their literals as they are. */
export async function* writeRdf(
  batches: AsyncIterable<readonly Quad[]>,
  format: WrittenFormat,
  prefixes: Readonly<Record<string, string>> = {},
): AsyncGenerator<string> {
  let text = '';
  const output = {
    write(chunk: string, _encoding: string, done?: () => void): void {
      text += chunk;
      done?.();
    },
  };
  const isAbbreviated = format === 'turtle' || format === 'trig';
  const writer = isAbbreviated ? new N3.Writer(output, { format, prefixes, end: false }) : undefined;
  const term = (id: Term): never => N3.termFromId(id, N3.DataFactory) as never;
  for await (const quads of batches) {
    for (const quad of quads) {
      const [subject, predicate, object, graph] = quad;
      if (graph !== DEFAULT_GRAPH && (format === 'turtle' || format === 'n-triples'))
        throw badInput('The data has named graphs, so it must be written as .nq or .trig.');
      if (writer) writer.addQuad(term(subject), term(predicate), term(object), term(graph));
      else if (graph === DEFAULT_GRAPH) text += tripleToText(quad);
      else text += `${tripleToText(quad).slice(0, -2)}${termToText(graph)} .\n`;
    }
    if (text) yield text;
    text = '';
  }
  writer?.end();
  if (text) yield text;
}
