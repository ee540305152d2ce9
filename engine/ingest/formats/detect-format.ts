import { EyrieError, quote } from '../../model/errors.js';
import type { Format, LoadOptions } from '../load-options.js';

const FORMATS: readonly { format: Format; endings: readonly string[]; mediaTypes: readonly string[] }[] = [
  { format: 'csv', endings: ['csv', 'tsv'], mediaTypes: ['text/csv', 'text/tab-separated-values', 'application/csv'] },
  { format: 'geojson', endings: ['geojson'], mediaTypes: ['application/geo+json'] },
  { format: 'rdf-xml', endings: ['rdf', 'owl'], mediaTypes: ['application/rdf+xml'] },
  { format: 'json-ld', endings: ['jsonld'], mediaTypes: ['application/ld+json'] },
  { format: 'turtle', endings: ['ttl', 'n3'], mediaTypes: ['text/turtle', 'text/n3', 'application/x-turtle'] },
  { format: 'n-triples', endings: ['nt'], mediaTypes: ['application/n-triples'] },
  { format: 'n-quads', endings: ['nq'], mediaTypes: ['application/n-quads'] },
  { format: 'trig', endings: ['trig'], mediaTypes: ['application/trig'] },
];

/** These leave the format open: some are what clients send when they were not told a type. */
const VAGUE_TYPES = [
  '',
  'text/plain',
  'application/json',
  'application/xml',
  'text/xml',
  'application/octet-stream',
  'application/x-www-form-urlencoded',
];

function sniff(start: string): Format {
  const text = start.replace(/^(?:\s|#.*)*/, '');
  if (/^(?:\{|\[\s*\{)/.test(text))
    return /"@(?:context|id|graph)"/.test(text) && !/"Feature(?:Collection)?"/.test(text) ? 'json-ld' : 'geojson';
  if (/^<\?xml|^<!|^<rdf:RDF/.test(text)) return 'rdf-xml';
  if (
    /^(?:(?:<[^\s>]*>|_:\S+)[ \t]+){2}(?:<[^\s>]*>|_:\S+|".*"\S*)[ \t]+(?:<[^\s>]*>|_:\S+)[ \t]*\.\s*$/m.test(text) &&
    /^[<_]/.test(text)
  )
    return 'n-quads';
  return /^(?:@prefix|@base|prefix\s+\S*:|base\s*<|<[^\s>]*>\s|_:|\[)/i.test(text) ? 'trig' : 'csv';
}

/** By the media type, else by the name's ending, else by how the text starts. */
export function detectFormat({ mediaType = '', name = '' }: LoadOptions, start: string): Format {
  const type = mediaType.split(';')[0]?.trim().toLowerCase() ?? '';
  const declared = FORMATS.find(({ mediaTypes }) => mediaTypes.includes(type));
  if (!declared && !VAGUE_TYPES.includes(type)) {
    const known = FORMATS.map(({ mediaTypes }) => mediaTypes[0]).join(', ');
    throw new EyrieError('UNSUPPORTED_FORMAT', `The media type ${quote(type)} cannot be loaded. Use one of ${known}.`);
  }
  const ending = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? '';
  return (declared ?? FORMATS.find(({ endings }) => endings.includes(ending)))?.format ?? sniff(start);
}
