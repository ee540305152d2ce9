// What a query of the benchmark is, and how a system offers to answer it.
import type { Spread } from '../measure.js';
import type { Row } from './answers.js';
import type { Dialect } from './dialects.js';
import type { DataSet } from './weather.js';

interface Named {
  iri: string;
}

interface StationNode extends Named {
  name: string;
  location: { lat: number; lon: number };
  sensors: (Named & { properties: [Named] })[];
  latest: { value: number }[];
}

/** Every field that the GraphQL queries select. Each query reads only those that it selected. */
export interface GraphqlData {
  stations: { nodes: StationNode[] };
  observations: { nodes: { station: Named; time: string; value: number }[] };
  aggregate: { station: Named; sensor: Named; property: Named; start: string; count: number; avg: number }[];
}

export interface GraphqlRequest {
  query: string;
  variables: object;
}

export interface InfluxSeries {
  tags: { station: string };
  values: [number[], ...number[][]];
}

/** One question, in each language that can ask it. `Asked` holds its parameters, such as a circle and some days. */
export interface Query<Asked = unknown> {
  name: string;
  category: 'spatial' | 'plain' | 'mixed' | 'temporal' | 'text' | 'large' | 'latest';
  title: string;
  /** Whether the query reads more as the data set grows. */
  grows?: boolean;
  draw(seed: number, data: DataSet): Asked;
  sparql?(asked: Asked, dialect: Dialect): string;
  /** The SPARQL text that uses Eyrie's temporal functions. */
  extended?(asked: Asked): string;
  graphql?(asked: Asked): GraphqlRequest;
  fromGraphql?(data: GraphqlData): Row[];
  influxql?(asked: Asked): string;
  fromInflux?(series: [InfluxSeries, ...InfluxSeries[]]): Row[];
  /** The rows that the simulation gives. */
  expected(asked: Asked): Row[];
}

/** Checks a query's functions against the parameters that it draws, so that queries of all kinds fit in one list. */
export function defineQuery<Asked>(query: Query<Asked>): Query {
  return query;
}

/** `send` is timed, and `rows` reads its answer afterwards. */
export interface PreparedRequest<Answer = unknown> {
  send(): Promise<Answer>;
  rows(answer: Answer): Row[];
}

/** One way to ask a system, such as standard SPARQL or GraphQL. */
export interface Form<Answer = unknown> {
  name: string;
  takes(query: Query): boolean;
  request(query: Query, asked: unknown): PreparedRequest<Answer>;
}

/** A cold time is that of a query's first run after a restart. */
export interface QueryTimes {
  warm: Spread;
  cold?: Spread;
}

export type TimesByQuery = Record<string, QueryTimes>;
export type TimesByForm = Record<string, TimesByQuery>;
