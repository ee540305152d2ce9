import { geohashCell } from '../../../model/geo/geohash.js';
import { resolveId } from '../../../model/rdf/ids.js';
import { isLiteral, type Term, textOf } from '../../../model/rdf/term.js';
import { evidentTime } from '../../../model/rdf/time-literal.js';
import { Buckets } from '../../../model/time/buckets.js';
import { parseInterval, subtractInterval } from '../../../model/time/interval.js';
import { compareInstants, type Instant, instantAt } from '../../../model/time/time.js';
import { TimeZone } from '../../../model/time/time-zone.js';
import type { Arguments } from '../../functions/arguments.js';

export const STATISTICS = ['sum', 'avg', 'min', 'max', 'count'] as const;
export type Statistic = (typeof STATISTICS)[number];

export const TEMPORAL_FORM = "(start end ['groupin' 'INTERVAL-AGG'] [geohash] [property])";

export interface TemporalRequest {
  readonly from: Instant;
  readonly to: Instant;
  readonly groupIn: { readonly buckets: Buckets; readonly statistic: Statistic } | undefined;
  readonly geohash: string | undefined;
  readonly property: Term | undefined;
}

const textIn = (term: Term): string | undefined => (isLiteral(term) ? textOf(term) : undefined);

function readInstant(term: Term, now: number): Instant | undefined {
  const text = textIn(term);
  if (text === 'now') return instantAt(now);
  const time = text?.endsWith('-ago')
    ? instantAt(subtractInterval(now, parseInterval(text.slice(0, -'-ago'.length))))
    : evidentTime(term);
  return time && { time: time.time, nanos: time.nanos };
}

function readGroupIn(term: Term): TemporalRequest['groupIn'] {
  const [, interval = '', name] = /^(.*)-(\w+)$/.exec(textIn(term) ?? '') ?? [];
  const statistic = STATISTICS.find((known) => known === name);
  return statistic && { buckets: new Buckets(parseInterval(interval), new TimeZone('UTC')), statistic };
}

/** An empty text is allowed, so that a property can follow it. */
function readGeohash(term: Term): string | undefined {
  const text = textOf(term);
  return text === '' || geohashCell(text.toLowerCase()) ? text : undefined;
}

/** Reads the arguments of a temporal property function. Relative times count from `now`. */
export function readTemporalRequest(args: Arguments, now: number): TemporalRequest {
  const wanted = "an xsd:dateTime, an xsd:date, the text of one, 'now' or like '30m-ago'";
  const from = args.read(0, 'start', wanted, (term) => readInstant(term, now));
  const to = args.read(1, 'end', wanted, (term) => readInstant(term, now));
  if (compareInstants(from, to) > 0) throw args.error('The range ends before it starts.');
  let next = 2;

  const isGrouped = textIn(args.terms[next] ?? '') === 'groupin';
  const groupIn = isGrouped
    ? args.read(3, 'INTERVAL-AGG', `like '1d-avg', with one of ${STATISTICS.join(', ')}`, readGroupIn)
    : undefined;
  if (isGrouped) next = 4;
  let geohash: string | undefined;
  if (isLiteral(args.terms[next] ?? '')) {
    geohash = args.read(next, 'geohash', 'a geohash', readGeohash);
    next++;
  }
  args.atMost(next + 1);
  const property =
    next < args.terms.length
      ? args.read(next, 'property', 'a property', (term) =>
          isLiteral(term) ? resolveId('property', textOf(term)) : term,
        )
      : undefined;
  return { from, to, groupIn, geohash: geohash || undefined, property };
}
