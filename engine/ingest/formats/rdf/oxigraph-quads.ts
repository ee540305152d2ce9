import type * as oxigraph from 'oxigraph';
import { getOrCreate } from '../../../model/collections.js';
import { badInput, EyrieError, messageOf } from '../../../model/errors.js';
import type { Limits } from '../../../model/limits.js';
import { DEFAULT_LIMITS } from '../../../model/limits.js';
import { blankLabeller } from '../../../model/rdf/ids.js';
import { JsonNesting } from '../../../model/rdf/nesting.js';
import { literal, type Term } from '../../../model/rdf/term.js';
import type { LoadOptions } from '../../input/load-options.js';
import { ParserBacklog } from '../../input/parser-backlog.js';
import type { QuadAtLine } from './line-quads.js';

const OXIGRAPH_FORMATS = { 'rdf-xml': 'application/rdf+xml', 'json-ld': 'application/ld+json' } as const;

export type OxigraphOptions = Pick<LoadOptions, 'base' | 'key'> & { format: keyof typeof OXIGRAPH_FORMATS };
export type ParsePosition = { line: number; readonly limits?: Limits };

const QUADS_IN_CHUNK = 1000;
/** Long IRIs make a chunk of few quads as costly to pass on as one of many. */
const MAX_CHUNK_LENGTH = 1024 * 1024;

/** Each term that is read holds memory in Oxigraph until it is freed. */
function consume<T extends object, Result>(object: T, read: (object: T) => Result): Result {
  const result = read(object);
  (object as { free?: () => void }).free?.();
  return result;
}

/** Streams RDF/XML or JSON-LD through Oxigraph's parsers, which fetch nothing: no remote context, no external entity. */
export async function* oxigraphQuads(
  text: AsyncIterable<string>,
  { format, base, key }: OxigraphOptions,
  position: ParsePosition,
): AsyncIterable<QuadAtLine[]> {
  const { parse } = (await import('oxigraph')).default;
  // Oxigraph labels anonymous nodes at random, and another attempt at the same load must give the same labels.
  const newLabel = blankLabeller(key);
  const labels = new Map<string, string>();
  const label = (name: string): string => (key === undefined ? newLabel(name) : getOrCreate(labels, name, newLabel));
  const toTerm = (term: oxigraph.Term): Term | undefined => {
    if (term.termType === 'BlankNode') return `_:${label(term.value)}`;
    if (term.termType !== 'Literal') return term.termType === 'Quad' ? undefined : term.value;
    if (term.language) return `"${term.value}"@${term.language}${term.direction && `--${term.direction}`}`;
    return literal(
      term.value,
      consume(term.datatype, ({ value }) => value),
    );
  };
  const { limits = DEFAULT_LIMITS } = position;
  const backlog = new ParserBacklog(limits, 'bodyMegabytes');
  let inputFailure: unknown;
  // Fed line by line, because an error in XML does not say where it is.
  async function* lines(): AsyncIterable<string> {
    const nesting = format === 'json-ld' ? new JsonNesting(limits) : undefined;
    let next = 1;
    let held = '';
    try {
      for await (const chunk of text) {
        if (format === 'json-ld') backlog.add(chunk.length);
        else backlog.addXml(chunk);
        for (const line of chunk.split(/(?<=\n)/).filter(Boolean)) {
          if (held === '') position.line = next;
          if (line.endsWith('\n')) next++;
          nesting?.check(line);
          held += line;
          // Oxigraph reads a string of JSON from its start again for each piece that it gets.
          if (nesting?.isInString) continue;
          yield held;
          held = '';
        }
      }
      if (held !== '') yield held;
    } catch (error) {
      inputFailure = error;
    }
  }
  const quads: QuadAtLine[] = [];
  let length = 0;
  try {
    for await (const parsed of parse(lines(), { format: OXIGRAPH_FORMATS[format], ...(base && { base_iri: base }) })) {
      backlog.clear();
      const [subject, predicate, object, graph = ''] = consume(parsed, (quad) =>
        [quad.subject, quad.predicate, quad.object, quad.graph].map((term) => consume(term, toTerm)),
      );
      quads.push({
        quad: subject && predicate && object ? [subject, predicate, object, graph] : undefined,
        line: position.line,
      });
      length += (subject?.length ?? 0) + (predicate?.length ?? 0) + (object?.length ?? 0) + graph.length;
      if (quads.length < QUADS_IN_CHUNK && length < MAX_CHUNK_LENGTH) continue;
      length = 0;
      yield quads.splice(0);
    }
  } catch (error) {
    if (inputFailure || error instanceof EyrieError) throw inputFailure ?? error;
    const isRemote = /remote context|LoadDocument/i.test(messageOf(error));
    throw badInput(
      isRemote
        ? 'The document uses a remote context, which is never fetched. Put the context into the document.'
        : `Syntax error: ${messageOf(error)}.`,
    );
  }
  if (inputFailure) throw inputFailure;
  yield quads;
}
