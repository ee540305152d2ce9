// Generated from schema.graphql by `npm run generate`.
import type { GraphQLResolveInfo, GraphQLScalarType, GraphQLScalarTypeConfig } from 'graphql';
export type Maybe<T> = T | null;
export type InputMaybe<T> = Maybe<T>;
export type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
export type MakeOptional<T, K extends keyof T> = Omit<T, K> & { [SubKey in K]?: Maybe<T[SubKey]> };
export type MakeMaybe<T, K extends keyof T> = Omit<T, K> & { [SubKey in K]: Maybe<T[SubKey]> };
export type MakeEmpty<T extends { [key: string]: unknown }, K extends keyof T> = { [_ in K]?: never };
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
export type RequireFields<T, K extends keyof T> = Omit<T, K> & { [P in K]-?: NonNullable<T[P]> };
/** All built-in and custom scalars, mapped to their actual values */
export type Scalars = {
  ID: { input: string; output: string; }
  String: { input: string; output: string; }
  Boolean: { input: boolean; output: boolean; }
  Int: { input: number; output: number; }
  Float: { input: number; output: number; }
  DateTime: { input: string; output: string; }
  Interval: { input: string; output: string; }
  GeoJSON: { input: import('geojson').Geometry; output: import('geojson').Geometry; }
  Value: { input: number | boolean | string; output: number | boolean | string; }
  Count: { input: number; output: number; }
  JSON: { input: unknown; output: unknown; }
};

export type Query = {
  readonly __typename?: 'Query';
  readonly station?: Maybe<Station>;
  readonly stations: StationConnection;
  readonly area?: Maybe<Area>;
  readonly areas: AreaConnection;
  readonly properties: ReadonlyArray<Property>;
  readonly observations: ObservationConnection;
  readonly aggregate: ReadonlyArray<Bucket>;
  readonly sparql: Scalars['JSON']['output'];
  readonly edgeDevices: ReadonlyArray<EdgeDevice>;
  readonly stats: Stats;
  readonly rejectedMessages: ReadonlyArray<RejectedMessage>;
  readonly mappings: ReadonlyArray<Mapping>;
  readonly cursor: Scalars['String']['output'];
  readonly alertRules: ReadonlyArray<AlertRule>;
  readonly alerts: AlertConnection;
  readonly deliveries: ReadonlyArray<Delivery>;
  readonly job?: Maybe<Job>;
  readonly jobs: ReadonlyArray<Job>;
};


export type QueryStationArgs = {
  id: Scalars['ID']['input'];
};


export type QueryStationsArgs = {
  where?: InputMaybe<StationFilter>;
  first?: InputMaybe<Scalars['Int']['input']>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type QueryAreaArgs = {
  id: Scalars['ID']['input'];
};


export type QueryAreasArgs = {
  where?: InputMaybe<AreaFilter>;
  first?: InputMaybe<Scalars['Int']['input']>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type QueryObservationsArgs = {
  where?: InputMaybe<ObservationFilter>;
  order?: InputMaybe<Order>;
  unit?: InputMaybe<Scalars['String']['input']>;
  first?: InputMaybe<Scalars['Int']['input']>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type QueryAggregateArgs = {
  where?: InputMaybe<ObservationFilter>;
  every?: InputMaybe<Scalars['Interval']['input']>;
  timeZone?: InputMaybe<Scalars['String']['input']>;
  by?: InputMaybe<ReadonlyArray<Dimension>>;
  unit?: InputMaybe<Scalars['String']['input']>;
  fill?: InputMaybe<Fill>;
};


export type QuerySparqlArgs = {
  query: Scalars['String']['input'];
  rewrite?: InputMaybe<Scalars['Boolean']['input']>;
  reasoning?: InputMaybe<Scalars['Boolean']['input']>;
  partial?: InputMaybe<Scalars['Boolean']['input']>;
};


export type QueryRejectedMessagesArgs = {
  first?: InputMaybe<Scalars['Int']['input']>;
};


export type QueryAlertsArgs = {
  rule?: InputMaybe<Scalars['ID']['input']>;
  state?: InputMaybe<AlertState>;
  first?: InputMaybe<Scalars['Int']['input']>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type QueryDeliveriesArgs = {
  rule?: InputMaybe<Scalars['ID']['input']>;
  state?: InputMaybe<DeliveryState>;
  first?: InputMaybe<Scalars['Int']['input']>;
};


export type QueryJobArgs = {
  id: Scalars['ID']['input'];
};


export type QueryJobsArgs = {
  kind?: InputMaybe<Scalars['String']['input']>;
  state?: InputMaybe<JobState>;
  first?: InputMaybe<Scalars['Int']['input']>;
};

export type Mutation = {
  readonly __typename?: 'Mutation';
  readonly putStations: ReadonlyArray<Station>;
  readonly putAreas: ReadonlyArray<Area>;
  readonly addObservations: IngestReport;
  readonly putMapping: Mapping;
  readonly deleteMapping: Scalars['Boolean']['output'];
  readonly deleteObservations: Scalars['Count']['output'];
  readonly deleteStation: Scalars['Boolean']['output'];
  readonly deleteArea: Scalars['Boolean']['output'];
  readonly putAlertRule: AlertRule;
  readonly deleteAlertRule: Scalars['Boolean']['output'];
  readonly retryJob: Job;
  readonly discardJob: Scalars['Boolean']['output'];
  readonly reindex: Scalars['Count']['output'];
  readonly forgetEdgeDevice: Scalars['Boolean']['output'];
};


export type MutationPutStationsArgs = {
  stations: ReadonlyArray<StationInput>;
};


export type MutationPutAreasArgs = {
  areas: ReadonlyArray<AreaInput>;
};


export type MutationAddObservationsArgs = {
  observations: ReadonlyArray<ObservationInput>;
};


export type MutationPutMappingArgs = {
  id: Scalars['ID']['input'];
  text: Scalars['String']['input'];
};


export type MutationDeleteMappingArgs = {
  id: Scalars['ID']['input'];
};


export type MutationDeleteObservationsArgs = {
  where: ObservationFilter;
};


export type MutationDeleteStationArgs = {
  id: Scalars['ID']['input'];
  withObservations?: InputMaybe<Scalars['Boolean']['input']>;
};


export type MutationDeleteAreaArgs = {
  id: Scalars['ID']['input'];
};


export type MutationPutAlertRuleArgs = {
  rule: AlertRuleInput;
};


export type MutationDeleteAlertRuleArgs = {
  id: Scalars['ID']['input'];
};


export type MutationRetryJobArgs = {
  id: Scalars['ID']['input'];
};


export type MutationDiscardJobArgs = {
  id: Scalars['ID']['input'];
};


export type MutationForgetEdgeDeviceArgs = {
  id: Scalars['ID']['input'];
};

export type Subscription = {
  readonly __typename?: 'Subscription';
  readonly observations: ObservationEvent;
  readonly matches: MatchEvent;
  readonly continuous: WindowEvent;
  readonly alerts: AlertEvent;
  readonly edge: EdgeEvent;
};


export type SubscriptionObservationsArgs = {
  where?: InputMaybe<ObservationFilter>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type SubscriptionMatchesArgs = {
  pattern: Scalars['String']['input'];
  after?: InputMaybe<Scalars['String']['input']>;
  subclasses?: InputMaybe<Scalars['Boolean']['input']>;
};


export type SubscriptionContinuousArgs = {
  query: Scalars['String']['input'];
  from?: InputMaybe<Scalars['DateTime']['input']>;
  until?: InputMaybe<Scalars['DateTime']['input']>;
  reasoning?: InputMaybe<Scalars['Boolean']['input']>;
};


export type SubscriptionAlertsArgs = {
  rule?: InputMaybe<Scalars['ID']['input']>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type SubscriptionEdgeArgs = {
  query: Scalars['String']['input'];
  every?: InputMaybe<Scalars['Interval']['input']>;
  lifetime?: InputMaybe<Scalars['Interval']['input']>;
  partial?: InputMaybe<Scalars['Boolean']['input']>;
};

export type Station = {
  readonly __typename?: 'Station';
  readonly id: Scalars['ID']['output'];
  readonly iri: Scalars['String']['output'];
  readonly name?: Maybe<Scalars['String']['output']>;
  readonly location?: Maybe<Point>;
  readonly geohash?: Maybe<Scalars['String']['output']>;
  readonly distance?: Maybe<Scalars['Float']['output']>;
  readonly areas: ReadonlyArray<Area>;
  readonly sensors: ReadonlyArray<Sensor>;
  readonly track: TrackPointConnection;
  readonly latest: ReadonlyArray<Observation>;
  readonly observations: ObservationConnection;
  readonly aggregate: ReadonlyArray<Bucket>;
};


export type StationTrackArgs = {
  where?: InputMaybe<ObservationFilter>;
  every?: InputMaybe<Scalars['Interval']['input']>;
  first?: InputMaybe<Scalars['Int']['input']>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type StationLatestArgs = {
  property?: InputMaybe<Scalars['ID']['input']>;
  unit?: InputMaybe<Scalars['String']['input']>;
};


export type StationObservationsArgs = {
  where?: InputMaybe<ObservationFilter>;
  order?: InputMaybe<Order>;
  unit?: InputMaybe<Scalars['String']['input']>;
  first?: InputMaybe<Scalars['Int']['input']>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type StationAggregateArgs = {
  where?: InputMaybe<ObservationFilter>;
  every?: InputMaybe<Scalars['Interval']['input']>;
  timeZone?: InputMaybe<Scalars['String']['input']>;
  unit?: InputMaybe<Scalars['String']['input']>;
  fill?: InputMaybe<Fill>;
};

export type Area = {
  readonly __typename?: 'Area';
  readonly id: Scalars['ID']['output'];
  readonly iri: Scalars['String']['output'];
  readonly name?: Maybe<Scalars['String']['output']>;
  readonly geometry: Scalars['GeoJSON']['output'];
  readonly stations: StationConnection;
  readonly aggregate: ReadonlyArray<Bucket>;
};


export type AreaStationsArgs = {
  where?: InputMaybe<StationFilter>;
  first?: InputMaybe<Scalars['Int']['input']>;
  after?: InputMaybe<Scalars['String']['input']>;
};


export type AreaAggregateArgs = {
  where?: InputMaybe<ObservationFilter>;
  every?: InputMaybe<Scalars['Interval']['input']>;
  timeZone?: InputMaybe<Scalars['String']['input']>;
  by?: InputMaybe<ReadonlyArray<Dimension>>;
  unit?: InputMaybe<Scalars['String']['input']>;
  fill?: InputMaybe<Fill>;
};

export type Sensor = {
  readonly __typename?: 'Sensor';
  readonly id: Scalars['ID']['output'];
  readonly iri: Scalars['String']['output'];
  readonly name?: Maybe<Scalars['String']['output']>;
  readonly station: Station;
  readonly properties: ReadonlyArray<Property>;
};

export type Property = {
  readonly __typename?: 'Property';
  readonly id: Scalars['ID']['output'];
  readonly iri: Scalars['String']['output'];
  readonly name?: Maybe<Scalars['String']['output']>;
  readonly units: ReadonlyArray<Scalars['String']['output']>;
};

export type Point = {
  readonly __typename?: 'Point';
  readonly lat: Scalars['Float']['output'];
  readonly lon: Scalars['Float']['output'];
  readonly elevation?: Maybe<Scalars['Float']['output']>;
};

export type Observation = {
  readonly __typename?: 'Observation';
  readonly id: Scalars['ID']['output'];
  readonly time: Scalars['DateTime']['output'];
  readonly value: Scalars['Value']['output'];
  readonly unit?: Maybe<Scalars['String']['output']>;
  readonly property: Property;
  readonly sensor: Sensor;
  readonly station: Station;
  readonly location?: Maybe<Point>;
};

export type Bucket = {
  readonly __typename?: 'Bucket';
  readonly start: Scalars['DateTime']['output'];
  readonly end: Scalars['DateTime']['output'];
  readonly property: Property;
  readonly station?: Maybe<Station>;
  readonly sensor?: Maybe<Sensor>;
  readonly unit?: Maybe<Scalars['String']['output']>;
  readonly count: Scalars['Count']['output'];
  readonly sum?: Maybe<Scalars['Float']['output']>;
  readonly avg?: Maybe<Scalars['Float']['output']>;
  readonly min?: Maybe<Scalars['Float']['output']>;
  readonly max?: Maybe<Scalars['Float']['output']>;
};

export type PageInfo = {
  readonly __typename?: 'PageInfo';
  readonly hasNextPage: Scalars['Boolean']['output'];
  readonly endCursor?: Maybe<Scalars['String']['output']>;
};

export type StationConnection = {
  readonly __typename?: 'StationConnection';
  readonly nodes: ReadonlyArray<Station>;
  readonly totalCount: Scalars['Count']['output'];
  readonly pageInfo: PageInfo;
};

export type AreaConnection = {
  readonly __typename?: 'AreaConnection';
  readonly nodes: ReadonlyArray<Area>;
  readonly totalCount: Scalars['Count']['output'];
  readonly pageInfo: PageInfo;
};

export type ObservationConnection = {
  readonly __typename?: 'ObservationConnection';
  readonly nodes: ReadonlyArray<Observation>;
  readonly totalCount: Scalars['Count']['output'];
  readonly pageInfo: PageInfo;
};

export type IngestReport = {
  readonly __typename?: 'IngestReport';
  readonly accepted: Scalars['Count']['output'];
  readonly rejected: Scalars['Count']['output'];
  readonly problems: ReadonlyArray<Problem>;
};

export type Problem = {
  readonly __typename?: 'Problem';
  readonly at: Scalars['String']['output'];
  readonly message: Scalars['String']['output'];
};

export type ObservationEvent = {
  readonly __typename?: 'ObservationEvent';
  readonly cursor: Scalars['String']['output'];
  readonly observation: Observation;
};

export type StationFilter = {
  readonly ids?: InputMaybe<ReadonlyArray<Scalars['ID']['input']>>;
  readonly near?: InputMaybe<Circle>;
  readonly box?: InputMaybe<Box>;
  readonly within?: InputMaybe<Scalars['GeoJSON']['input']>;
  readonly area?: InputMaybe<Scalars['ID']['input']>;
  readonly geohash?: InputMaybe<Scalars['String']['input']>;
  readonly text?: InputMaybe<Scalars['String']['input']>;
  readonly observes?: InputMaybe<Scalars['ID']['input']>;
};

export type AreaFilter = {
  readonly ids?: InputMaybe<ReadonlyArray<Scalars['ID']['input']>>;
  readonly contains?: InputMaybe<PointInput>;
  readonly intersects?: InputMaybe<Scalars['GeoJSON']['input']>;
  readonly text?: InputMaybe<Scalars['String']['input']>;
};

export type ObservationFilter = {
  readonly stations?: InputMaybe<StationFilter>;
  readonly sensors?: InputMaybe<ReadonlyArray<Scalars['ID']['input']>>;
  readonly properties?: InputMaybe<ReadonlyArray<Scalars['ID']['input']>>;
  readonly from?: InputMaybe<Scalars['DateTime']['input']>;
  readonly to?: InputMaybe<Scalars['DateTime']['input']>;
  readonly last?: InputMaybe<Scalars['Interval']['input']>;
  readonly value?: InputMaybe<NumberFilter>;
};

export type NumberFilter = {
  readonly gt?: InputMaybe<Scalars['Float']['input']>;
  readonly gte?: InputMaybe<Scalars['Float']['input']>;
  readonly lt?: InputMaybe<Scalars['Float']['input']>;
  readonly lte?: InputMaybe<Scalars['Float']['input']>;
};

export type Circle = {
  readonly lat: Scalars['Float']['input'];
  readonly lon: Scalars['Float']['input'];
  readonly radius: Scalars['Float']['input'];
  readonly unit?: InputMaybe<DistanceUnit>;
};

export type Box = {
  readonly south: Scalars['Float']['input'];
  readonly west: Scalars['Float']['input'];
  readonly north: Scalars['Float']['input'];
  readonly east: Scalars['Float']['input'];
};

export type PointInput = {
  readonly lat: Scalars['Float']['input'];
  readonly lon: Scalars['Float']['input'];
  readonly elevation?: InputMaybe<Scalars['Float']['input']>;
};

export type StationInput = {
  readonly id: Scalars['ID']['input'];
  readonly name?: InputMaybe<Scalars['String']['input']>;
  readonly location?: InputMaybe<PointInput>;
};

export type AreaInput = {
  readonly id: Scalars['ID']['input'];
  readonly name?: InputMaybe<Scalars['String']['input']>;
  readonly geometry: Scalars['GeoJSON']['input'];
};

export type ObservationInput = {
  readonly station: Scalars['ID']['input'];
  readonly sensor?: InputMaybe<Scalars['ID']['input']>;
  readonly property: Scalars['ID']['input'];
  readonly time: Scalars['DateTime']['input'];
  readonly value: Scalars['Value']['input'];
  readonly unit?: InputMaybe<Scalars['String']['input']>;
  readonly location?: InputMaybe<PointInput>;
};

export type Order =
  | 'OLDEST_FIRST'
  | 'NEWEST_FIRST';

export type Dimension =
  | 'STATION'
  | 'SENSOR';

export type Fill =
  | 'NONE'
  | 'NULL'
  | 'PREVIOUS'
  | 'LINEAR';

export type DistanceUnit =
  | 'METRES'
  | 'KILOMETRES'
  | 'MILES';

export type Job = {
  readonly __typename?: 'Job';
  readonly id: Scalars['ID']['output'];
  readonly kind: Scalars['String']['output'];
  readonly state: JobState;
  readonly progress?: Maybe<Scalars['Float']['output']>;
  readonly report?: Maybe<LoadReport>;
  readonly attempts: Scalars['Int']['output'];
  readonly error?: Maybe<Scalars['String']['output']>;
  readonly createdAt: Scalars['DateTime']['output'];
  readonly finishedAt?: Maybe<Scalars['DateTime']['output']>;
};

export type JobState =
  | 'WAITING'
  | 'RUNNING'
  | 'RETRYING'
  | 'DONE'
  | 'FAILED';

export type LoadReport = {
  readonly __typename?: 'LoadReport';
  readonly stations: Scalars['Count']['output'];
  readonly areas: Scalars['Count']['output'];
  readonly observations: Scalars['Count']['output'];
  readonly triples: Scalars['Count']['output'];
  readonly rejected: Scalars['Count']['output'];
  readonly problems: ReadonlyArray<Problem>;
};

export type MatchEvent = {
  readonly __typename?: 'MatchEvent';
  readonly cursor: Scalars['String']['output'];
  readonly bindings: Scalars['JSON']['output'];
};

export type AlertRuleInput = {
  readonly id: Scalars['ID']['input'];
  readonly name?: InputMaybe<Scalars['String']['input']>;
  readonly where?: InputMaybe<ObservationFilter>;
  readonly above?: InputMaybe<Scalars['Float']['input']>;
  readonly below?: InputMaybe<Scalars['Float']['input']>;
  readonly clearAt?: InputMaybe<Scalars['Float']['input']>;
  readonly for?: InputMaybe<Scalars['Interval']['input']>;
  readonly silentFor?: InputMaybe<Scalars['Interval']['input']>;
  readonly webhook?: InputMaybe<WebhookInput>;
};

export type WebhookInput = {
  readonly url: Scalars['String']['input'];
  readonly secret: Scalars['String']['input'];
};

export type AlertRule = {
  readonly __typename?: 'AlertRule';
  readonly id: Scalars['ID']['output'];
  readonly name?: Maybe<Scalars['String']['output']>;
  readonly where?: Maybe<Scalars['JSON']['output']>;
  readonly above?: Maybe<Scalars['Float']['output']>;
  readonly below?: Maybe<Scalars['Float']['output']>;
  readonly clearAt?: Maybe<Scalars['Float']['output']>;
  readonly for?: Maybe<Scalars['Interval']['output']>;
  readonly silentFor?: Maybe<Scalars['Interval']['output']>;
  readonly webhook?: Maybe<Scalars['String']['output']>;
};

export type Alert = {
  readonly __typename?: 'Alert';
  readonly id: Scalars['ID']['output'];
  readonly rule: Scalars['ID']['output'];
  readonly state: AlertState;
  readonly stationId: Scalars['ID']['output'];
  readonly station?: Maybe<Station>;
  readonly sensor?: Maybe<Scalars['ID']['output']>;
  readonly property?: Maybe<Scalars['ID']['output']>;
  readonly value?: Maybe<Scalars['Float']['output']>;
  readonly unit?: Maybe<Scalars['String']['output']>;
  readonly openedAt: Scalars['DateTime']['output'];
  readonly closedAt?: Maybe<Scalars['DateTime']['output']>;
  readonly deliveries: ReadonlyArray<Delivery>;
};

export type AlertState =
  | 'OPEN'
  | 'CLOSED';

export type AlertConnection = {
  readonly __typename?: 'AlertConnection';
  readonly nodes: ReadonlyArray<Alert>;
  readonly totalCount: Scalars['Count']['output'];
  readonly pageInfo: PageInfo;
};

export type AlertEvent = {
  readonly __typename?: 'AlertEvent';
  readonly cursor: Scalars['String']['output'];
  readonly alert: Alert;
};

export type Delivery = {
  readonly __typename?: 'Delivery';
  readonly id: Scalars['ID']['output'];
  readonly rule: Scalars['ID']['output'];
  readonly alert: Scalars['ID']['output'];
  readonly event: Scalars['String']['output'];
  readonly url: Scalars['String']['output'];
  readonly state: DeliveryState;
  readonly createdAt: Scalars['DateTime']['output'];
  readonly attemptCount: Scalars['Int']['output'];
  readonly attempts: ReadonlyArray<DeliveryAttempt>;
};

export type DeliveryState =
  | 'PENDING'
  | 'DELIVERED'
  | 'FAILED';

export type DeliveryAttempt = {
  readonly __typename?: 'DeliveryAttempt';
  readonly time: Scalars['DateTime']['output'];
  readonly status?: Maybe<Scalars['Int']['output']>;
  readonly error?: Maybe<Scalars['String']['output']>;
};

export type WindowEvent = {
  readonly __typename?: 'WindowEvent';
  readonly time: Scalars['DateTime']['output'];
  readonly variables: ReadonlyArray<Scalars['String']['output']>;
  readonly bindings: Scalars['JSON']['output'];
  readonly boolean?: Maybe<Scalars['Boolean']['output']>;
};

export type Mapping = {
  readonly __typename?: 'Mapping';
  readonly id: Scalars['ID']['output'];
  readonly text: Scalars['String']['output'];
  readonly sources: ReadonlyArray<MappingSource>;
};

export type MappingSource = {
  readonly __typename?: 'MappingSource';
  readonly name: Scalars['String']['output'];
  readonly path?: Maybe<Scalars['String']['output']>;
  readonly streams: ReadonlyArray<Scalars['String']['output']>;
  readonly pollSeconds?: Maybe<Scalars['Float']['output']>;
};

export type Stats = {
  readonly __typename?: 'Stats';
  readonly series: Scalars['Count']['output'];
  readonly readings: Scalars['Count']['output'];
  readonly foldedTriples: Scalars['Count']['output'];
  readonly plainTriples: Scalars['Count']['output'];
  readonly bytesOnDisk?: Maybe<Scalars['Count']['output']>;
  readonly unfolded: ReadonlyArray<UnfoldedObservations>;
};

export type UnfoldedObservations = {
  readonly __typename?: 'UnfoldedObservations';
  readonly reason: Scalars['String']['output'];
  readonly count: Scalars['Count']['output'];
  readonly example: Scalars['String']['output'];
};

export type TrackPoint = {
  readonly __typename?: 'TrackPoint';
  readonly time: Scalars['DateTime']['output'];
  readonly lat: Scalars['Float']['output'];
  readonly lon: Scalars['Float']['output'];
  readonly elevation?: Maybe<Scalars['Float']['output']>;
};

export type TrackPointConnection = {
  readonly __typename?: 'TrackPointConnection';
  readonly nodes: ReadonlyArray<TrackPoint>;
  readonly totalCount: Scalars['Count']['output'];
  readonly pageInfo: PageInfo;
};

export type RejectedMessage = {
  readonly __typename?: 'RejectedMessage';
  readonly number: Scalars['Count']['output'];
  readonly time: Scalars['DateTime']['output'];
  readonly origin: Scalars['String']['output'];
  readonly payload: Scalars['String']['output'];
  readonly isBase64: Scalars['Boolean']['output'];
  readonly bytes: Scalars['Count']['output'];
  readonly problems: ReadonlyArray<Problem>;
};

export type EdgeDevice = {
  readonly __typename?: 'EdgeDevice';
  readonly id: Scalars['ID']['output'];
  readonly parent?: Maybe<Scalars['ID']['output']>;
  readonly address: Scalars['String']['output'];
  readonly lastHeard?: Maybe<Scalars['DateTime']['output']>;
};

export type EdgeEvent = {
  readonly __typename?: 'EdgeEvent';
  readonly time: Scalars['DateTime']['output'];
  readonly variables: ReadonlyArray<Scalars['String']['output']>;
  readonly bindings: Scalars['JSON']['output'];
  readonly boolean?: Maybe<Scalars['Boolean']['output']>;
  readonly missingDevices: ReadonlyArray<Scalars['ID']['output']>;
};



export type ResolverTypeWrapper<T> = Promise<T> | T;


export type ResolverWithResolve<TResult, TParent, TContext, TArgs> = {
  resolve: ResolverFn<TResult, TParent, TContext, TArgs>;
};
export type Resolver<TResult, TParent = Record<PropertyKey, never>, TContext = Record<PropertyKey, never>, TArgs = Record<PropertyKey, never>> = ResolverFn<TResult, TParent, TContext, TArgs> | ResolverWithResolve<TResult, TParent, TContext, TArgs>;

export type ResolverFn<TResult, TParent, TContext, TArgs> = (
  parent: TParent,
  args: TArgs,
  context: TContext,
  info: GraphQLResolveInfo
) => Promise<TResult> | TResult;

export type SubscriptionSubscribeFn<TResult, TParent, TContext, TArgs> = (
  parent: TParent,
  args: TArgs,
  context: TContext,
  info: GraphQLResolveInfo
) => AsyncIterable<TResult> | Promise<AsyncIterable<TResult>>;

export type SubscriptionResolveFn<TResult, TParent, TContext, TArgs> = (
  parent: TParent,
  args: TArgs,
  context: TContext,
  info: GraphQLResolveInfo
) => TResult | Promise<TResult>;

export interface SubscriptionSubscriberObject<TResult, TKey extends string, TParent, TContext, TArgs> {
  subscribe: SubscriptionSubscribeFn<{ [key in TKey]: TResult }, TParent, TContext, TArgs>;
  resolve?: SubscriptionResolveFn<TResult, { [key in TKey]: TResult }, TContext, TArgs>;
}

export interface SubscriptionResolverObject<TResult, TParent, TContext, TArgs> {
  subscribe: SubscriptionSubscribeFn<any, TParent, TContext, TArgs>;
  resolve: SubscriptionResolveFn<TResult, any, TContext, TArgs>;
}

export type SubscriptionObject<TResult, TKey extends string, TParent, TContext, TArgs> =
  | SubscriptionSubscriberObject<TResult, TKey, TParent, TContext, TArgs>
  | SubscriptionResolverObject<TResult, TParent, TContext, TArgs>;

export type SubscriptionResolver<TResult, TKey extends string, TParent = Record<PropertyKey, never>, TContext = Record<PropertyKey, never>, TArgs = Record<PropertyKey, never>> =
  | ((...args: any[]) => SubscriptionObject<TResult, TKey, TParent, TContext, TArgs>)
  | SubscriptionObject<TResult, TKey, TParent, TContext, TArgs>;

export type TypeResolveFn<TTypes, TParent = Record<PropertyKey, never>, TContext = Record<PropertyKey, never>> = (
  parent: TParent,
  context: TContext,
  info: GraphQLResolveInfo
) => Maybe<TTypes> | Promise<Maybe<TTypes>>;

export type IsTypeOfResolverFn<T = Record<PropertyKey, never>, TContext = Record<PropertyKey, never>> = (obj: T, context: TContext, info: GraphQLResolveInfo) => boolean | Promise<boolean>;

export type NextResolverFn<T> = () => Promise<T>;

export type DirectiveResolverFn<TResult = Record<PropertyKey, never>, TParent = Record<PropertyKey, never>, TContext = Record<PropertyKey, never>, TArgs = Record<PropertyKey, never>> = (
  next: NextResolverFn<TResult>,
  parent: TParent,
  args: TArgs,
  context: TContext,
  info: GraphQLResolveInfo
) => TResult | Promise<TResult>;





/** Mapping between all available schema types and the resolvers types */
export type ResolversTypes = {
  DateTime: ResolverTypeWrapper<Scalars['DateTime']['output']>;
  Interval: ResolverTypeWrapper<Scalars['Interval']['output']>;
  GeoJSON: ResolverTypeWrapper<Scalars['GeoJSON']['output']>;
  Value: ResolverTypeWrapper<Scalars['Value']['output']>;
  Count: ResolverTypeWrapper<Scalars['Count']['output']>;
  JSON: ResolverTypeWrapper<Scalars['JSON']['output']>;
  Query: ResolverTypeWrapper<Record<PropertyKey, never>>;
  ID: ResolverTypeWrapper<Scalars['ID']['output']>;
  Int: ResolverTypeWrapper<Scalars['Int']['output']>;
  String: ResolverTypeWrapper<Scalars['String']['output']>;
  Boolean: ResolverTypeWrapper<Scalars['Boolean']['output']>;
  Mutation: ResolverTypeWrapper<Record<PropertyKey, never>>;
  Subscription: ResolverTypeWrapper<Record<PropertyKey, never>>;
  Station: ResolverTypeWrapper<import('../engine/index.js').Station>;
  Float: ResolverTypeWrapper<Scalars['Float']['output']>;
  Area: ResolverTypeWrapper<import('../engine/index.js').Area>;
  Sensor: ResolverTypeWrapper<import('../engine/index.js').Sensor>;
  Property: ResolverTypeWrapper<import('../engine/index.js').Property>;
  Point: ResolverTypeWrapper<Point>;
  Observation: ResolverTypeWrapper<import('../engine/index.js').Observation>;
  Bucket: ResolverTypeWrapper<import('../engine/index.js').Bucket>;
  PageInfo: ResolverTypeWrapper<PageInfo>;
  StationConnection: ResolverTypeWrapper<import('../engine/index.js').Page<import('../engine/index.js').Station>>;
  AreaConnection: ResolverTypeWrapper<import('../engine/index.js').Page<import('../engine/index.js').Area>>;
  ObservationConnection: ResolverTypeWrapper<import('../engine/index.js').Page<import('../engine/index.js').Observation>>;
  IngestReport: ResolverTypeWrapper<IngestReport>;
  Problem: ResolverTypeWrapper<Problem>;
  ObservationEvent: ResolverTypeWrapper<import('../engine/index.js').ObservationEvent>;
  StationFilter: StationFilter;
  AreaFilter: AreaFilter;
  ObservationFilter: ObservationFilter;
  NumberFilter: NumberFilter;
  Circle: Circle;
  Box: Box;
  PointInput: PointInput;
  StationInput: StationInput;
  AreaInput: AreaInput;
  ObservationInput: ObservationInput;
  Order: Order;
  Dimension: Dimension;
  Fill: Fill;
  DistanceUnit: DistanceUnit;
  Job: ResolverTypeWrapper<Job>;
  JobState: JobState;
  LoadReport: ResolverTypeWrapper<LoadReport>;
  MatchEvent: ResolverTypeWrapper<MatchEvent>;
  AlertRuleInput: AlertRuleInput;
  WebhookInput: WebhookInput;
  AlertRule: ResolverTypeWrapper<import('../engine/index.js').AlertRule>;
  Alert: ResolverTypeWrapper<import('../engine/index.js').Alert>;
  AlertState: AlertState;
  AlertConnection: ResolverTypeWrapper<import('../engine/index.js').Page<import('../engine/index.js').Alert>>;
  AlertEvent: ResolverTypeWrapper<import('../engine/index.js').AlertEvent>;
  Delivery: ResolverTypeWrapper<Delivery>;
  DeliveryState: DeliveryState;
  DeliveryAttempt: ResolverTypeWrapper<DeliveryAttempt>;
  WindowEvent: ResolverTypeWrapper<WindowEvent>;
  Mapping: ResolverTypeWrapper<Mapping>;
  MappingSource: ResolverTypeWrapper<MappingSource>;
  Stats: ResolverTypeWrapper<Stats>;
  UnfoldedObservations: ResolverTypeWrapper<UnfoldedObservations>;
  TrackPoint: ResolverTypeWrapper<TrackPoint>;
  TrackPointConnection: ResolverTypeWrapper<import('../engine/index.js').Page<import('../engine/index.js').TrackPoint>>;
  RejectedMessage: ResolverTypeWrapper<RejectedMessage>;
  EdgeDevice: ResolverTypeWrapper<EdgeDevice>;
  EdgeEvent: ResolverTypeWrapper<EdgeEvent>;
};

/** Mapping between all available schema types and the resolvers parents */
export type ResolversParentTypes = {
  DateTime: Scalars['DateTime']['output'];
  Interval: Scalars['Interval']['output'];
  GeoJSON: Scalars['GeoJSON']['output'];
  Value: Scalars['Value']['output'];
  Count: Scalars['Count']['output'];
  JSON: Scalars['JSON']['output'];
  Query: Record<PropertyKey, never>;
  ID: Scalars['ID']['output'];
  Int: Scalars['Int']['output'];
  String: Scalars['String']['output'];
  Boolean: Scalars['Boolean']['output'];
  Mutation: Record<PropertyKey, never>;
  Subscription: Record<PropertyKey, never>;
  Station: import('../engine/index.js').Station;
  Float: Scalars['Float']['output'];
  Area: import('../engine/index.js').Area;
  Sensor: import('../engine/index.js').Sensor;
  Property: import('../engine/index.js').Property;
  Point: Point;
  Observation: import('../engine/index.js').Observation;
  Bucket: import('../engine/index.js').Bucket;
  PageInfo: PageInfo;
  StationConnection: import('../engine/index.js').Page<import('../engine/index.js').Station>;
  AreaConnection: import('../engine/index.js').Page<import('../engine/index.js').Area>;
  ObservationConnection: import('../engine/index.js').Page<import('../engine/index.js').Observation>;
  IngestReport: IngestReport;
  Problem: Problem;
  ObservationEvent: import('../engine/index.js').ObservationEvent;
  StationFilter: StationFilter;
  AreaFilter: AreaFilter;
  ObservationFilter: ObservationFilter;
  NumberFilter: NumberFilter;
  Circle: Circle;
  Box: Box;
  PointInput: PointInput;
  StationInput: StationInput;
  AreaInput: AreaInput;
  ObservationInput: ObservationInput;
  Job: Job;
  LoadReport: LoadReport;
  MatchEvent: MatchEvent;
  AlertRuleInput: AlertRuleInput;
  WebhookInput: WebhookInput;
  AlertRule: import('../engine/index.js').AlertRule;
  Alert: import('../engine/index.js').Alert;
  AlertConnection: import('../engine/index.js').Page<import('../engine/index.js').Alert>;
  AlertEvent: import('../engine/index.js').AlertEvent;
  Delivery: Delivery;
  DeliveryAttempt: DeliveryAttempt;
  WindowEvent: WindowEvent;
  Mapping: Mapping;
  MappingSource: MappingSource;
  Stats: Stats;
  UnfoldedObservations: UnfoldedObservations;
  TrackPoint: TrackPoint;
  TrackPointConnection: import('../engine/index.js').Page<import('../engine/index.js').TrackPoint>;
  RejectedMessage: RejectedMessage;
  EdgeDevice: EdgeDevice;
  EdgeEvent: EdgeEvent;
};

export interface DateTimeScalarConfig extends GraphQLScalarTypeConfig<ResolversTypes['DateTime'], any> {
  name: 'DateTime';
}

export interface IntervalScalarConfig extends GraphQLScalarTypeConfig<ResolversTypes['Interval'], any> {
  name: 'Interval';
}

export interface GeoJsonScalarConfig extends GraphQLScalarTypeConfig<ResolversTypes['GeoJSON'], any> {
  name: 'GeoJSON';
}

export interface ValueScalarConfig extends GraphQLScalarTypeConfig<ResolversTypes['Value'], any> {
  name: 'Value';
}

export interface CountScalarConfig extends GraphQLScalarTypeConfig<ResolversTypes['Count'], any> {
  name: 'Count';
}

export interface JsonScalarConfig extends GraphQLScalarTypeConfig<ResolversTypes['JSON'], any> {
  name: 'JSON';
}

export type QueryResolvers<ContextType = any, ParentType extends ResolversParentTypes['Query'] = ResolversParentTypes['Query']> = {
  station?: Resolver<Maybe<ResolversTypes['Station']>, ParentType, ContextType, RequireFields<QueryStationArgs, 'id'>>;
  stations?: Resolver<ResolversTypes['StationConnection'], ParentType, ContextType, RequireFields<QueryStationsArgs, 'first'>>;
  area?: Resolver<Maybe<ResolversTypes['Area']>, ParentType, ContextType, RequireFields<QueryAreaArgs, 'id'>>;
  areas?: Resolver<ResolversTypes['AreaConnection'], ParentType, ContextType, RequireFields<QueryAreasArgs, 'first'>>;
  properties?: Resolver<ReadonlyArray<ResolversTypes['Property']>, ParentType, ContextType>;
  observations?: Resolver<ResolversTypes['ObservationConnection'], ParentType, ContextType, RequireFields<QueryObservationsArgs, 'order' | 'first'>>;
  aggregate?: Resolver<ReadonlyArray<ResolversTypes['Bucket']>, ParentType, ContextType, RequireFields<QueryAggregateArgs, 'timeZone' | 'fill'>>;
  sparql?: Resolver<ResolversTypes['JSON'], ParentType, ContextType, RequireFields<QuerySparqlArgs, 'query' | 'rewrite' | 'reasoning' | 'partial'>>;
  edgeDevices?: Resolver<ReadonlyArray<ResolversTypes['EdgeDevice']>, ParentType, ContextType>;
  stats?: Resolver<ResolversTypes['Stats'], ParentType, ContextType>;
  rejectedMessages?: Resolver<ReadonlyArray<ResolversTypes['RejectedMessage']>, ParentType, ContextType, RequireFields<QueryRejectedMessagesArgs, 'first'>>;
  mappings?: Resolver<ReadonlyArray<ResolversTypes['Mapping']>, ParentType, ContextType>;
  cursor?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  alertRules?: Resolver<ReadonlyArray<ResolversTypes['AlertRule']>, ParentType, ContextType>;
  alerts?: Resolver<ResolversTypes['AlertConnection'], ParentType, ContextType, RequireFields<QueryAlertsArgs, 'first'>>;
  deliveries?: Resolver<ReadonlyArray<ResolversTypes['Delivery']>, ParentType, ContextType, RequireFields<QueryDeliveriesArgs, 'first'>>;
  job?: Resolver<Maybe<ResolversTypes['Job']>, ParentType, ContextType, RequireFields<QueryJobArgs, 'id'>>;
  jobs?: Resolver<ReadonlyArray<ResolversTypes['Job']>, ParentType, ContextType, RequireFields<QueryJobsArgs, 'first'>>;
};

export type MutationResolvers<ContextType = any, ParentType extends ResolversParentTypes['Mutation'] = ResolversParentTypes['Mutation']> = {
  putStations?: Resolver<ReadonlyArray<ResolversTypes['Station']>, ParentType, ContextType, RequireFields<MutationPutStationsArgs, 'stations'>>;
  putAreas?: Resolver<ReadonlyArray<ResolversTypes['Area']>, ParentType, ContextType, RequireFields<MutationPutAreasArgs, 'areas'>>;
  addObservations?: Resolver<ResolversTypes['IngestReport'], ParentType, ContextType, RequireFields<MutationAddObservationsArgs, 'observations'>>;
  putMapping?: Resolver<ResolversTypes['Mapping'], ParentType, ContextType, RequireFields<MutationPutMappingArgs, 'id' | 'text'>>;
  deleteMapping?: Resolver<ResolversTypes['Boolean'], ParentType, ContextType, RequireFields<MutationDeleteMappingArgs, 'id'>>;
  deleteObservations?: Resolver<ResolversTypes['Count'], ParentType, ContextType, RequireFields<MutationDeleteObservationsArgs, 'where'>>;
  deleteStation?: Resolver<ResolversTypes['Boolean'], ParentType, ContextType, RequireFields<MutationDeleteStationArgs, 'id' | 'withObservations'>>;
  deleteArea?: Resolver<ResolversTypes['Boolean'], ParentType, ContextType, RequireFields<MutationDeleteAreaArgs, 'id'>>;
  putAlertRule?: Resolver<ResolversTypes['AlertRule'], ParentType, ContextType, RequireFields<MutationPutAlertRuleArgs, 'rule'>>;
  deleteAlertRule?: Resolver<ResolversTypes['Boolean'], ParentType, ContextType, RequireFields<MutationDeleteAlertRuleArgs, 'id'>>;
  retryJob?: Resolver<ResolversTypes['Job'], ParentType, ContextType, RequireFields<MutationRetryJobArgs, 'id'>>;
  discardJob?: Resolver<ResolversTypes['Boolean'], ParentType, ContextType, RequireFields<MutationDiscardJobArgs, 'id'>>;
  reindex?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  forgetEdgeDevice?: Resolver<ResolversTypes['Boolean'], ParentType, ContextType, RequireFields<MutationForgetEdgeDeviceArgs, 'id'>>;
};

export type SubscriptionResolvers<ContextType = any, ParentType extends ResolversParentTypes['Subscription'] = ResolversParentTypes['Subscription']> = {
  observations?: SubscriptionResolver<ResolversTypes['ObservationEvent'], "observations", ParentType, ContextType, Partial<SubscriptionObservationsArgs>>;
  matches?: SubscriptionResolver<ResolversTypes['MatchEvent'], "matches", ParentType, ContextType, RequireFields<SubscriptionMatchesArgs, 'pattern' | 'subclasses'>>;
  continuous?: SubscriptionResolver<ResolversTypes['WindowEvent'], "continuous", ParentType, ContextType, RequireFields<SubscriptionContinuousArgs, 'query' | 'reasoning'>>;
  alerts?: SubscriptionResolver<ResolversTypes['AlertEvent'], "alerts", ParentType, ContextType, Partial<SubscriptionAlertsArgs>>;
  edge?: SubscriptionResolver<ResolversTypes['EdgeEvent'], "edge", ParentType, ContextType, RequireFields<SubscriptionEdgeArgs, 'query' | 'every' | 'partial'>>;
};

export type StationResolvers<ContextType = any, ParentType extends ResolversParentTypes['Station'] = ResolversParentTypes['Station']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  iri?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  name?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  location?: Resolver<Maybe<ResolversTypes['Point']>, ParentType, ContextType>;
  geohash?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  distance?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  areas?: Resolver<ReadonlyArray<ResolversTypes['Area']>, ParentType, ContextType>;
  sensors?: Resolver<ReadonlyArray<ResolversTypes['Sensor']>, ParentType, ContextType>;
  track?: Resolver<ResolversTypes['TrackPointConnection'], ParentType, ContextType, RequireFields<StationTrackArgs, 'first'>>;
  latest?: Resolver<ReadonlyArray<ResolversTypes['Observation']>, ParentType, ContextType, Partial<StationLatestArgs>>;
  observations?: Resolver<ResolversTypes['ObservationConnection'], ParentType, ContextType, RequireFields<StationObservationsArgs, 'order' | 'first'>>;
  aggregate?: Resolver<ReadonlyArray<ResolversTypes['Bucket']>, ParentType, ContextType, RequireFields<StationAggregateArgs, 'timeZone' | 'fill'>>;
};

export type AreaResolvers<ContextType = any, ParentType extends ResolversParentTypes['Area'] = ResolversParentTypes['Area']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  iri?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  name?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  geometry?: Resolver<ResolversTypes['GeoJSON'], ParentType, ContextType>;
  stations?: Resolver<ResolversTypes['StationConnection'], ParentType, ContextType, RequireFields<AreaStationsArgs, 'first'>>;
  aggregate?: Resolver<ReadonlyArray<ResolversTypes['Bucket']>, ParentType, ContextType, RequireFields<AreaAggregateArgs, 'timeZone' | 'fill'>>;
};

export type SensorResolvers<ContextType = any, ParentType extends ResolversParentTypes['Sensor'] = ResolversParentTypes['Sensor']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  iri?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  name?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  station?: Resolver<ResolversTypes['Station'], ParentType, ContextType>;
  properties?: Resolver<ReadonlyArray<ResolversTypes['Property']>, ParentType, ContextType>;
};

export type PropertyResolvers<ContextType = any, ParentType extends ResolversParentTypes['Property'] = ResolversParentTypes['Property']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  iri?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  name?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  units?: Resolver<ReadonlyArray<ResolversTypes['String']>, ParentType, ContextType>;
};

export type PointResolvers<ContextType = any, ParentType extends ResolversParentTypes['Point'] = ResolversParentTypes['Point']> = {
  lat?: Resolver<ResolversTypes['Float'], ParentType, ContextType>;
  lon?: Resolver<ResolversTypes['Float'], ParentType, ContextType>;
  elevation?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
};

export type ObservationResolvers<ContextType = any, ParentType extends ResolversParentTypes['Observation'] = ResolversParentTypes['Observation']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  time?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  value?: Resolver<ResolversTypes['Value'], ParentType, ContextType>;
  unit?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  property?: Resolver<ResolversTypes['Property'], ParentType, ContextType>;
  sensor?: Resolver<ResolversTypes['Sensor'], ParentType, ContextType>;
  station?: Resolver<ResolversTypes['Station'], ParentType, ContextType>;
  location?: Resolver<Maybe<ResolversTypes['Point']>, ParentType, ContextType>;
};

export type BucketResolvers<ContextType = any, ParentType extends ResolversParentTypes['Bucket'] = ResolversParentTypes['Bucket']> = {
  start?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  end?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  property?: Resolver<ResolversTypes['Property'], ParentType, ContextType>;
  station?: Resolver<Maybe<ResolversTypes['Station']>, ParentType, ContextType>;
  sensor?: Resolver<Maybe<ResolversTypes['Sensor']>, ParentType, ContextType>;
  unit?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  count?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  sum?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  avg?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  min?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  max?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
};

export type PageInfoResolvers<ContextType = any, ParentType extends ResolversParentTypes['PageInfo'] = ResolversParentTypes['PageInfo']> = {
  hasNextPage?: Resolver<ResolversTypes['Boolean'], ParentType, ContextType>;
  endCursor?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
};

export type StationConnectionResolvers<ContextType = any, ParentType extends ResolversParentTypes['StationConnection'] = ResolversParentTypes['StationConnection']> = {
  nodes?: Resolver<ReadonlyArray<ResolversTypes['Station']>, ParentType, ContextType>;
  totalCount?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  pageInfo?: Resolver<ResolversTypes['PageInfo'], ParentType, ContextType>;
};

export type AreaConnectionResolvers<ContextType = any, ParentType extends ResolversParentTypes['AreaConnection'] = ResolversParentTypes['AreaConnection']> = {
  nodes?: Resolver<ReadonlyArray<ResolversTypes['Area']>, ParentType, ContextType>;
  totalCount?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  pageInfo?: Resolver<ResolversTypes['PageInfo'], ParentType, ContextType>;
};

export type ObservationConnectionResolvers<ContextType = any, ParentType extends ResolversParentTypes['ObservationConnection'] = ResolversParentTypes['ObservationConnection']> = {
  nodes?: Resolver<ReadonlyArray<ResolversTypes['Observation']>, ParentType, ContextType>;
  totalCount?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  pageInfo?: Resolver<ResolversTypes['PageInfo'], ParentType, ContextType>;
};

export type IngestReportResolvers<ContextType = any, ParentType extends ResolversParentTypes['IngestReport'] = ResolversParentTypes['IngestReport']> = {
  accepted?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  rejected?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  problems?: Resolver<ReadonlyArray<ResolversTypes['Problem']>, ParentType, ContextType>;
};

export type ProblemResolvers<ContextType = any, ParentType extends ResolversParentTypes['Problem'] = ResolversParentTypes['Problem']> = {
  at?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  message?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
};

export type ObservationEventResolvers<ContextType = any, ParentType extends ResolversParentTypes['ObservationEvent'] = ResolversParentTypes['ObservationEvent']> = {
  cursor?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  observation?: Resolver<ResolversTypes['Observation'], ParentType, ContextType>;
};

export type JobResolvers<ContextType = any, ParentType extends ResolversParentTypes['Job'] = ResolversParentTypes['Job']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  kind?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  state?: Resolver<ResolversTypes['JobState'], ParentType, ContextType>;
  progress?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  report?: Resolver<Maybe<ResolversTypes['LoadReport']>, ParentType, ContextType>;
  attempts?: Resolver<ResolversTypes['Int'], ParentType, ContextType>;
  error?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  createdAt?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  finishedAt?: Resolver<Maybe<ResolversTypes['DateTime']>, ParentType, ContextType>;
};

export type LoadReportResolvers<ContextType = any, ParentType extends ResolversParentTypes['LoadReport'] = ResolversParentTypes['LoadReport']> = {
  stations?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  areas?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  observations?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  triples?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  rejected?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  problems?: Resolver<ReadonlyArray<ResolversTypes['Problem']>, ParentType, ContextType>;
};

export type MatchEventResolvers<ContextType = any, ParentType extends ResolversParentTypes['MatchEvent'] = ResolversParentTypes['MatchEvent']> = {
  cursor?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  bindings?: Resolver<ResolversTypes['JSON'], ParentType, ContextType>;
};

export type AlertRuleResolvers<ContextType = any, ParentType extends ResolversParentTypes['AlertRule'] = ResolversParentTypes['AlertRule']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  name?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  where?: Resolver<Maybe<ResolversTypes['JSON']>, ParentType, ContextType>;
  above?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  below?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  clearAt?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  for?: Resolver<Maybe<ResolversTypes['Interval']>, ParentType, ContextType>;
  silentFor?: Resolver<Maybe<ResolversTypes['Interval']>, ParentType, ContextType>;
  webhook?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
};

export type AlertResolvers<ContextType = any, ParentType extends ResolversParentTypes['Alert'] = ResolversParentTypes['Alert']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  rule?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  state?: Resolver<ResolversTypes['AlertState'], ParentType, ContextType>;
  stationId?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  station?: Resolver<Maybe<ResolversTypes['Station']>, ParentType, ContextType>;
  sensor?: Resolver<Maybe<ResolversTypes['ID']>, ParentType, ContextType>;
  property?: Resolver<Maybe<ResolversTypes['ID']>, ParentType, ContextType>;
  value?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
  unit?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  openedAt?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  closedAt?: Resolver<Maybe<ResolversTypes['DateTime']>, ParentType, ContextType>;
  deliveries?: Resolver<ReadonlyArray<ResolversTypes['Delivery']>, ParentType, ContextType>;
};

export type AlertConnectionResolvers<ContextType = any, ParentType extends ResolversParentTypes['AlertConnection'] = ResolversParentTypes['AlertConnection']> = {
  nodes?: Resolver<ReadonlyArray<ResolversTypes['Alert']>, ParentType, ContextType>;
  totalCount?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  pageInfo?: Resolver<ResolversTypes['PageInfo'], ParentType, ContextType>;
};

export type AlertEventResolvers<ContextType = any, ParentType extends ResolversParentTypes['AlertEvent'] = ResolversParentTypes['AlertEvent']> = {
  cursor?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  alert?: Resolver<ResolversTypes['Alert'], ParentType, ContextType>;
};

export type DeliveryResolvers<ContextType = any, ParentType extends ResolversParentTypes['Delivery'] = ResolversParentTypes['Delivery']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  rule?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  alert?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  event?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  url?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  state?: Resolver<ResolversTypes['DeliveryState'], ParentType, ContextType>;
  createdAt?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  attemptCount?: Resolver<ResolversTypes['Int'], ParentType, ContextType>;
  attempts?: Resolver<ReadonlyArray<ResolversTypes['DeliveryAttempt']>, ParentType, ContextType>;
};

export type DeliveryAttemptResolvers<ContextType = any, ParentType extends ResolversParentTypes['DeliveryAttempt'] = ResolversParentTypes['DeliveryAttempt']> = {
  time?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  status?: Resolver<Maybe<ResolversTypes['Int']>, ParentType, ContextType>;
  error?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
};

export type WindowEventResolvers<ContextType = any, ParentType extends ResolversParentTypes['WindowEvent'] = ResolversParentTypes['WindowEvent']> = {
  time?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  variables?: Resolver<ReadonlyArray<ResolversTypes['String']>, ParentType, ContextType>;
  bindings?: Resolver<ResolversTypes['JSON'], ParentType, ContextType>;
  boolean?: Resolver<Maybe<ResolversTypes['Boolean']>, ParentType, ContextType>;
};

export type MappingResolvers<ContextType = any, ParentType extends ResolversParentTypes['Mapping'] = ResolversParentTypes['Mapping']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  text?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  sources?: Resolver<ReadonlyArray<ResolversTypes['MappingSource']>, ParentType, ContextType>;
};

export type MappingSourceResolvers<ContextType = any, ParentType extends ResolversParentTypes['MappingSource'] = ResolversParentTypes['MappingSource']> = {
  name?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  path?: Resolver<Maybe<ResolversTypes['String']>, ParentType, ContextType>;
  streams?: Resolver<ReadonlyArray<ResolversTypes['String']>, ParentType, ContextType>;
  pollSeconds?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
};

export type StatsResolvers<ContextType = any, ParentType extends ResolversParentTypes['Stats'] = ResolversParentTypes['Stats']> = {
  series?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  readings?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  foldedTriples?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  plainTriples?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  bytesOnDisk?: Resolver<Maybe<ResolversTypes['Count']>, ParentType, ContextType>;
  unfolded?: Resolver<ReadonlyArray<ResolversTypes['UnfoldedObservations']>, ParentType, ContextType>;
};

export type UnfoldedObservationsResolvers<ContextType = any, ParentType extends ResolversParentTypes['UnfoldedObservations'] = ResolversParentTypes['UnfoldedObservations']> = {
  reason?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  count?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  example?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
};

export type TrackPointResolvers<ContextType = any, ParentType extends ResolversParentTypes['TrackPoint'] = ResolversParentTypes['TrackPoint']> = {
  time?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  lat?: Resolver<ResolversTypes['Float'], ParentType, ContextType>;
  lon?: Resolver<ResolversTypes['Float'], ParentType, ContextType>;
  elevation?: Resolver<Maybe<ResolversTypes['Float']>, ParentType, ContextType>;
};

export type TrackPointConnectionResolvers<ContextType = any, ParentType extends ResolversParentTypes['TrackPointConnection'] = ResolversParentTypes['TrackPointConnection']> = {
  nodes?: Resolver<ReadonlyArray<ResolversTypes['TrackPoint']>, ParentType, ContextType>;
  totalCount?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  pageInfo?: Resolver<ResolversTypes['PageInfo'], ParentType, ContextType>;
};

export type RejectedMessageResolvers<ContextType = any, ParentType extends ResolversParentTypes['RejectedMessage'] = ResolversParentTypes['RejectedMessage']> = {
  number?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  time?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  origin?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  payload?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  isBase64?: Resolver<ResolversTypes['Boolean'], ParentType, ContextType>;
  bytes?: Resolver<ResolversTypes['Count'], ParentType, ContextType>;
  problems?: Resolver<ReadonlyArray<ResolversTypes['Problem']>, ParentType, ContextType>;
};

export type EdgeDeviceResolvers<ContextType = any, ParentType extends ResolversParentTypes['EdgeDevice'] = ResolversParentTypes['EdgeDevice']> = {
  id?: Resolver<ResolversTypes['ID'], ParentType, ContextType>;
  parent?: Resolver<Maybe<ResolversTypes['ID']>, ParentType, ContextType>;
  address?: Resolver<ResolversTypes['String'], ParentType, ContextType>;
  lastHeard?: Resolver<Maybe<ResolversTypes['DateTime']>, ParentType, ContextType>;
};

export type EdgeEventResolvers<ContextType = any, ParentType extends ResolversParentTypes['EdgeEvent'] = ResolversParentTypes['EdgeEvent']> = {
  time?: Resolver<ResolversTypes['DateTime'], ParentType, ContextType>;
  variables?: Resolver<ReadonlyArray<ResolversTypes['String']>, ParentType, ContextType>;
  bindings?: Resolver<ResolversTypes['JSON'], ParentType, ContextType>;
  boolean?: Resolver<Maybe<ResolversTypes['Boolean']>, ParentType, ContextType>;
  missingDevices?: Resolver<ReadonlyArray<ResolversTypes['ID']>, ParentType, ContextType>;
};

export type Resolvers<ContextType = any> = {
  DateTime?: GraphQLScalarType;
  Interval?: GraphQLScalarType;
  GeoJSON?: GraphQLScalarType;
  Value?: GraphQLScalarType;
  Count?: GraphQLScalarType;
  JSON?: GraphQLScalarType;
  Query?: QueryResolvers<ContextType>;
  Mutation?: MutationResolvers<ContextType>;
  Subscription?: SubscriptionResolvers<ContextType>;
  Station?: StationResolvers<ContextType>;
  Area?: AreaResolvers<ContextType>;
  Sensor?: SensorResolvers<ContextType>;
  Property?: PropertyResolvers<ContextType>;
  Point?: PointResolvers<ContextType>;
  Observation?: ObservationResolvers<ContextType>;
  Bucket?: BucketResolvers<ContextType>;
  PageInfo?: PageInfoResolvers<ContextType>;
  StationConnection?: StationConnectionResolvers<ContextType>;
  AreaConnection?: AreaConnectionResolvers<ContextType>;
  ObservationConnection?: ObservationConnectionResolvers<ContextType>;
  IngestReport?: IngestReportResolvers<ContextType>;
  Problem?: ProblemResolvers<ContextType>;
  ObservationEvent?: ObservationEventResolvers<ContextType>;
  Job?: JobResolvers<ContextType>;
  LoadReport?: LoadReportResolvers<ContextType>;
  MatchEvent?: MatchEventResolvers<ContextType>;
  AlertRule?: AlertRuleResolvers<ContextType>;
  Alert?: AlertResolvers<ContextType>;
  AlertConnection?: AlertConnectionResolvers<ContextType>;
  AlertEvent?: AlertEventResolvers<ContextType>;
  Delivery?: DeliveryResolvers<ContextType>;
  DeliveryAttempt?: DeliveryAttemptResolvers<ContextType>;
  WindowEvent?: WindowEventResolvers<ContextType>;
  Mapping?: MappingResolvers<ContextType>;
  MappingSource?: MappingSourceResolvers<ContextType>;
  Stats?: StatsResolvers<ContextType>;
  UnfoldedObservations?: UnfoldedObservationsResolvers<ContextType>;
  TrackPoint?: TrackPointResolvers<ContextType>;
  TrackPointConnection?: TrackPointConnectionResolvers<ContextType>;
  RejectedMessage?: RejectedMessageResolvers<ContextType>;
  EdgeDevice?: EdgeDeviceResolvers<ContextType>;
  EdgeEvent?: EdgeEventResolvers<ContextType>;
};

