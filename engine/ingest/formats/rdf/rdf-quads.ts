import { EventEmitter } from 'node:events';
import * as N3 from 'n3';
import { badInput, EyrieError } from '../../../model/errors.js';
import type { Limits } from '../../../model/limits.js';
import { DEFAULT_LIMITS, MEBIBYTE, tooDeep } from '../../../model/limits.js';
import { blankLabeller } from '../../../model/rdf/ids.js';
import type { LoadOptions, RdfFormat } from '../../input/load-options.js';
import { ParserBacklog } from '../../input/parser-backlog.js';
import type { LineShortcut, QuadAtLine } from './line-quads.js';
import { LineQuads } from './line-quads.js';
import { LongStrings } from './long-strings.js';
import { LongToken } from './long-tokens.js';

export type RdfOptions = Pick<LoadOptions, 'base' | 'key'> & { format: RdfFormat; shortcut?: LineShortcut | undefined };
type Position = { line: number; readonly limits?: Limits; readonly prefixes?: Record<string, string> };

/** A long prefix, base or subject that is used often would otherwise cost the square of the document's length. */
const MAX_EXPANSION = 2000;

/** Streams the quads of Turtle and its relatives. On a syntax error, `position.line` is its line. It notes the prefixes. */
export async function* rdfQuads(
  text: AsyncIterable<string>,
  options: RdfOptions,
  position: Position,
): AsyncIterable<QuadAtLine[]> {
  const { format, key, shortcut } = options;
  const label = blankLabeller(key);
  const lines = new LineQuads(label, format === 'n-quads', shortcut);
  let parse = format === 'n-triples' || format === 'n-quads' ? undefined : fullParser(options, label, position, 0);
  for await (const chunk of text) {
    yield parse ? await parse(chunk) : lines.read(chunk);
    if (parse) continue;
    position.line = lines.lines + 1;
    if (!lines.hasStopped) continue;
    parse = fullParser(options, label, position, lines.lines);
    yield await parse(lines.rest);
  }
  if (!parse) {
    parse = fullParser(options, label, position, lines.lines);
    yield await parse(lines.rest);
  }
  yield await parse(undefined);
}

/** Takes the text that follows so many lines, chunk by chunk, and then undefined. */
function fullParser(
  { format, base }: RdfOptions,
  label: ReturnType<typeof blankLabeller>,
  position: Position,
  linesBefore: number,
): (chunk: string | undefined) => Promise<QuadAtLine[]> {
  const longStrings = new LongStrings();
  const factory = {
    ...N3.DataFactory,
    blankNode: (name?: string) => N3.DataFactory.blankNode(label(name)),
    literal: (value: string, annotation?: Parameters<typeof N3.DataFactory.literal>[1]) =>
      N3.DataFactory.literal(longStrings.restore(value), annotation),
  };
  const parser = new N3.Parser({ format, factory, blankNodePrefix: '', ...(base && { baseIRI: base }) });
  const input = new EventEmitter();
  const quads: QuadAtLine[] = [];
  let failure: (Error & { context?: { line?: number } }) | undefined;
  const { limits = DEFAULT_LIMITS } = position;
  const backlog = new ParserBacklog(limits, 'literalLength');
  let depth = 0;
  let deepest = 0;
  let unseenLines = linesBefore;
  let writtenLength = 0;
  let expandedLength = 0;
  const callbacks = {
    onToken: ({ line, type }: { line: number; type: string }) => {
      position.line = unseenLines + line;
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
      expandedLength += subject.id.length + predicate.id.length + object.id.length + graph.id.length;
      const isNested = ([subject.termType, object.termType] as string[]).includes('Quad');
      quads.push({ quad: isNested ? undefined : [subject.id, predicate.id, object.id, graph.id], line: position.line });
    },
  };
  // The type declarations predate named callbacks and streams as input.
  (parser.parse as (input: unknown, callbacks: unknown) => void).call(parser, input, callbacks);
  let longToken: LongToken | undefined;
  const feed = async (chunk: string): Promise<void> => {
    if (longToken) {
      const { text, hiddenLines } = await longStrings.shorten(longToken.unread, longToken.held);
      unseenLines += hiddenLines;
      input.emit('data', text);
    } else input.emit('data', chunk);
    // N3 has no public way to tell what it has left unread.
    longToken = LongToken.startedBy((parser as { _lexer?: { _input?: string | null } })._lexer?._input ?? '');
  };
  return async (chunk) => {
    if (chunk === undefined) {
      await feed('');
      input.emit('end');
    } else {
      writtenLength += chunk.length;
      backlog.add(chunk.length);
      if (longToken && !longToken.add(chunk)) return [];
      await feed(chunk);
    }
    if (expandedLength > MAX_EXPANSION * (writtenLength + MEBIBYTE / 16))
      throw new EyrieError(
        'LIMIT_EXCEEDED',
        `Written out in full, the IRIs of a document can be at most ${MAX_EXPANSION} times as long as it is.`,
      );
    if (deepest > limits.nesting) throw tooDeep('A document', limits);
    if (!failure) return quads.splice(0);
    if (failure.context?.line) position.line = unseenLines + failure.context.line;
    const cause = /^Unexpected "_\w+:/.test(failure.message) ? ' A prefix cannot start with an underscore.' : '';
    throw badInput(`Syntax error: ${failure.message.replace(/ on line \d+\.$/, '.')}${cause}`);
  };
}
