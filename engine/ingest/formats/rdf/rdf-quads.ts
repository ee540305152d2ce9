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
  const chunks = resumable(text);
  try {
    let linesRead = 0;
    let unread = '';
    if (format === 'n-triples' || format === 'n-quads') {
      // The quick reader takes the ordinary lines. N3 takes over at the first other one, or at the end.
      const lines = new LineQuads(label, { hasGraphs: format === 'n-quads', shortcut });
      while (!lines.hasStopped) {
        const next = await chunks.next();
        if (next.done) break;
        yield lines.read(next.value);
        position.line = lines.lines + 1;
      }
      linesRead = lines.lines;
      unread = lines.rest;
    }
    const parser = fullParser(options, label, position, linesRead);
    if (unread !== '') yield await parser.write(unread);
    for await (const chunk of chunks) yield await parser.write(chunk);
    yield await parser.end();
  } finally {
    await chunks.return();
  }
}

/** A generator can be read in part by one loop, and to its end by the next. */
async function* resumable(text: AsyncIterable<string>): AsyncGenerator<string, void> {
  yield* text;
}

/** Each method resolves to the quads that have become complete. */
interface FullParser {
  write(chunk: string): Promise<QuadAtLine[]>;
  end(): Promise<QuadAtLine[]>;
}

/** Starts N3 on the text that follows `linesBefore` lines. */
function fullParser(
  { format, base }: RdfOptions,
  label: ReturnType<typeof blankLabeller>,
  position: Position,
  linesBefore: number,
): FullParser {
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
      if (type === '[' || type === '(' || type === '<<') depth++;
      else if (type === ']' || type === ')' || type === '>>') depth--;
      deepest = Math.max(deepest, depth);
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
  const takeQuads = (): QuadAtLine[] => {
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
  return {
    async write(chunk) {
      writtenLength += chunk.length;
      backlog.add(chunk.length);
      if (longToken && !longToken.add(chunk)) return [];
      await feed(chunk);
      return takeQuads();
    },
    async end() {
      await feed('');
      input.emit('end');
      return takeQuads();
    },
  };
}
