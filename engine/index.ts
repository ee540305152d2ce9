// The package's public interface. What is exported here is kept in every later release.

export type { Engine } from './engine.js';
export type { Factorization, FactorizeOptions, FactorizeReport } from './factorize/factorize-documents.js';
export { translate } from './factorize/translate.js';
export type { IngestReport, ObservationInput } from './ingest/add-observations.js';
export type { LoadInput } from './ingest/load.js';
export type { LoadOptions } from './ingest/load-options.js';
export type { AreaInput, StationInput } from './ingest/places.js';
export { LoadError, type LoadReport, type Problem } from './ingest/report.js';
export type { Alert, AlertRuleInput, Delivery, DeliveryAttempt } from './live/alerts/alert-records.js';
export type { AlertEvent, AlertRule } from './live/alerts/alerts.js';
export type { ContinuousOptions } from './live/continuous/continuous.js';
export type { WindowEvent } from './live/continuous/window-feed.js';
export type { MatchEvent, MatchOptions } from './live/matches/watch-matches.js';
export type { ObservationEvent } from './live/observations/watch-observations.js';
export type { Mapping, MappingSource } from './mapping/mappings.js';
export { type ErrorCode, EyrieError } from './model/errors.js';
export type { Point } from './model/geometry.js';
export { type EngineOptions, factorize, openEngine, restoreStore, type Servers } from './open.js';
export type { AggregateRequest, Bucket } from './query/aggregate.js';
export type { AreaFilter, ObservationFilter, StationFilter } from './query/filters.js';
export type { Page } from './query/paging.js';
export type { Explanation, SparqlAnswer, SparqlOptions } from './query/sparql/sparql.js';
export type { Stats } from './query/stats.js';
export type { Area, Observation, Property, Sensor, Station } from './query/views.js';
export type { Settings } from './settings.js';
export type { ServerHealth } from './state/health.js';
