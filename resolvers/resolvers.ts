import type { Engine } from '../engine/engine.js';
import type { LatLon } from '../engine/model/geo/geometry.js';
import { slicesOf } from '../engine/model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../engine/model/pacing/pacing.js';
import type { Area } from '../engine/query/presentation.js';
import type { Resolvers } from '../schema/generated.js';
import { scalars } from '../schema/scalars.js';
import { batched, type Context } from './context.js';
import { sparqlText } from './sparql-text.js';
import { subscription } from './subscription.js';

/** The engine takes no signal here, so a client's departure is noticed between the calls. */
const POINTS_PER_CALL = 2000;

/** Calls that start together share their wait for other processes' writes. */
const IDS_AT_ONCE = 100;

async function areasAround(points: readonly (LatLon | null)[], { engine, signal }: Context): Promise<Area[][]> {
  const areas: Area[][] = [];
  for (const slice of slicesOf(points, POINTS_PER_CALL)) {
    signal?.throwIfAborted();
    areas.push(...(await engine.areasAround(slice)));
  }
  return areas;
}

/** For a field that depends on its parent's id alone. A parent that a list holds many times is asked about once. */
function byId<Value>(ask: (engine: Engine, id: string) => Promise<Value>) {
  return batched(
    ({ id }: { readonly id: string }) => id,
    async (ids, _: object, { engine, signal }) => {
      const values: Value[] = [];
      for (const slice of slicesOf(ids, IDS_AT_ONCE)) {
        if (isPauseDue()) await pause(signal);
        values.push(...(await Promise.all(slice.map((id) => ask(engine, id)))));
      }
      return values;
    },
  );
}

export const resolvers: Resolvers<Context> = {
  ...scalars,
  Query: {
    station: (_, { id }, { engine }) => engine.station(id),
    stations: async (_, args, context) => context.engine.stations(await context.request(args)),
    area: (_, { id }, { engine }) => engine.area(id),
    areas: async (_, args, context) => context.engine.areas(await context.request(args, 'areas')),
    properties: (_, __, { engine }) => engine.properties(),
    observations: async (_, args, context) => context.engine.observations(await context.request(args)),
    aggregate: (_, args, context, info) =>
      context.aggregate(info, async () => context.engine.aggregate(await context.request(args))),
    cursor: (_, __, { engine }) => engine.cursor(),
    alertRules: (_, __, { engine }) => engine.alertRules(),
    alerts: (_, args, { engine }) => engine.alerts(args),
    deliveries: (_, args, { engine }) => engine.deliveries(args),
    job: (_, { id }, { jobs }) => jobs.job(id),
    jobs: (_, args, { jobs }) => jobs.jobs(args),
    rejectedMessages: (_, args, { engine }) => engine.rejectedMessages(args),
    edgeDevices: (_, __, { engine }) => engine.edgeDevices(),
    stats: (_, __, { engine }) => engine.stats(),
    mappings: (_, __, { engine }) => engine.mappings(),
    sparql: (_, { query, rewrite, reasoning, partial }, { engine, signal }) =>
      sparqlText(engine, query, {
        rewrite: rewrite ?? true,
        reasoning: reasoning ?? false,
        partial: partial ?? false,
        signal,
      }),
  },
  Mutation: {
    putStations: (_, { stations }, { engine }) => engine.putStations(stations),
    putAreas: (_, { areas }, { engine }) => engine.putAreas(areas),
    addObservations: (_, { observations }, { engine }) => engine.addObservations(observations),
    deleteObservations: async (_, args, context) =>
      context.engine.deleteObservations((await context.request(args)).where),
    deleteStation: (_, { id, withObservations }, { engine }) => engine.deleteStation(id, { withObservations }),
    putMapping: (_, { id, text }, { engine }) => engine.putMapping(id, text),
    deleteMapping: (_, { id }, { engine }) => engine.deleteMapping(id),
    putAlertRule: (_, { rule }, { engine }) => engine.putAlertRule(rule),
    deleteAlertRule: (_, { id }, { engine }) => engine.deleteAlertRule(id),
    forgetEdgeDevice: (_, { id }, { engine }) => engine.forgetEdgeDevice(id),
    reindex: (_, __, { engine }) => engine.reindex(),
    retryJob: (_, { id }, { jobs }) => jobs.retry(id),
    discardJob: (_, { id }, { jobs }) => jobs.discard(id),
    deleteArea: (_, { id }, { engine }) => engine.deleteArea(id),
  },
  Subscription: {
    observations: subscription((engine, { where, after }) => engine.watch(where, { after })),
    matches: subscription((engine, { pattern, ...options }) => engine.matches(pattern, options)),
    continuous: subscription((engine, { query, ...options }) => engine.continuous(query, options)),
    edge: subscription((engine, { query, ...options }) => engine.watchEdge(query, options)),
    alerts: subscription((engine, options) => engine.watchAlerts(options)),
  },
  Alert: {
    stationId: ({ station }) => station,
    station: ({ station }, _, { engine }) => engine.station(station),
    deliveries: ({ id }, _, { engine }) => engine.deliveries({ alert: id }),
  },
  Station: {
    areas: batched(
      (station) => station,
      (stations, _, context) =>
        areasAround(
          stations.map(({ location }) => location),
          context,
        ),
    ),
    track: async ({ id }, args, context) => context.engine.track(id, await context.request(args)),
    sensors: byId((engine, id) => engine.sensorsOf(id)),
    latest: batched(
      ({ id }) => id,
      (ids, args, { engine, signal }) => engine.latest(ids, { ...args, signal }),
    ),
    observations: async ({ id }, args, context) =>
      context.engine.observations({ ...(await context.request(args)), scope: { ids: [id] } }),
    aggregate: batched(
      ({ id }) => id,
      (ids, args, context, info) =>
        context.aggregate(info, async () => context.engine.aggregateEach(ids, await context.request(args))),
    ),
  },
  Area: {
    stations: async ({ id }, args, context) =>
      context.engine.stations({ ...(await context.request(args)), scope: { area: id } }),
    aggregate: ({ id }, args, context, info) =>
      context.aggregate(info, async () =>
        context.engine.aggregate({ ...(await context.request(args)), scope: { area: id } }),
      ),
  },
  Sensor: { properties: byId((engine, id) => engine.propertiesOf(id)) },
  Property: { units: byId((engine, id) => engine.unitsOf(id)) },
};
