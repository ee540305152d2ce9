import { writeArchive } from './backup/archive.js';
import { backupParts } from './backup/write-backup.js';
import type { ServedEngine } from './engine.js';
import { exportData, exportRdf } from './export/export.js';
import { ObservationAdder } from './ingest/add-observations.js';
import { forgetCheckpoints } from './ingest/input/checkpoint.js';
import { loadInput } from './ingest/load.js';
import { receiveMessages, rejectedMessages } from './ingest/messages.js';
import { putAreas, putStations } from './ingest/write/places.js';
import { ContinuousQueries } from './live/continuous/continuous.js';
import { EdgeWatch } from './live/edge-watch.js';
import { afterCommit, encodeCursor } from './live/feed/cursor.js';
import { Live } from './live/live.js';
import { loadMapped } from './mapping/load-mapped.js';
import { Mappings } from './mapping/mappings.js';
import { Poller } from './mapping/poller.js';
import { SourceAccess } from './mapping/source-access.js';
import { mapInSteps, runInSlices } from './model/pacing/steps.js';
import { checkQueryText } from './model/rdf/nesting.js';
import { aggregate, aggregateStations } from './query/aggregate.js';
import { areasAround, findArea, listAreas } from './query/areas.js';
import { Counters } from './query/metrics.js';
import { latestObservations, listObservations } from './query/observations.js';
import { presentArea, presentStation } from './query/presentation.js';
import {
  findStation,
  listProperties,
  listStations,
  propertiesOfSensor,
  sensorsOfStation,
  unitsOfProperty,
} from './query/stations.js';
import { stats } from './query/stats.js';
import { stationTrack } from './query/track.js';
import type { CheckedSettings } from './settings/settings.js';
import { answerQuery, explainQuery, type SparqlService } from './sparql/sparql.js';
import { chooseJson, jsonTextOf } from './sparql/sparql-json.js';
import type { OpenState } from './state/state.js';
import type { Outbound } from './system/outbound.js';
import { deleteArea, deleteObservations, deleteStation } from './update/delete.js';
import { downsample } from './update/downsample.js';
import { expire } from './update/expire.js';
import { hasGraph, readGraph, storedQuads, writeGraph } from './update/graphs.js';
import { applyUpdate } from './update/sparql-update.js';

/** Connects each method of `Engine` to the stage that does its work. `guardEngine` checks the arguments. */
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
  const adder = new ObservationAdder(state);
  const counters = new Counters(state);
  const checked = (text: string): string => checkQueryText(text, state.limits);
  /** Answers from the in-memory views, once they have every acknowledged write. */
  const fromMemory = async <T>(answer: () => T): Promise<T> => state.commits.sync().then(answer);
  return {
    id: state.storeId,

    load: (input, options = {}) =>
      counters.countRejected(
        options.source === undefined ? loadInput(state, input, options) : loadMapped(state, mappings, input, options),
      ),
    addObservations: (observations) => counters.countRejected(adder.add(observations)),
    receive: (messages) =>
      counters.countRejected(
        receiveMessages(state, messages, (input, options) => loadMapped(state, mappings, input, options)),
      ),
    rejectedMessages: (options) => fromMemory(() => rejectedMessages(state.views, options?.first ?? undefined)),
    async putStations(stations) {
      const terms = await putStations(state, stations);
      // The write is stored by now, so a nearly full heap must not refuse it, as `mapPaced` would.
      return runInSlices(mapInSteps(terms, (term) => presentStation(state.views, term)));
    },
    async putAreas(areas) {
      const terms = await putAreas(state, areas);
      return terms.flatMap((term) => state.views.directory.area(term) ?? []).map(presentArea);
    },
    deleteObservations: (where) => deleteObservations(state, where),
    deleteStation: (id, options) => deleteStation(state, id, { withObservations: options?.withObservations ?? false }),
    deleteArea: (id) => deleteArea(state, id),

    station: (id) => fromMemory(() => findStation(state.views, id)),
    stations: (request = {}) => state.commits.readIndex(() => listStations(state, request)),
    area: (id) => fromMemory(() => findArea(state.views, id)),
    areas: (request = {}) => state.commits.readIndex(() => listAreas(state, request)),
    areasAround: (points) => state.commits.readIndex(() => areasAround(state, points)),
    sensorsOf: (station) => fromMemory(() => sensorsOfStation(state.views, station)),
    properties: () => state.commits.sync().then(() => listProperties(state.views)),
    propertiesOf: (sensor) => fromMemory(() => propertiesOfSensor(state.views, sensor)),
    unitsOf: (property) => fromMemory(() => unitsOfProperty(state.views, property)),
    observations: (request = {}) => state.commits.read(() => listObservations(state, request)),
    latest: (stations, options = {}) => state.commits.read(() => latestObservations(state, stations, options)),
    track: (station, request = {}) => state.commits.read(() => stationTrack(state, station, request)),
    aggregate: (request = {}) => state.commits.read(() => aggregate(state, request)),
    aggregateEach: (stations, request = {}) => state.commits.read(() => aggregateStations(state, stations, request)),
    cursor: () => fromMemory(() => encodeCursor(state.storeId, afterCommit(state.commits.sequence))),
    watch: (where, options) => live.keep((onEnd) => live.observations.subscribe(where, options?.after, onEnd)),
    matches: (pattern, options = {}) => live.keep((onEnd) => live.matches.subscribe(checked(pattern), options, onEnd)),

    continuous: (query, options = {}) => live.keep((onEnd) => continuous.subscribe(checked(query), options, onEnd)),
    watchEdge: (query, options = {}) => live.keep((onEnd) => new EdgeWatch(service, checked(query), options, onEnd)),
    edgeDevices: () => fromMemory(() => state.edge.devices()),
    forgetEdgeDevice: (id) => state.edge.forget(id),
    connectEdge: (start) => state.edge.connect(start),
    putMapping: (id, text) => mappings.put(id, text),
    deleteMapping: (id) => mappings.delete(id),
    mappings: () => fromMemory(() => mappings.list()),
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
    writeGraph: (graph, documents, options) =>
      writeGraph(state, graph, documents, { replace: options?.replace ?? false }),

    export: (request = {}) => state.commits.read(() => exportData(state, request)),
    exportRdf: (options) =>
      exportRdf(state, storedQuads(state, undefined), 'n-quads', { isFactorized: options?.factorized ?? false }),
    stats: () => state.commits.read(() => stats(state)),
    metrics: async () => ({ ...(await counters.read()), ...live.metrics() }),
    async compact() {
      if (state.readings.shared) return;
      await state.pipeline.withWriteLock(async () => {
        await state.disk.checkRoom();
        await state.upkeep.compact();
      });
    },
    downsample: (options) => state.disk.checkRoom().then(() => downsample(state, options?.signal)),
    expire: async (options) => (retention ? expire(state, retention, (options?.quietSeconds ?? 0) * 1000) : 0),
    forgetLoads: (before, kept = []) => forgetCheckpoints(state, before.getTime(), kept),
    reindex: () => state.pipeline.reindex(),
    backup: () => writeArchive(backupParts(state)),
    health: () => state.health(),
    close: () => state.close(),
  };
}
