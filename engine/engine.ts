import type { Export, ExportRequest } from './export/export.js';
import type { IngestReport, ObservationInput } from './ingest/add-observations.js';
import type { LoadOptions } from './ingest/input/load-options.js';
import type { LoadInput } from './ingest/input/open-input.js';
import type { LoadReport } from './ingest/input/report.js';
import type { Message, RejectedMessage } from './ingest/messages.js';
import type { AreaInput, StationInput } from './ingest/write/places.js';
import type { Alert, AlertRuleInput, Delivery } from './live/alerts/alert-records.js';
import type { AlertEvent, AlertRule, AlertsRequest, DeliveriesRequest } from './live/alerts/alerts.js';
import type { ContinuousOptions } from './live/continuous/continuous.js';
import type { WindowEvent } from './live/continuous/window-feed.js';
import type { EdgeEvent, EdgeWatchOptions } from './live/edge-watch.js';
import type { MatchEvent, MatchOptions } from './live/matches/watch-matches.js';
import type { ObservationEvent } from './live/observations/watch-observations.js';
import type { Mapping } from './mapping/mappings.js';
import type { LatLon } from './model/geo/geometry.js';
import type { EdgeDevice } from './model/readings/edge.js';
import type { AggregateRequest, Bucket, StationAggregateRequest } from './query/aggregate.js';
import type { AreasRequest } from './query/areas.js';
import type { Maybe, ObservationFilter } from './query/filters.js';
import type { Metrics } from './query/metrics.js';
import type { LatestOptions, ObservationsRequest } from './query/observations.js';
import type { Page } from './query/paging.js';
import type { Area, Observation, Property, Sensor, Station } from './query/presentation.js';
import type { StationsRequest } from './query/stations.js';
import type { Stats } from './query/stats.js';
import type { TrackPoint, TrackRequest } from './query/track.js';
import type { Explanation, QueryOptions, SparqlAnswer, SparqlOptions } from './sparql/sparql.js';
import type { EdgeLink } from './state/edge-link.js';
import type { ServerHealth } from './state/health.js';
import type { GraphDocument } from './update/graphs.js';

/** One store of sensor data. A write resolves once it is durable and visible. Refusals are `EyrieError`s. */
export interface Engine {
  /** Names the store. It stays the same for as long as the stored data exists. */
  readonly id: string;

  /** Loads a table, a device's format, GeoJSON or RDF in batches. A fatal error is a `LoadError`, whose report says how far it got. */
  load(input: LoadInput, options?: LoadOptions): Promise<LoadReport>;
  /** Stores observations. Each bad one is rejected alone, and the report names it. */
  addObservations(observations: readonly ObservationInput[]): Promise<IngestReport>;
  /** Stores devices' messages in order, and keeps each bad one with its problems. Resolves to how many were bad. */
  receive(messages: readonly Message[]): Promise<number>;
  /** Lists the messages that `receive` found bad, newest first. The last 1,000 are kept. */
  rejectedMessages(options?: { readonly first?: Maybe<number> }): Promise<RejectedMessage[]>;
  /** Creates or changes stations in one write. An omitted field keeps its value, and null erases it. */
  putStations(stations: readonly StationInput[]): Promise<Station[]>;
  /** Creates or changes named polygons in one write. */
  putAreas(areas: readonly AreaInput[]): Promise<Area[]>;
  /** Deletes the observations that match, and resolves to how many. An empty filter is refused. */
  deleteObservations(where: ObservationFilter): Promise<number>;
  /**
   * Deletes a station and its sensors, and resolves to whether it existed. A station that has observations is refused,
   * unless `withObservations` is set.
   */
  deleteStation(id: string, options?: { readonly withObservations?: Maybe<boolean> }): Promise<boolean>;
  /** Deletes an area, and resolves to whether it existed. */
  deleteArea(id: string): Promise<boolean>;

  /** Finds a station by its short name or IRI. */
  station(id: string): Promise<Station | null>;
  /** Lists the stations that match in order of IRI, or with `near` the nearest first. */
  stations(request?: StationsRequest): Promise<Page<Station>>;
  /** Finds an area by its short name or IRI. */
  area(id: string): Promise<Area | null>;
  /** Lists the areas that match, in order of IRI. */
  areas(request?: AreasRequest): Promise<Page<Area>>;
  /** Lists, for each point, the areas that contain it. A null point is in none. */
  areasAround(points: readonly (LatLon | null)[]): Promise<Area[][]>;
  /** Lists a station's sensors. */
  sensorsOf(station: string): Promise<Sensor[]>;
  /** Lists the properties that have observations, or that a sensor is said to observe. */
  properties(): Promise<Property[]>;
  /** Lists the properties that a sensor has measured, or is said to observe. */
  propertiesOf(sensor: string): Promise<Property[]>;
  /** Lists the units that a property's observations are stored in. */
  unitsOf(property: string): Promise<string[]>;
  /** Lists the observations that match, by default oldest first. */
  observations(request?: ObservationsRequest): Promise<Page<Observation>>;
  /** Gives, for each station, the newest observation of each property. */
  latest(stations: readonly string[], options?: LatestOptions): Promise<Observation[][]>;
  /** Lists the positions at which a station's observations were made, oldest first. */
  track(station: string, request?: TrackRequest): Promise<Page<TrackPoint>>;
  /** Gives the count, sum, mean, minimum and maximum of the matching observations, for each bucket of time. */
  aggregate(request?: AggregateRequest): Promise<Bucket[]>;
  /** Gives what `aggregate` would for each station alone, from one scan. */
  aggregateEach(stations: readonly string[], request?: StationAggregateRequest): Promise<Bucket[][]>;
  /** Gives the log position after every acknowledged write. A subscription can start there by `after`. */
  cursor(): Promise<string>;
  /** Subscribes to the observations that are written from now on, or after the event that had the cursor `after`. */
  watch(
    where?: Maybe<ObservationFilter>,
    options?: { readonly after?: Maybe<string> },
  ): AsyncIterableIterator<ObservationEvent>;
  /** Subscribes to the solutions of triple patterns and FILTERs that writes make true. */
  matches(pattern: string, options?: MatchOptions): AsyncIterableIterator<MatchEvent>;

  /** Subscribes to the results of a SPARQLStream query, which is evaluated once for each step of its windows. */
  continuous(query: string, options?: ContinuousOptions): AsyncIterableIterator<WindowEvent>;

  /** Keeps a query running on the edge devices, and gives its answer again whenever that changes. */
  watchEdge(query: string, options?: EdgeWatchOptions): AsyncIterableIterator<EdgeEvent>;
  /** Lists the devices that the base station knows. */
  edgeDevices(): Promise<EdgeDevice[]>;
  /** Stops queries from waiting for a device, unless it joins again. Resolves to whether it was known. */
  forgetEdgeDevice(id: string): Promise<boolean>;
  /** Stores RML, as Turtle, replacing any mapping with the id. Its sources then take rows by `load`. */
  putMapping(id: string, text: string): Promise<Mapping>;
  /** Deletes a mapping, and resolves to whether it existed. The data that it loaded stays. */
  deleteMapping(id: string): Promise<boolean>;
  /** Lists the stored mappings, in order of id. */
  mappings(): Promise<Mapping[]>;
  /** Loads the polled sources that are due and have changed. Resolves to how many. The server does this every second. */
  pollSources(options?: { readonly signal?: AbortSignal | undefined }): Promise<number>;

  /** Creates an alert rule, or replaces the one with its id. */
  putAlertRule(rule: AlertRuleInput): Promise<AlertRule>;
  /** Deletes an alert rule, and resolves to whether it existed. */
  deleteAlertRule(id: string): Promise<boolean>;
  /** Lists the alert rules, in order of id. */
  alertRules(): Promise<AlertRule[]>;
  /** Lists open and closed alerts, newest first. */
  alerts(request?: AlertsRequest): Promise<Page<Alert>>;
  /** Subscribes to alerts. Each comes as it opens, and again as it closes. */
  watchAlerts(options?: {
    readonly rule?: Maybe<string>;
    readonly after?: Maybe<string>;
  }): AsyncIterableIterator<AlertEvent>;
  /** Lists the deliveries of alerts to webhooks, newest first. */
  deliveries(request?: DeliveriesRequest): Promise<Delivery[]>;
  /** Opens the alerts of stations that have gone silent. The server does this every second. */
  checkAlerts(): Promise<void>;
  /** Posts one pending delivery to its webhook, and rejects if that fails. */
  deliver(id: string): Promise<void>;

  /** Answers a SPARQL query as JSON: SPARQL results for SELECT and ASK, JSON-LD for CONSTRUCT and DESCRIBE. */
  sparql(query: string, options?: SparqlOptions): Promise<unknown>;
  /** Answers a SPARQL query as a stream of text. */
  streamSparql(query: string, options?: QueryOptions): Promise<SparqlAnswer>;
  /** Runs a SPARQL query, and reports how it was evaluated. */
  explain(query: string, options?: SparqlOptions): Promise<Explanation>;
  /** Applies a SPARQL Update request whole or not at all. */
  update(request: string, options?: SparqlOptions): Promise<void>;

  /** Tells whether a graph exists. Null names the default graph. */
  hasGraph(graph: string | null): Promise<boolean>;
  /** Streams a graph as N-Triples. */
  readGraph(graph: string | null): AsyncGenerator<string>;
  /** Adds to a graph, or with `replace` empties it first, in one write. Resolves to whether it existed. */
  writeGraph(
    graph: string | null,
    documents: readonly GraphDocument[],
    options?: { readonly replace?: boolean },
  ): Promise<boolean>;

  /** Streams readings as a table, or the store as RDF. */
  export(request?: ExportRequest): Promise<Export>;
  /** Streams every graph as N-Quads. */
  exportRdf(options?: { readonly factorized?: boolean | undefined }): AsyncGenerator<string>;
  /** Counts what the store holds, and says why some observations could not be stored as readings. */
  stats(): Promise<Stats>;
  /** Gives the figures that an operator watches. It is cheap enough to call every few seconds. */
  metrics(): Promise<Metrics>;

  /** Reorganises recently written readings for faster scans. */
  compact(): Promise<void>;
  /** Brings the roll-ups of the days that have ended up to date. Resolves to how many it wrote. */
  downsample(options?: { readonly signal?: AbortSignal | undefined }): Promise<number>;
  /**
   * Drops the rolled-up readings that are older than the setting `retention`, except in series that got late readings
   * within `quietSeconds`. Resolves to how many it dropped.
   */
  expire(options?: { readonly quietSeconds?: number | undefined }): Promise<number>;
  /** Forgets how far loads with a `key` got, if that was before the time and the key is not among those to keep. */
  forgetLoads(before: Date, kept?: readonly string[]): Promise<void>;
  /** Fills the place and text index afresh from the graph. Resolves to how many resources it holds. */
  reindex(): Promise<number>;
  /** Streams a compressed, checksummed copy of the store as of one commit, while writes go on. */
  backup(): AsyncGenerator<Uint8Array>;
  /** Asks each server that holds a store whether it is up. */
  health(): Promise<ServerHealth[]>;
  /** Lets the accepted writes finish, ends every subscription and closes the stores. Later calls are refused. */
  close(): Promise<void>;
}

/** An engine with the further method that only the server needs. */
export interface ServedEngine extends Engine {
  /** Attaches a network of devices, which then answers `SERVICE <urn:eyrie:edge>`. */
  readonly connectEdge: EdgeLink['connect'];
}
