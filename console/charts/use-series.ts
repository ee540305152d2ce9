import { graphql } from '../api/client.js';
import { useLiveObservations } from '../api/live.js';
import { type Loading, useLoaded } from '../state/use-loaded.js';
import { nameOf, unitSymbol } from '../ui/format.js';
import { type Bucket, bucketSizeFor, type Line, samplesOf, secondsIn } from './buckets.js';

export interface SeriesRequest {
  /** A `StationFilter`. With ids, each station has a line of its own. */
  readonly stations: { readonly ids?: readonly string[] } & object;
  /** Of the one line that a selection has. */
  readonly label?: string;
  readonly property: string;
  /** An interval up to now, `all`, or two times. Default `recent` if there are observations that new, and else all. */
  readonly range: string | readonly [string, string] | undefined;
  readonly recent: string;
  readonly timeZone: string;
  readonly unit?: string | undefined;
}

export interface Series {
  readonly lines: readonly Line[];
  readonly count: number;
  readonly seconds: readonly [number, number];
  /** The range that was chosen. */
  readonly range: SeriesRequest['range'];
  readonly variables: { readonly where: object; readonly every: string; readonly unit?: string | undefined };
}

export const SERIES_QUERY = `query Chart($where: ObservationFilter, $every: Interval, $timeZone: String, $by: [Dimension!], $unit: String) {
  aggregate(where: $where, every: $every, timeZone: $timeZone, by: $by, unit: $unit) {
    start
    end
    station { id name }
    unit
    count
    avg
    min
    max
  }
}`;

async function extentOf(where: object, signal: AbortSignal): Promise<[number, number] | undefined> {
  const {
    aggregate: [all],
  } = await graphql<{ aggregate: Bucket[] }>(
    'query ($where: ObservationFilter) { aggregate(where: $where) { start end } }',
    { where },
    signal,
  );
  return all && [Date.parse(all.start) / 1000, Date.parse(all.end) / 1000];
}

async function loadSeries(
  { stations, label, property, range: given, recent, timeZone, unit }: SeriesRequest,
  signal: AbortSignal,
): Promise<Series> {
  const filter = { stations, properties: [property] };
  const now = Date.now() / 1000;
  const extent = given === undefined || given === 'all' ? await extentOf(filter, signal) : undefined;
  const range = given ?? (extent && extent[1] < now - secondsIn(recent) ? 'all' : recent);
  const [from = now, to = now] =
    typeof range !== 'string'
      ? range.map((time) => Date.parse(time) / 1000)
      : range === 'all'
        ? (extent ?? [])
        : [now - secondsIn(range), now];
  if (!(from <= to)) throw new Error('The range in the address is not valid.');
  const times = typeof range !== 'string' ? { from: range[0], to: range[1] } : range === 'all' ? {} : { last: range };
  const variables = {
    where: { ...filter, ...times },
    every: bucketSizeFor(to - from),
    timeZone,
    by: stations.ids && ['STATION'],
    unit,
  };
  const { aggregate } = await graphql<{ aggregate: Bucket[] }>(SERIES_QUERY, variables, signal);
  const groups = new Map<string, Bucket[]>();
  for (const bucket of aggregate.filter(({ avg }) => avg !== null)) {
    const key = `${bucket.station?.id} ${bucket.unit}`;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(bucket);
  }
  const hasSeveralUnits = new Set(aggregate.map((bucket) => bucket.unit)).size > 1;
  const lines = [...groups.values()].map((buckets): Line => {
    const { station, unit: own } = buckets[0] as Bucket;
    return {
      label: `${station ? nameOf(station) : label}${hasSeveralUnits ? ` (${unitSymbol(own) || 'no unit'})` : ''}`,
      unit: own,
      samples: samplesOf(buckets),
    };
  });
  const first = range === 'all' ? Math.min(from, ...lines.map(({ samples }) => samples[0]?.[0] ?? from)) : from;
  return {
    lines,
    range,
    variables,
    seconds: to - first < 2 ? [first - 60, to + 60] : [first, to],
    count: aggregate.reduce((sum, { count }) => sum + count, 0),
  };
}

/** With `isLive`, it is asked again whenever observations have come. */
export function useSeries(request: SeriesRequest, isLive: boolean): Loading<Series> {
  const series = useLoaded((signal) => loadSeries(request, signal), [request]);
  useLiveObservations(
    isLive ? { stations: request.stations, properties: [request.property] } : undefined,
    series.reload,
  );
  return series;
}
