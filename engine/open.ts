import type { Check } from './arguments/checks.js';
import { address, callback, checkArgument, Mismatch, objectOf, optional, text } from './arguments/checks.js';
import { factorizeOptions, translateOptions } from './arguments/functions.js';
import { byteStream, graphDocuments } from './arguments/inputs.js';
import { restoreBackup } from './backup/restore-backup.js';
import { checkCopyIsFinished } from './backup/unfinished-copy.js';
import { createEngine } from './create-engine.js';
import type { Engine, ServedEngine } from './engine.js';
import type { Factorization, FactorizeOptions } from './factorize/factorize-documents.js';
import { factorizeDocuments } from './factorize/factorize-documents.js';
import { translateQuery } from './factorize/translate.js';
import { declarePatterns } from './fold/declare-patterns.js';
import { guardEngine } from './guard-engine.js';
import { putMappingFile } from './mapping/mapping-file.js';
import { quote } from './model/errors.js';
import { DEFAULT_LIMITS } from './model/limits.js';
import { didYouMean } from './model/text/suggestion.js';
import type { CheckedSettings, Settings } from './settings/settings.js';
import { checkSettings } from './settings/settings.js';
import { DataModel } from './sparql/plan/edge-model.js';
import { Planner } from './sparql/plan/planner.js';
import type { WriteState } from './state/state.js';
import { type OpenState, openState } from './state/state.js';
import type { Servers } from './stores/open-stores.js';
import { createSorter, openStores } from './stores/open-stores.js';
import type { Stores } from './stores/ports/stores.js';
import { Outbound } from './system/outbound.js';
import { declareTiers } from './update/downsample.js';
import type { GraphDocument } from './update/graphs.js';

export { FolderInUseError, isShareable, type Servers, SHARING_ADVICE } from './stores/open-stores.js';

export interface EngineOptions extends Settings {
  /**
   * The data folder. It is created if it is absent, and held by this engine alone until it is closed. It is not
   * needed if the readings, the graph and the log are all on servers.
   */
  readonly data?: string | undefined;
  readonly servers?: Servers | undefined;
}

/** An empty variable of the environment names no server, and nor does `isWanted && address`. */
function server<T>(check: Check<T>): Check<T | undefined> {
  return (value) => (value ? check(value) : undefined);
}

/** Otherwise that server's data would go to the folder, unnoticed. */
function refuseMisspeltServer(key: string): void {
  const suggestion = didYouMean(key, ['influx', 'meilisearch', 'graph', 'redis']);
  if (suggestion) throw new Mismatch(`There is no server ${quote(key)}.${suggestion}`);
}

const engineOptions = objectOf<Pick<EngineOptions, 'data' | 'servers'>>({
  data: optional(text),
  servers: optional(
    objectOf<Servers>(
      {
        influx: server(objectOf({ url: address, database: optional(text), token: optional(text) })),
        meilisearch: server(objectOf({ url: address, key: optional(text) })),
        graph: server(address),
        redis: server(address),
      },
      refuseMisspeltServer,
    ),
  ),
});

/** Opens an engine on the stores that `open` gives, and closes them again if that fails. */
export async function openEngineOn(
  open: (settings: CheckedSettings) => Promise<Stores>,
  settings: Settings,
): Promise<ServedEngine> {
  const checked = checkSettings(settings);
  const { timeoutSeconds, patterns, predicates, tiers } = checked;
  const outbound = new Outbound('outbound', checked.outbound, checked.limits);
  const webhooks = new Outbound('webhooks', checked.webhooks, checked.limits);
  const edgeModel = new DataModel(checked.edge.model, checked.edge.devicePredicates);
  const stores = await open(checked);
  let state: OpenState | undefined;
  try {
    state = await openState(stores, predicates, checked.limits);
    checkCopyIsFinished(state.views);
    await declareTiers(state, tiers);
    await declarePatterns(state, patterns);
    const engine = createEngine(
      { state, outbound, timeoutSeconds, planner: new Planner(state, edgeModel) },
      webhooks,
      checked,
    );
    for (const file of checked.mappings) await putMappingFile(engine, file);
    return guardEngine(engine);
  } catch (error) {
    await (state ?? stores).close();
    throw error;
  }
}

export const openEngine: (options: EngineOptions) => Promise<Engine> = openServedEngine;

/** As `openEngine`, with the further methods that the server needs. */
export async function openServedEngine(options: EngineOptions): Promise<ServedEngine> {
  const { data, servers, ...settings } = checkArgument('options', engineOptions, options);
  return openEngineOn(({ changeLogBytes, limits }) => openStores({ data, servers, changeLogBytes, limits }), settings);
}

/** Opens a store for `fill` to copy data into, and closes it. */
export async function fillStore<Result>(
  options: EngineOptions,
  fill: (state: WriteState) => Promise<Result>,
): Promise<Result> {
  const { data, servers, ...settings } = options;
  const { changeLogBytes, predicates } = checkSettings(settings);
  const stores = await openStores({ data, servers, changeLogBytes });
  let state: OpenState | undefined;
  try {
    // What was stored under other limits must come back whole.
    state = await openState(stores, predicates, {
      ...DEFAULT_LIMITS,
      literalLength: Number.POSITIVE_INFINITY,
      nesting: Number.POSITIVE_INFINITY,
      series: Number.POSITIVE_INFINITY,
    });
    return await fill(state);
  } finally {
    await (state ?? stores).close();
  }
}

/** Fills an empty store, on any combination of servers, from what `Engine.backup` gave. `open` is called twice. */
export async function restoreStore(open: () => AsyncIterable<Uint8Array>, options: EngineOptions): Promise<void> {
  checkArgument('open', callback(), open);
  const openBackup = (): AsyncIterable<Uint8Array> => checkArgument('open()', byteStream, open());
  await fillStore(checkArgument('options', engineOptions, options), (state) => restoreBackup(state, openBackup));
}

/** Factorizes RDF documents, or with `undo` gives back their original graph. It needs no store. */
export function factorize(documents: Iterable<GraphDocument>, options?: FactorizeOptions): Factorization {
  return factorizeDocuments(
    checkArgument('documents', graphDocuments, documents),
    checkArgument('options', factorizeOptions, options) ?? {},
    createSorter,
  );
}

/** A standard query that gives, on the factorized graph, the answer that the given one has on the original. */
export function translate(query: string, options?: Pick<Settings, 'shapes'>): string {
  return translateQuery(checkArgument('query', text, query), checkArgument('options', translateOptions, options) ?? {});
}
