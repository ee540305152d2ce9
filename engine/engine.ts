import { writeArchive } from './backup/archive.js';
import { backupParts } from './backup/write-backup.js';
import type { Export, ExportRequest } from './export/export.js';
import { exportData, exportRdf } from './export/export.js';
import type { IngestReport, ObservationInput } from './ingest/add-observations.js';
import { ObservationAdder } from './ingest/add-observations.js';
import { forgetCheckpoints } from './ingest/input/checkpoint.js';
import type { LoadOptions } from './ingest/input/load-options.js';
import type { LoadInput } from './ingest/input/open-input.js';
import type { LoadReport } from './ingest/input/report.js';
import { loadInput } from './ingest/load.js';
import type { Message, RejectedMessage } from './ingest/messages.js';
import { receiveMessages, rejectedMessages } from './ingest/messages.js';
import { type AreaInput, putAreas, putStations, type StationInput } from './ingest/write/places.js';
import type { Alert, AlertRuleInput, Delivery } from './live/alerts/alert-records.js';
import type { AlertEvent, AlertRule, AlertsRequest, DeliveriesRequest } from './live/alerts/alerts.js';
import type { ContinuousOptions } from './live/continuous/continuous.js';
import { ContinuousQueries } from './live/continuous/continuous.js';
import type { WindowEvent } from './live/continuous/window-feed.js';
import type { EdgeEvent, EdgeWatchOptions } from './live/edge-watch.js';
import { EdgeWatch } from './live/edge-watch.js';
import { afterCommit, encodeCursor } from './live/feed/cursor.js';
import { Live } from './live/live.js';
import type { MatchEvent, MatchOptions } from './live/matches/watch-matches.js';
import type { ObservationEvent } from './live/observations/watch-observations.js';
import { loadMapped } from './mapping/load-mapped.js';
import type { Mapping } from './mapping/mappings.js';
import { Mappings } from './mapping/mappings.js';
import { Poller } from './mapping/poller.js';
import { SourceAccess } from './mapping/source-access.js';
import type { LatLon } from './model/geo/geometry.js';
import { mapInSteps, runInSlices } from './model/pacing/steps.js';
import { checkQueryText } from './model/rdf/nesting.js';
import type { EdgeDevice } from './model/readings/edge.js';
import {
  type AggregateRequest,
  aggregate,
  aggregateStations,
  type Bucket,
  type StationAggregateRequest,
} from './query/aggregate.js';
import { type AreasRequest, areasAround, findArea, listAreas } from './query/areas.js';
import type { Maybe, ObservationFilter } from './query/filters.js';
import type { Metrics } from './query/metrics.js';
import { Counters } from './query/metrics.js';
import type { LatestOptions } from './query/observations.js';
import { latestObservations, listObservations, type ObservationsRequest } from './query/observations.js';
import type { Page } from './query/paging.js';
import {
  findStation,
  listProperties,
  listStations,
  propertiesOfSensor,
  type StationsRequest,
  sensorsOfStation,
  unitsOfProperty,
} from './query/stations.js';
import type { Stats } from './query/stats.js';
import { stats } from './query/stats.js';
import type { TrackPoint, TrackRequest } from './query/track.js';
import { stationTrack } from './query/track.js';
import {
  type Area,
  areaView,
  type Observation,
  type Property,
  type Sensor,
  type Station,
  stationView,
} from './query/views.js';
import type { CheckedSettings } from './settings/settings.js';
import {
  answerQuery,
  type Explanation,
  explainQuery,
  type QueryOptions,
  type SparqlAnswer,
  type SparqlOptions,
  type SparqlService,
} from './sparql/sparql.js';
import { chooseJson, jsonTextOf } from './sparql/sparql-json.js';
import type { EdgeLink } from './state/edge-link.js';
import type { ServerHealth } from './state/health.js';
import type { OpenState } from './state/state.js';
import type { Outbound } from './system/outbound.js';
import { deleteArea, deleteObservations, deleteStation } from './update/delete.js';
import { downsample } from './update/downsample.js';
import { expire } from './update/expire.js';
import { type GraphDocument, hasGraph, readGraph, storedQuads, writeGraph } from './update/graphs.js';
import { applyUpdate } from './update/sparql-update.js';

/** One store of sensor data. A write resolves once it is durable and visible. Refusals are `EyrieError`s. */
export interface Engine {
  /** The same for as long as the stored data exists. */
  readonly id: string;

  /** Loads a table, a device's format, GeoJSON or RDF in batches. A fatal error is a `LoadError`, whose report says how far it got. */
  load(input: LoadInput, options?: LoadOptions): Promise<LoadReport>;
  addObservations(observations: readonly ObservationInput[]): Promise<IngestReport>;
  /** Stores devices' messages in order, and keeps each bad one with its problems. Resolves to how many were bad. */
  receive(messages: readonly Message[]): Promise<number>;
  /** The last 1,000 are kept. The newest come first. */
  rejectedMessages(options?: { readonly first?: Maybe<number> }): Promise<RejectedMessage[]>;
  putStations(stations: readonly StationInput[]): Promise<Station[]>;
  putAreas(areas: readonly AreaInput[]): Promise<Area[]>;
  /** Resolves to how many were deleted. */
  deleteObservations(where: ObservationFilter): Promise<number>;
  deleteStation(id: string, options?: { readonly withObservations?: Maybe<boolean> }): Promise<boolean>;
  deleteArea(id: string): Promise<boolean>;

  station(id: string): Promise<Station | null>;
  stations(request?: StationsRequest): Promise<Page<Station>>;
  area(id: string): Promise<Area | null>;
  areas(request?: AreasRequest): Promise<Page<Area>>;
  areasAround(points: readonly (LatLon | null)[]): Promise<Area[][]>;
  sensorsOf(station: string): Promise<Sensor[]>;
  properties(): Promise<Property[]>;
  propertiesOf(sensor: string): Promise<Property[]>;
  unitsOf(property: string): Promise<string[]>;
  observations(request?: ObservationsRequest): Promise<Page<Observation>>;
  /** For each station, the newest observation of each property. */
  latest(stations: readonly string[], options?: LatestOptions): Promise<Observation[][]>;
  /** Where a station's readings were made, oldest first. */
  track(station: string, request?: TrackRequest): Promise<Page<TrackPoint>>;
  aggregate(request?: AggregateRequest): Promise<Bucket[]>;
  /** What `aggregate` gives for each station alone, from one scan. */
  aggregateEach(stations: readonly string[], request?: StationAggregateRequest): Promise<Bucket[][]>;
  /** The place after every write that has been acknowledged. A subscription can start there by `after`. */
  cursor(): Promise<string>;
  /** The observations that are written from now on, or after the event that had the cursor. */
  watch(
    where?: Maybe<ObservationFilter>,
    options?: { readonly after?: Maybe<string> },
  ): AsyncIterableIterator<ObservationEvent>;
  /** The solutions of triple patterns and FILTERs that writes make true. */
  matches(pattern: string, options?: MatchOptions): AsyncIterableIterator<MatchEvent>;

  /** The evaluations of a SPARQLStream query, one for each step. */
  continuous(query: string, options?: ContinuousOptions): AsyncIterableIterator<WindowEvent>;

  /** A query to the devices that lives on, and gives its answer again whenever that changes. */
  watchEdge(query: string, options?: EdgeWatchOptions): AsyncIterableIterator<EdgeEvent>;
  edgeDevices(): Promise<EdgeDevice[]>;
  /** Queries no longer wait for the device, unless it joins again. Resolves to whether it was known. */
  forgetEdgeDevice(id: string): Promise<boolean>;
  /** Stores RML, as Turtle, in place of any mapping with the id. Its sources then take rows by `load`. */
  putMapping(id: string, text: string): Promise<Mapping>;
  deleteMapping(id: string): Promise<boolean>;
  mappings(): Promise<Mapping[]>;
  /** Loads the polled sources that are due and have changed. Resolves to how many. The server does this every second. */
  pollSources(options?: { readonly signal?: AbortSignal | undefined }): Promise<number>;

  putAlertRule(rule: AlertRuleInput): Promise<AlertRule>;
  deleteAlertRule(id: string): Promise<boolean>;
  alertRules(): Promise<AlertRule[]>;
  alerts(request?: AlertsRequest): Promise<Page<Alert>>;
  /** Each alert as it opens, and again as it closes. */
  watchAlerts(options?: {
    readonly rule?: Maybe<string>;
    readonly after?: Maybe<string>;
  }): AsyncIterableIterator<AlertEvent>;
  deliveries(request?: DeliveriesRequest): Promise<Delivery[]>;
  /** Opens the alerts of stations that have gone silent. The server does this every second. */
  checkAlerts(): Promise<void>;
  /** Posts one pending delivery to its webhook, and rejects if that fails. */
  deliver(id: string): Promise<void>;

  /** A SPARQL query's answer as JSON: SPARQL results for SELECT and ASK, JSON-LD for CONSTRUCT and DESCRIBE. */
  sparql(query: string, options?: SparqlOptions): Promise<unknown>;
  /** A SPARQL query's answer as a stream of text. */
  streamSparql(query: string, options?: QueryOptions): Promise<SparqlAnswer>;
  explain(query: string, options?: SparqlOptions): Promise<Explanation>;
  /** Applies a SPARQL Update request whole or not at all. */
  update(request: string, options?: SparqlOptions): Promise<void>;

  /** Null names the default graph. */
  hasGraph(graph: string | null): Promise<boolean>;
  /** Streams N-Triples. */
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
  stats(): Promise<Stats>;
  /** Cheap enough to ask every few seconds. */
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
  /** Asks each server that holds a store. */
  health(): Promise<ServerHealth[]>;
  close(): Promise<void>;
}

/** An engine as the server has it. */
export interface ServedEngine extends Engine {
  readonly connectEdge: EdgeLink['connect'];
}

export function createEngine(
  service: SparqlService<OpenState>,
  webhooks: Outbound,
  { retention, changeLogBytes, streams, sourceFolders }: CheckedSettings,
): ServedEngine {
  const { state } = service;
  const live = new Live(service, webhooks, changeLogBytes);
  const access = new SourceAccess(service.outbound, sourceFolders, state.limits);
  const mappings = new Mappings(state, access);
  const poller = new Poller(state, mappings, access);
  const continuous = new ContinuousQueries(service, streams, () => mappings.streams());
  const adding = new ObservationAdder(state);
  const counters = new Counters(state);
  const checked = (text: string): string => checkQueryText(text, state.limits);
  /** Answers from memory, once that has every acknowledged write. */
  const recall = async <T>(answer: () => T): Promise<T> => state.commits.sync().then(answer);
  return {
    id: state.storeId,

    load: (input, options = {}) =>
      counters.countRejected(
        options.source === undefined ? loadInput(state, input, options) : loadMapped(state, mappings, input, options),
      ),
    addObservations: (observations) => counters.countRejected(adding.add(observations)),
    receive: (messages) =>
      counters.countRejected(
        receiveMessages(state, messages, (input, options) => loadMapped(state, mappings, input, options)),
      ),
    rejectedMessages: (options) => recall(() => rejectedMessages(state.views, options?.first ?? undefined)),
    putStations: async (stations) =>
      runInSlices(mapInSteps(await putStations(state, stations), (term) => stationView(state.views, term))),
    putAreas: async (areas) =>
      (await putAreas(state, areas)).flatMap((term) => state.views.directory.area(term) ?? []).map(areaView),
    deleteObservations: (where) => deleteObservations(state, where),
    deleteStation: (id, options) => deleteStation(state, id, options?.withObservations ?? false),
    deleteArea: (id) => deleteArea(state, id),

    station: (id) => recall(() => findStation(state.views, id)),
    stations: (request = {}) => state.commits.readIndex(() => listStations(state, request)),
    area: (id) => recall(() => findArea(state.views, id)),
    areas: (request = {}) => state.commits.readIndex(() => listAreas(state, request)),
    areasAround: (points) => state.commits.readIndex(() => areasAround(state, points)),
    sensorsOf: (station) => recall(() => sensorsOfStation(state.views, station)),
    properties: () => state.commits.sync().then(() => listProperties(state.views)),
    propertiesOf: (sensor) => recall(() => propertiesOfSensor(state.views, sensor)),
    unitsOf: (property) => recall(() => unitsOfProperty(state.views, property)),
    observations: (request = {}) => state.commits.read(() => listObservations(state, request)),
    latest: (stations, options = {}) => state.commits.read(() => latestObservations(state, stations, options)),
    track: (station, request = {}) => state.commits.read(() => stationTrack(state, station, request)),
    aggregate: (request = {}) => state.commits.read(() => aggregate(state, request)),
    aggregateEach: (stations, request = {}) => state.commits.read(() => aggregateStations(state, stations, request)),
    cursor: () => recall(() => encodeCursor(state.storeId, afterCommit(state.commits.sequence))),
    watch: (where, options) => live.keep((onEnd) => live.observations.subscribe(where, options?.after, onEnd)),
    matches: (pattern, options = {}) => live.keep((onEnd) => live.matches.subscribe(checked(pattern), options, onEnd)),

    continuous: (query, options = {}) => live.keep((onEnd) => continuous.subscribe(checked(query), options, onEnd)),
    watchEdge: (query, options = {}) => live.keep((onEnd) => new EdgeWatch(service, checked(query), options, onEnd)),
    edgeDevices: () => recall(() => state.edge.devices()),
    forgetEdgeDevice: (id) => state.edge.forget(id),
    connectEdge: (start) => state.edge.connect(start),
    putMapping: (id, text) => mappings.put(id, text),
    deleteMapping: (id) => mappings.delete(id),
    mappings: () => recall(() => mappings.list()),
    pollSources: (options) => poller.poll(options?.signal),
    putAlertRule: (rule) => live.alerts.putRule(rule),
    deleteAlertRule: (id) => live.alerts.deleteRule(id),
    alertRules: () => live.alerts.rules(),
    alerts: (request = {}) => live.alerts.list(request),
    watchAlerts: (options) => live.keep((onEnd) => live.alerts.subscribe(options?.rule, options?.after, onEnd)),
    deliveries: (request = {}) => live.alerts.deliveries(request),
    checkAlerts: () => live.alerts.check(),
    deliver: (id) => live.alerts.deliver(id),

    async sparql(query, options) {
      const answer = await answerQuery(service, checked(query), { ...options, negotiate: chooseJson });
      let text = '';
      for await (const chunk of jsonTextOf(answer)) text += chunk;
      return JSON.parse(text);
    },
    streamSparql: async (query, options = {}) => answerQuery(service, checked(query), options),
    explain: async (query, options = {}) => explainQuery(service, checked(query), options),
    update: async (request, options = {}) => applyUpdate(service, checked(request), options),

    hasGraph: (graph) => state.commits.read(() => hasGraph(state, graph)),
    readGraph: (graph) => readGraph(state, graph),
    writeGraph: (graph, documents, options) => writeGraph(state, graph, documents, options?.replace ?? false),

    export: (request = {}) => state.commits.read(() => exportData(state, request)),
    exportRdf: (options) => exportRdf(state, storedQuads(state, undefined), 'n-quads', options?.factorized ?? false),
    stats: () => state.commits.read(() => stats(state)),
    metrics: async () => ({ ...(await counters.read()), ...live.metrics() }),
    compact: async () =>
      state.readings.shared
        ? undefined
        : state.pipeline.withWriteLock(() => state.disk.checkRoom().then(() => state.upkeep.compact())),
    downsample: (options) => state.disk.checkRoom().then(() => downsample(state, options?.signal)),
    expire: async (options) => (retention ? expire(state, retention, (options?.quietSeconds ?? 0) * 1000) : 0),
    forgetLoads: (before, kept = []) => forgetCheckpoints(state, before.getTime(), kept),
    reindex: () => state.pipeline.reindex(),
    backup: () => writeArchive(backupParts(state)),
    health: () => state.health(),
    close: () => state.close(),
  };
}
