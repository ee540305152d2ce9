import { badInput, isBadInput } from '../../../model/errors.js';
import { pause } from '../../../model/pacing/pacing.js';
import { WorkMeter } from '../../../model/pacing/work-meter.js';
import { checkLiteralSize } from '../../../model/rdf/nesting.js';
import type { Quad } from '../../../model/rdf/term.js';
import { isAbsoluteIri } from '../../../model/rdf/term-syntax.js';
import { type Load, lineLabel, type RdfFormat } from '../../input/load-options.js';
import { quadChecker } from './check-quad.js';
import { MalformedTimes, placeFault } from './inspect.js';
import type { LineShortcut, QuadAtLine } from './line-quads.js';
import type { RdfOptions } from './rdf-quads.js';
import { rdfQuads } from './rdf-quads.js';
import { threadedQuads } from './threaded-quads.js';

/** Streams a document's quads as they are written, from the parser for its format. */
export function parseRdf(
  text: AsyncIterable<string>,
  { format, ...options }: RdfOptions,
  position: Parameters<typeof rdfQuads>[2],
): AsyncIterable<QuadAtLine[]> {
  return format === 'rdf-xml' || format === 'json-ld'
    ? threadedQuads(text, { ...options, format }, position)
    : rdfQuads(text, { ...options, format }, position);
}

/** Streams a document's valid quads in canonical form, and reports the others. */
export async function* readRdf(
  load: Load,
  text: AsyncIterable<string>,
  format: RdfFormat,
  shortcut?: LineShortcut,
): AsyncIterable<Quad[]> {
  const { base, key } = load.options;
  if (base !== undefined && !isAbsoluteIri(base)) throw badInput('The base is not an absolute IRI.');
  const check = quadChecker();
  const meter = new WorkMeter();
  const times = new MalformedTimes(load);
  for await (const atLine of parseRdf(text, { format, base, key, shortcut }, load)) {
    const quads: Quad[] = [];
    for (const { quad, line } of atLine) {
      if (quad && meter.isPauseDueAt(quad[0].length + quad[1].length + quad[2].length + quad[3].length)) await pause();
      try {
        if (!quad) throw badInput('Triples as terms (RDF 1.2) cannot be stored.');
        load.line = line;
        checkLiteralSize(quad[2], load.limits);
        quads.push(times.inspect(check(quad), line));
        const fault = placeFault(quad, load.state.views.directory.descriptions.predicates);
        if (fault) load.tally.warn(lineLabel(load, line), fault);
      } catch (error) {
        if (!isBadInput(error)) throw error;
        load.tally.reject(lineLabel(load, line), error.message);
      }
    }
    yield quads;
  }
  times.report();
}
