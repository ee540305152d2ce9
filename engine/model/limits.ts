import { EyrieError } from './errors.js';

/** Bounds on what one request may ask. Each is a setting under `limits`. */
export const DEFAULT_LIMITS = {
  /** What is held whole: a request's body, a JSON value, a SenML pack or a workbook. */
  bodyMegabytes: 32,
  /** A body that is read as it arrives. */
  uploadMegabytes: 65_536,
  /** A compressed upload or file, once it is decompressed. */
  inflatedMegabytes: 262_144,
  /** How many times larger decompression may make more than `bodyMegabytes`. */
  compressionRatio: 300,
  /** What SERVICE or a mapping fetches. */
  fetchedMegabytes: 256,
  lineLength: 16 * 1024 * 1024,
  literalLength: 8 * 1024 * 1024,
  queryLength: 2 * 1024 * 1024,
  nesting: 100,
  graphqlFields: 2000,
  graphqlCost: 5_000_000,
  pageSize: 100_000,
  buckets: 500_000,
  resultRows: 1_000_000,
  unfoldedTriples: 5_000_000,
  /** One SPARQL thread's memory, with its copy of the plain triples. */
  queryMegabytes: 2048,
  /** Queries that have run for over a second, and may go on while others wait. */
  slowQueries: 2,
  /** How many series the whole store may have. Each is held in memory, also once its readings are deleted. */
  series: 10_000_000,
  subscriptionsPerClient: 2000,
  requestsPerSecond: 10_000,
};

export type Limits = Readonly<typeof DEFAULT_LIMITS>;

export const MEBIBYTE = 1024 * 1024;

/** Makes the error for a request that exceeds a limit, and names the setting that raises it. */
export function overLimit(what: string, limit: number, unit: string, setting: keyof Limits, advice = ''): EyrieError {
  return new EyrieError(
    'LIMIT_EXCEEDED',
    `${what} can have at most ${limit.toLocaleString('en')} ${unit} (the setting "limits.${setting}"). ${advice}`.trim(),
  );
}

export const tooDeep = (what: string, { nesting }: Limits): EyrieError =>
  overLimit(what, nesting, 'levels of nesting', 'nesting');

/**
 * Turns a stack overflow into the refusal of too deep a request. A long chain, as in 1+1+1, has no brackets and still
 * makes a deep tree.
 */
export function asRefusal(error: unknown, limits: Limits): unknown {
  return error instanceof RangeError && error.message.includes('call stack') ? tooDeep('A request', limits) : error;
}

/** Refuses a text that is longer than `limits.literalLength`. */
export function checkTextLength(text: unknown, { literalLength }: Limits): void {
  if (typeof text === 'string' && text.length > literalLength)
    throw overLimit('A text or a literal', literalLength, 'characters', 'literalLength');
}

/** Refuses a step of a query that has more rows than `limits.resultRows`. */
export function checkRowCount(rows: number, { resultRows }: Limits): void {
  if (rows > resultRows)
    throw overLimit(
      'A step of the query',
      resultRows,
      'rows',
      'resultRows',
      'Narrow it by sensor, place or time, or aggregate.',
    );
}

/** Refuses an answer that has more buckets than `limits.buckets`. */
export function checkBucketCount(count: number, { buckets }: Limits): void {
  if (count > buckets)
    throw overLimit(
      'An answer',
      buckets,
      'buckets',
      'buckets',
      'Ask for a longer interval, a shorter range or fewer series.',
    );
}

/** Refuses a write that would leave more series than `limits.series`. */
export function checkSeriesCount(count: number, { series }: Limits): void {
  if (count > series)
    throw overLimit(
      'The store',
      series,
      'series',
      'series',
      'Nothing of this write was stored. Look for a time or a counter that is used as an id, or raise the setting.',
    );
}

/** Refuses a page that is larger than `limits.pageSize`. */
export function checkPageSize(first: number, { pageSize }: Limits): void {
  if (first > pageSize) throw overLimit('first: a page', pageSize, 'items', 'pageSize', 'Go on with "after".');
}

export const bodyTooLarge = ({ bodyMegabytes }: Limits): EyrieError =>
  overLimit('What is read whole', bodyMegabytes, 'MiB', 'bodyMegabytes', 'Split it, or load it as rows or RDF.');

/** Refuses to hold more than `limits.bodyMegabytes` whole. */
export function checkBodySize(bytes: number, limits: Limits): void {
  if (bytes > limits.bodyMegabytes * MEBIBYTE) throw bodyTooLarge(limits);
}
