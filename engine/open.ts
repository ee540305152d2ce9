import { createEngine, type Engine } from './engine.js';
import { declarePatterns } from './ingest/rdf/declare-patterns.js';
import { Planner } from './query/sparql/plan/planner.js';
import { checkSettings, type Settings } from './settings.js';
import { Outbound } from './state/outbound.js';
import { State } from './state/state.js';
import { openEmbeddedStores } from './stores/embedded.js';
import type { Stores } from './stores/ports/stores.js';

export { FolderInUseError } from './stores/embedded.js';

export interface EngineOptions extends Settings {
  /** The data folder. It is created if it is absent, and held by this engine alone until it is closed. */
  readonly data: string;
}

export async function openEngineOn(openStores: () => Promise<Stores>, settings: Settings): Promise<Engine> {
  const { timeoutSeconds, patterns, predicates, ...checked } = checkSettings(settings);
  const outbound = new Outbound(checked.outbound);
  const stores = await openStores();
  try {
    const state = await State.open(stores, predicates);
    await declarePatterns(state, patterns);
    return createEngine({ state, outbound, timeoutSeconds, planner: new Planner(state.roles) });
  } catch (error) {
    await stores.close();
    throw error;
  }
}

export function openEngine({ data, ...settings }: EngineOptions): Promise<Engine> {
  return openEngineOn(() => openEmbeddedStores(data), settings);
}
