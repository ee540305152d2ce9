import { EventEmitter } from 'node:events';
import * as N3 from 'n3';
import { badInput } from '../../model/errors.js';
import { blankLabeller } from '../../model/ids.js';
import type { Limits } from '../../model/limits.js';
import { DEFAULT_LIMITS, tooDeep } from '../../model/limits.js';
import type { Quad } from '../../model/term.js';
import type { LoadOptions, RdfFormat } from '../load-options.js';
import { ParserBacklog } from './parser-backlog.js';

export interface PlacedQuad {
  /** Undefined for a statement about a triple, which RDF 1.1 cannot hold. */
  readonly quad: Quad | undefined;
  readonly line: number;
}

/** Streams the quads of Turtle and its relatives. On a syntax error, `position.line` is its line. It notes the prefixes. */
export async function* rdfQuads(
  text: AsyncIterable<string>,
  { format, base, key }: Pick<LoadOptions, 'base' | 'key'> & { format: RdfFormat },
  position: { line: number; readonly limits?: Limits; readonly prefixes?: Record<string, string> },
): AsyncIterable<PlacedQuad[]> {
  const label = blankLabeller(key);
  const factory = { ...N3.DataFactory, blankNode: (name?: string) => N3.DataFactory.blankNode(label(name)) };
  const parser = new N3.Parser({ format, factory, blankNodePrefix: '', ...(base && { baseIRI: base }) });
  const input = new EventEmitter();
  const quads: PlacedQuad[] = [];
  let failure: (Error & { context?: { line?: number } }) | undefined;
  const { limits = DEFAULT_LIMITS } = position;
  const backlog = new ParserBacklog(limits, 'literalLength');
  let [depth, deepest] = [0, 0];
  const callbacks = {
    onToken: ({ line, type }: { line: number; type: string }) => {
      position.line = line;
      backlog.clear();
      if (type === '[' || type === '(' || type === '<<') deepest = Math.max(deepest, ++depth);
      else if (type === ']' || type === ')' || type === '>>') depth--;
    },
    onPrefix: (name: string, { value }: N3.NamedNode) => {
      if (position.prefixes) position.prefixes[name] ??= value;
    },
    onQuad: (error: Error | null, quad: N3.Quad | null) => {
      failure ??= error ?? undefined;
      if (!quad) return;
      const { subject, predicate, object, graph } = quad;
      const isNested = ([subject.termType, object.termType] as string[]).includes('Quad');
      quads.push({ quad: isNested ? undefined : [subject.id, predicate.id, object.id, graph.id], line: position.line });
    },
  };
  // The type declarations predate named callbacks and streams as input.
  (parser.parse as (input: unknown, callbacks: unknown) => void).call(parser, input, callbacks);
  const take = (): PlacedQuad[] => {
    if (deepest > limits.nesting) throw tooDeep('A document', limits);
    if (!failure) return quads.splice(0);
    position.line = failure.context?.line ?? position.line;
    const cause = /^Unexpected "_\w+:/.test(failure.message) ? ' A prefix cannot start with an underscore.' : '';
    throw badInput(`Syntax error: ${failure.message.replace(/ on line \d+\.$/, '.')}${cause}`);
  };
  for await (const chunk of text) {
    backlog.add(chunk.length);
    input.emit('data', chunk);
    yield take();
  }
  input.emit('end');
  yield take();
}
