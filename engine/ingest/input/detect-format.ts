import { EyrieError, quote } from '../../model/errors.js';
import { roughText } from './decode-text.js';
import type { Format, LoadOptions } from './load-options.js';

const FORMATS: readonly { format: Format; endings: readonly string[]; mediaTypes: readonly string[] }[] = [
  { format: 'csv', endings: ['csv', 'tsv'], mediaTypes: ['text/csv', 'text/tab-separated-values', 'application/csv'] },
  { format: 'xlsx', endings: [], mediaTypes: ['application/vnd.openxmlformats-officedocument.spreadsheetml.sheet'] },
  {
    format: 'json',
    endings: ['jsonl', 'ndjson'],
    mediaTypes: ['application/x-ndjson', 'application/jsonl', 'application/ndjson', 'application/jsonlines'],
  },
  { format: 'line-protocol', endings: ['line', 'lp'], mediaTypes: [] },
  { format: 'senml', endings: ['senml', 'sensml'], mediaTypes: ['application/senml+json', 'application/sensml+json'] },
  {
    format: 'senml-cbor',
    endings: ['senmlc', 'sensmlc', 'cbor'],
    mediaTypes: ['application/senml+cbor', 'application/sensml+cbor', 'application/cbor'],
  },
  { format: 'isd', endings: [], mediaTypes: [] },
  { format: 'geojson', endings: ['geojson'], mediaTypes: ['application/geo+json'] },
  { format: 'rdf-xml', endings: ['rdf', 'owl'], mediaTypes: ['application/rdf+xml'] },
  { format: 'json-ld', endings: ['jsonld'], mediaTypes: ['application/ld+json'] },
  { format: 'turtle', endings: ['ttl', 'n3'], mediaTypes: ['text/turtle', 'text/n3', 'application/x-turtle'] },
  { format: 'n-triples', endings: ['nt'], mediaTypes: ['application/n-triples'] },
  { format: 'n-quads', endings: ['nq'], mediaTypes: ['application/n-quads'] },
  { format: 'trig', endings: ['trig'], mediaTypes: ['application/trig'] },
];

export const FORMAT_NAMES: readonly Format[] = FORMATS.map(({ format }) => format);

/** These leave the format open: some are what clients send when they were not told a type. */
const VAGUE_TYPES = [
  '',
  'text/plain',
  'application/json',
  'application/xml',
  'text/xml',
  'application/octet-stream',
  'application/x-www-form-urlencoded',
  'application/gzip',
  'application/x-gzip',
  'application/vnd.ms-excel',
];

/** The formats that are recognised only to be refused with advice, by their first bytes. */
const UNREADABLE = new Map([
  ['d0cf11e0', 'an old or encrypted Excel workbook. Save it as xlsx or CSV'],
  ['50415231', 'Parquet, which Eyrie writes but does not read. Convert it to CSV'],
  ['25504446', 'a PDF. Save its table as CSV'],
  ['894844460d0a', 'HDF5 or NetCDF. Convert it to CSV'],
  ['28b52ffd', 'compressed with zstd. Decompress it first'],
  ['fd377a58', 'compressed with xz. Decompress it first'],
  ['425a6839314159', 'compressed with bzip2. Decompress it first'],
]);

const ISD_RECORD = /^\d{4}\w{6}\d{17}\w[+-]\d{5}[+-]\d{6}/m;
const POINT = /^(?!")(?:[^\s\\]|\\.)+ (?:[^\s\\=,;"]|\\.)+=(?:"|[^\s;]+(?: -?\d+)?\s*$|[^\s;]+=")/m;

const looksLikePoint = (text: string): boolean => POINT.exec(text)?.index === 0;

function sniffJson(text: string): Format {
  if (
    /"Feature(?:Collection)?"|"features"\s*:\s*\[|"type"\s*:\s*"(?:Multi)?(?:Polygon|LineString)"|^\{\s*"type"\s*:\s*"Point"/.test(
      text,
    )
  )
    return 'geojson';
  if (/"@(?:context|id|graph)"/.test(text)) return 'json-ld';
  const first = /^\[\s*\{[^}]*/.exec(text)?.[0] ?? '';
  return /"(?:bn|bt|bu|bver)"\s*:|"n"\s*:\s*"/.test(first) && /"(?:v|vs|vb|vd|s)"\s*:/.test(text) ? 'senml' : 'json';
}

function sniff(head: Buffer): Format {
  // A list of maps. No UTF-8 starts so.
  if (/^(?:[89][0-7]|8[89a-f]|9f|98..|99....)[ab]/.test(head.toString('hex', 0, 4))) return 'senml-cbor';
  const text = roughText(head).replace(/^(?:\s|#.*)*/, '');
  if (/^(?:\{|\[\s*[{[]|\[\s*\]\s*$)/.test(text)) return sniffJson(text);
  if (/^<\?xml|^<!|^<rdf:RDF|^<sensml/.test(text)) {
    if (text.includes('<sensml'))
      throw new EyrieError('UNSUPPORTED_FORMAT', 'SenML is read as JSON or CBOR, not as XML.');
    return 'rdf-xml';
  }
  if (
    /^[<_]/.test(text) &&
    /^(?:(?:<[^\s>]*>|_:\S+)[ \t]+){2}(?:<[^\s>]*>|_:\S+|".*"[^\s"]*)[ \t]+(?:<[^\s>]*>|_:\S+)[ \t]*\.\s*$/m.test(text)
  )
    return 'n-quads';
  if (/^(?:@prefix|@base|prefix\s+\S*:|base\s*<|<[^\s>]*>\s|_:|\[\s*(?:\]|a\s|<|\w*:))/i.test(text)) return 'trig';
  if (ISD_RECORD.exec(text)?.index === 0) return 'isd';
  return looksLikePoint(text) || /^CREATE DATABASE /.test(text) ? 'line-protocol' : 'csv';
}

/** Tells the format by `--format`, else by the media type, else by the name's ending, else by how the input starts. */
export function detectFormat({ format, mediaType = '', name = '' }: LoadOptions, head: Buffer): Format {
  const type = mediaType.split(';')[0]?.trim().toLowerCase() ?? '';
  const declared = FORMATS.find(({ mediaTypes }) => mediaTypes.includes(type));
  if (!format && !declared && !VAGUE_TYPES.includes(type)) {
    const known = FORMATS.flatMap(({ mediaTypes }) => mediaTypes[0] ?? []).join(', ');
    throw new EyrieError('UNSUPPORTED_FORMAT', `The media type ${quote(type)} cannot be loaded. Use one of ${known}.`);
  }
  const mark = head.toString('hex', 0, 8);
  if (mark.startsWith('504b0304')) return 'xlsx';
  if (!format) {
    for (const [magic, kind] of UNREADABLE)
      if (mark.startsWith(magic) && /[^\t-~]/.test(head.toString('latin1', 0, 16)))
        throw new EyrieError('UNSUPPORTED_FORMAT', `The input is ${kind}.`);
  }
  const ending = /\.(\w+)(?:\.gz)?$/i.exec(name)?.[1]?.toLowerCase() ?? '';
  return format ?? (declared ?? FORMATS.find(({ endings }) => endings.includes(ending)))?.format ?? sniff(head);
}
