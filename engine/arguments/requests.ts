// The requests and options of reads and subscriptions.

import type { ExportRequest } from '../export/export.js';
import type { AlertsRequest, DeliveriesRequest } from '../live/alerts/alerts.js';
import type { ContinuousOptions } from '../live/continuous/continuous.js';
import type { EdgeWatchOptions } from '../live/edge-watch.js';
import type { MatchOptions } from '../live/matches/watch-matches.js';
import type { AggregateRequest, StationAggregateRequest } from '../query/aggregate.js';
import type { AreasRequest } from '../query/areas.js';
import type { Maybe } from '../query/filters.js';
import type { LatestOptions, ObservationsRequest } from '../query/observations.js';
import type { StationsRequest } from '../query/stations.js';
import type { TrackRequest } from '../query/track.js';
import type { QueryOptions } from '../sparql/sparql.js';
import type { Check, MemberChecks, Members } from './checks.js';
import { boolean, callback, listOf, maybe, number, objectOf, oneOf, optional, signal, text, time } from './checks.js';
import {
  AREA_PATHS,
  areaFilter,
  OBSERVATION_PATHS,
  observationFilter,
  refuseStrayConditions,
  refuseStraySelectors,
  STATION_PATHS,
  stationFilter,
} from './filters.js';

/** Options that may be absent as a whole, and may have a signal. */
export function optionsOf<T>(
  checks: MemberChecks<Omit<T, 'signal'>>,
  checkExtra?: (key: string, object: Members) => void,
): Check<T | undefined> {
  const withSignal: Readonly<Record<string, Check<unknown>>> = { ...checks, signal: optional(signal) };
  return optional(objectOf(withSignal as MemberChecks<T>, checkExtra));
}

const PAGE = { first: maybe(number), after: maybe(text) };
const where = maybe(observationFilter);
const scope = maybe(stationFilter);
const unit = maybe(text);
const strayObservationConditions = refuseStrayConditions(OBSERVATION_PATHS);

export const stationsRequest = optionsOf<StationsRequest>(
  { ...PAGE, where: maybe(stationFilter), scope },
  refuseStrayConditions(STATION_PATHS),
);

export const areasRequest = optionsOf<AreasRequest>(
  { ...PAGE, where: maybe(areaFilter) },
  refuseStrayConditions(AREA_PATHS),
);

export const observationsRequest = optionsOf<ObservationsRequest>(
  { ...PAGE, where, scope, unit, order: maybe(oneOf(['OLDEST_FIRST', 'NEWEST_FIRST'])) },
  strayObservationConditions,
);

export const latestOptions = optionsOf<LatestOptions>(
  { property: maybe(text), unit },
  refuseStraySelectors(['property']),
);

export const trackRequest = optionsOf<TrackRequest>({ ...PAGE, where, every: maybe(text) }, strayObservationConditions);

const AGGREGATE = {
  where,
  unit,
  every: maybe(text),
  timeZone: maybe(text),
  fill: maybe(oneOf(['NONE', 'NULL', 'PREVIOUS', 'LINEAR'])),
};

export const stationAggregateRequest = optionsOf<StationAggregateRequest>(AGGREGATE, strayObservationConditions);

export const aggregateRequest = optionsOf<AggregateRequest>(
  { ...AGGREGATE, scope, by: maybe(listOf(oneOf(['STATION', 'SENSOR']))) },
  strayObservationConditions,
);

export const exportRequest = optionsOf<ExportRequest>(
  // The export refuses a format that it does not know.
  { where, unit, format: optional(text) as Check<ExportRequest['format']>, factorized: optional(boolean) },
  strayObservationConditions,
);

export const alertsRequest = optionsOf<AlertsRequest>(
  { ...PAGE, rule: maybe(text), state: maybe(oneOf(['OPEN', 'CLOSED'])) },
  refuseStraySelectors(['rule', 'state']),
);

export const deliveriesRequest = optionsOf<DeliveriesRequest>(
  {
    first: maybe(number),
    rule: maybe(text),
    alert: maybe(text),
    state: maybe(oneOf(['PENDING', 'DELIVERED', 'FAILED'])),
  },
  refuseStraySelectors(['rule', 'alert', 'state']),
);

export const sparqlOptions = optionsOf<QueryOptions>({
  defaultGraphs: optional(listOf(text)),
  namedGraphs: optional(listOf(text)),
  base: optional(text),
  rewrite: optional(boolean),
  pushDown: optional(boolean),
  reasoning: optional(boolean),
  partial: optional(boolean),
  negotiate: optional(callback()),
});

export const matchOptions = optionsOf<MatchOptions>({ after: maybe(text), subclasses: maybe(boolean) });

export const continuousOptions = optionsOf<ContinuousOptions>({
  from: maybe(time),
  until: maybe(time),
  reasoning: maybe(boolean),
});

export const edgeWatchOptions = optionsOf<EdgeWatchOptions>({
  every: maybe(text),
  lifetime: maybe(text),
  partial: maybe(boolean),
});

export const alertWatchOptions = optionsOf<{ rule?: Maybe<string>; after?: Maybe<string> }>(
  { rule: maybe(text), after: maybe(text) },
  refuseStraySelectors(['rule']),
);
