// What each route and each GraphQL field needs. A server does not start with one that is not listed here.

import type { GraphQLSchema } from 'graphql';
import type { Level } from './api-keys.js';

const GRAPH_STORE = { GET: 'read', PUT: 'write', POST: 'write', DELETE: 'write' } as const;

/** HEAD is as GET. `/sparql` needs more for an update, and `/graphql` what its fields do. */
export const ROUTE_RULES: Readonly<Record<string, Readonly<Record<string, Level>>>> = {
  '/': { GET: 'none' },
  '/assets/:name': { GET: 'none' },
  '/health': { GET: 'none' },
  '/health/live': { GET: 'none' },
  '/health/ready': { GET: 'none' },
  '/ping': { GET: 'none' },
  '/metrics': { GET: 'read' },
  '/graphql': { GET: 'read', POST: 'read' },
  '/sparql': { GET: 'read', POST: 'read' },
  '/store': GRAPH_STORE,
  '/store/*': GRAPH_STORE,
  '/export': { GET: 'read', POST: 'read' },
  '/ingest': { POST: 'write' },
  '/write': { POST: 'write' },
  '/api/v2/write': { POST: 'write' },
  '/query': { GET: 'write', POST: 'write' },
  '/backup': { POST: 'admin' },
};

export const SPARQL_UPDATE_RULE: Level = 'write';

const each = (level: Level, fields: string): [string, Level][] => fields.split(/\s+/).map((field) => [field, level]);

/** Every field of the three roots, and the others that need more than reading. */
export const FIELD_RULES: ReadonlyMap<string, Level> = new Map([
  ...each('read', 'Query.station Query.stations Query.area Query.areas Query.properties Query.observations'),
  ...each('read', 'Query.aggregate Query.sparql Query.stats Query.cursor Query.alerts Query.job Query.jobs'),
  ...each('read', 'Query.rejectedMessages Query.edgeDevices Subscription.edge'),
  ...each('read', 'Subscription.observations Subscription.matches Subscription.continuous Subscription.alerts'),
  ...each('write', 'Mutation.putStations Mutation.putAreas Mutation.addObservations'),
  ...each('write', 'Mutation.deleteObservations Mutation.deleteStation Mutation.deleteArea'),
  // A rule's webhook and a mapping's source may hold a secret, so even reading them is for administrators.
  ...each('admin', 'Query.mappings Query.alertRules Query.deliveries Alert.deliveries'),
  ...each('admin', 'Mutation.putMapping Mutation.deleteMapping Mutation.putAlertRule Mutation.deleteAlertRule'),
  ...each('admin', 'Mutation.retryJob Mutation.discardJob Mutation.reindex Mutation.forgetEdgeDevice'),
]);

/** The access level that a route needs. Throws if it has no rule. */
export function ruleForRoute(method: string, url: string): Level {
  const level = ROUTE_RULES[url]?.[method === 'HEAD' ? 'GET' : method];
  if (!level) throw new Error(`The route ${method} ${url} has no access rule.`);
  return level;
}

/** Throws if a root field of the schema has no rule. */
export function checkFieldRules(schema: GraphQLSchema): void {
  for (const root of [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()]) {
    const field = Object.keys(root?.getFields() ?? {}).find((name) => !FIELD_RULES.has(`${root?.name}.${name}`));
    if (field) throw new Error(`The field ${root?.name}.${field} has no access rule.`);
  }
}
