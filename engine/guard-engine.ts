// The library's edge. Arguments are checked here once, and the code behind it trusts their types.

import type { Check } from './arguments/checks.js';
import { boolean, checkArgument, date, listOf, maybe, number, optional, satisfying, text } from './arguments/checks.js';
import { observationFilter, point } from './arguments/filters.js';
import * as inputs from './arguments/inputs.js';
import { addCheckedObservations } from './arguments/observations.js';
import * as requests from './arguments/requests.js';
import { optionsOf } from './arguments/requests.js';
import type { Engine } from './engine.js';
import type { ObservationInput } from './ingest/add-observations.js';
import { EyrieError } from './model/errors.js';
import type { GraphDocument } from './update/graphs.js';

type MethodName = Exclude<keyof Engine, 'id' | 'close'>;

/** Each parameter's name, for messages, and its check. */
type ParameterChecks<Given extends readonly unknown[], All = Required<Given>> = {
  readonly [Index in keyof All]: readonly [name: string, check: Check<Given[Index & keyof Given]>];
};

type Signature<Method extends (...args: never[]) => unknown> = {
  /** The kind of result decides how a refusal reaches the caller. */
  readonly returns: ReturnType<Method> extends Promise<unknown> ? 'promise' : 'iterator';
  readonly parameters: ParameterChecks<Parameters<Method>>;
};

const promise = <const Checks extends readonly unknown[]>(...parameters: Checks) =>
  ({ returns: 'promise', parameters }) as const;
const iterator = <const Checks extends readonly unknown[]>(...parameters: Checks) =>
  ({ returns: 'iterator', parameters }) as const;

const ID = ['id', text] as const;
const QUERY = ['query', text] as const;
const GRAPH = ['graph', inputs.graphName] as const;
const STATION_IDS = ['stations', listOf(text)] as const;
const SPARQL_OPTIONS = ['options', requests.sparqlOptions] as const;
const SIGNAL_OPTIONS = ['options', optionsOf<{ signal?: AbortSignal }>({})] as const;

const documentList: Check<GraphDocument[]> = (value) => [...inputs.graphDocuments(value)];

/** The compiler demands an entry for each method of `Engine`, and a check for each of its parameters. */
const SIGNATURES: { readonly [Name in MethodName]: Signature<Engine[Name]> } = {
  load: promise(['input', inputs.loadInput], ['options', inputs.loadOptions]),
  // `addCheckedObservations` checks each of them.
  addObservations: promise(['observations', satisfying<ObservationInput[]>('a list', Array.isArray)]),
  receive: promise(['messages', listOf(inputs.message)]),
  rejectedMessages: promise(['options', optionsOf<{ first?: number | null }>({ first: maybe(number) })]),
  putStations: promise(['stations', listOf(inputs.stationInput)]),
  putAreas: promise(['areas', listOf(inputs.areaInput)]),
  deleteObservations: promise(['where', observationFilter]),
  deleteStation: promise(ID, [
    'options',
    optionsOf<{ withObservations?: boolean }>({ withObservations: optional(boolean) }),
  ]),
  deleteArea: promise(ID),

  station: promise(ID),
  stations: promise(['request', requests.stationsRequest]),
  area: promise(ID),
  areas: promise(['request', requests.areasRequest]),
  areasAround: promise(['points', listOf((value) => maybe(point)(value) ?? null)]),
  sensorsOf: promise(['station', text]),
  properties: promise(),
  propertiesOf: promise(['sensor', text]),
  unitsOf: promise(['property', text]),
  observations: promise(['request', requests.observationsRequest]),
  latest: promise(STATION_IDS, ['options', requests.latestOptions]),
  track: promise(['station', text], ['request', requests.trackRequest]),
  aggregate: promise(['request', requests.aggregateRequest]),
  aggregateEach: promise(STATION_IDS, ['request', requests.stationAggregateRequest]),

  cursor: promise(),
  watch: iterator(
    ['where', maybe(observationFilter)],
    ['options', optionsOf<{ after?: string }>({ after: optional(text) })],
  ),
  matches: iterator(['pattern', text], ['options', requests.matchOptions]),
  continuous: iterator(QUERY, ['options', requests.continuousOptions]),
  watchEdge: iterator(QUERY, ['options', requests.edgeWatchOptions]),
  edgeDevices: promise(),
  forgetEdgeDevice: promise(ID),

  putMapping: promise(ID, ['text', text]),
  deleteMapping: promise(ID),
  mappings: promise(),
  pollSources: promise(SIGNAL_OPTIONS),

  putAlertRule: promise(['rule', inputs.alertRuleInput]),
  deleteAlertRule: promise(ID),
  alertRules: promise(),
  alerts: promise(['request', requests.alertsRequest]),
  watchAlerts: iterator(['options', requests.alertWatchOptions]),
  deliveries: promise(['request', requests.deliveriesRequest]),
  checkAlerts: promise(),
  deliver: promise(ID),

  sparql: promise(QUERY, SPARQL_OPTIONS),
  streamSparql: promise(QUERY, SPARQL_OPTIONS),
  explain: promise(QUERY, SPARQL_OPTIONS),
  update: promise(['request', text], SPARQL_OPTIONS),

  hasGraph: promise(GRAPH),
  readGraph: iterator(GRAPH),
  writeGraph: promise(
    GRAPH,
    ['documents', documentList],
    ['options', optionsOf<{ replace?: boolean }>({ replace: optional(boolean) })],
  ),

  export: promise(['request', requests.exportRequest]),
  exportRdf: iterator(['options', optionsOf<{ factorized?: boolean }>({ factorized: optional(boolean) })]),
  stats: promise(),
  metrics: promise(),

  compact: promise(),
  downsample: promise(SIGNAL_OPTIONS),
  expire: promise(['options', optionsOf<{ quietSeconds?: number }>({ quietSeconds: optional(number) })]),
  forgetLoads: promise(['before', date], ['kept', optional(listOf(text))]),
  reindex: promise(),
  backup: iterator(),
  health: promise(),
};

/** Stands for a subscription or a stream of a closed engine. */
async function* failing(error: Error): AsyncGenerator<never> {
  yield await Promise.reject(error);
}

const closedError = (): EyrieError => new EyrieError('UNAVAILABLE', 'The engine is closed.');

/** The same engine, whose methods refuse arguments of a wrong type, and every call once `close` has been called. */
export function guardEngine<Guarded extends Engine>(engine: Guarded): Guarded {
  const methods: Engine = {
    ...engine,
    addObservations: (given) => addCheckedObservations(engine.addObservations, given),
  };
  let closing: Promise<void> | undefined;

  function guardMethod(name: MethodName): (...given: unknown[]) => unknown {
    const { returns } = SIGNATURES[name];
    const parameters: readonly (readonly [string, Check<unknown>])[] = SIGNATURES[name].parameters;
    const method = methods[name] as (...args: unknown[]) => unknown;
    const call = (given: unknown[]): unknown =>
      method(...parameters.map(([parameter, check], index) => checkArgument(parameter, check, given[index])));
    if (returns === 'iterator') return (...given) => (closing ? failing(closedError()) : call(given));
    return async (...given) => {
      if (closing) throw closedError();
      return await call(given);
    };
  }

  const names = Object.keys(SIGNATURES) as MethodName[];
  return {
    ...engine,
    ...Object.fromEntries(names.map((name) => [name, guardMethod(name)])),
    close() {
      closing ??= engine.close();
      return closing;
    },
  };
}
