import type { Resolvers } from '../schema/generated.js';
import { scalars } from '../schema/scalars.js';
import { batched, type Context } from './context.js';
import { sparqlText } from './sparql-text.js';
import { subscription } from './subscription.js';

export const resolvers: Resolvers<Context> = {
  ...scalars,
  Query: {
    station: (_, { id }, { engine }) => engine.station(id),
    stations: (_, args, { engine }) => engine.stations(args),
    area: (_, { id }, { engine }) => engine.area(id),
    areas: (_, args, { engine }) => engine.areas(args),
    properties: (_, __, { engine }) => engine.properties(),
    observations: (_, args, { engine }) => engine.observations(args),
    aggregate: (_, args, context, info) => context.aggregate(info, () => context.engine.aggregate(args)),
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
    deleteObservations: (_, { where }, { engine }) => engine.deleteObservations(where),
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
      ({ location }) => location,
      (points, _, { engine }) => engine.areasAround(points),
    ),
    track: ({ id }, args, { engine }) => engine.track(id, args),
    sensors: ({ id }, _, { engine }) => engine.sensorsOf(id),
    latest: batched(
      ({ id }) => id,
      (ids, args, { engine }) => engine.latest(ids, args),
    ),
    observations: ({ id }, args, { engine }) => engine.observations({ ...args, scope: { ids: [id] } }),
    aggregate: batched(
      ({ id }) => id,
      (ids, args, context, info) => context.aggregate(info, () => context.engine.aggregateEach(ids, args)),
    ),
  },
  Area: {
    stations: ({ id }, args, { engine }) => engine.stations({ ...args, scope: { area: id } }),
    aggregate: ({ id }, args, context, info) =>
      context.aggregate(info, () => context.engine.aggregate({ ...args, scope: { area: id } })),
  },
  Sensor: { properties: ({ id }, _, { engine }) => engine.propertiesOf(id) },
  Property: { units: ({ id }, _, { engine }) => engine.unitsOf(id) },
};
