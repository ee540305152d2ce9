import type { Views } from '../../state/views/views.js';
import { parseRequest, prepareParser } from '../parse/parse.js';
import { withSlowParsesInThread } from '../parse/slow-parses.js';
import type { Request } from '../parse/tree.js';
import { sendDevicePredicatesToEdge } from './device-predicates.js';
import { DataModel } from './edge-model.js';
import { expandPaths } from './expand-paths.js';
import { findObservations } from './find-observations.js';
import { fingerprintOf, withLiterals } from './fingerprint.js';

const MAX_CACHED_PLANS = 500;
/** A longer text is mostly data, and will not come again. */
const MAX_CACHED_LENGTH = 50_000;

export interface Plan {
  /** The caller owns this copy, and may rewrite it. */
  readonly request: Request;
  readonly wasCached: boolean;
}

/** The planner needs only the observation patterns that are in force. */
interface PlannerState {
  readonly views: Pick<Views, 'roles'>;
}

/** Parses requests and runs the passes that need no data. It caches the outcome by the fingerprint of the text. */
export class Planner {
  readonly edgeModel: DataModel;
  readonly #state: PlannerState;
  /** The plans by fingerprint, in order of last use. */
  readonly #cache = new Map<string, Request>();

  constructor(state: PlannerState, edgeModel = new DataModel([], [])) {
    this.edgeModel = edgeModel;
    this.#state = state;
  }

  plan(written: string, base: string | undefined): Plan {
    // An escaped code point can stand for any character, so such a text must be parsed to find its literals.
    if (written.length > MAX_CACHED_LENGTH || /\\u/i.test(written) || !written.isWellFormed()) {
      return { request: this.#make(written, base), wasCached: false };
    }
    const { text, literals } = fingerprintOf(written);
    // Another process may declare a shape.
    const key = `${this.#state.views.roles.patterns.length} ${base} ${text}`;
    const cached = this.#cache.get(key);
    let plan: Request;
    try {
      plan = cached ?? this.#make(text, base);
    } catch {
      // The error must quote and point into what the user wrote.
      return { request: this.#make(written, base), wasCached: false };
    }
    this.#cache.delete(key);
    this.#cache.set(key, plan);
    if (this.#cache.size > MAX_CACHED_PLANS) this.#cache.delete(this.#cache.keys().next().value ?? '');
    return { request: withLiterals(plan, literals), wasCached: cached !== undefined };
  }

  /** Does what `plan` does, but leaves a text that is slow to parse to a thread. */
  async planPaced(written: string, base: string | undefined, signal: AbortSignal): Promise<Plan> {
    await prepareParser(signal);
    return withSlowParsesInThread(() => this.plan(written, base), signal);
  }

  #make(written: string, base: string | undefined): Request {
    const request = parseRequest(written, base);
    const queries =
      'query' in request
        ? [request.query]
        : request.operations.flatMap((step) => (step.type === 'modify' && step.query) || []);
    // These passes look neither at the data nor at a literal, so their outcome can be cached.
    for (const { select } of queries) {
      expandPaths(select);
      sendDevicePredicatesToEdge(select, this.edgeModel.devicePredicates);
      findObservations(select, this.#state.views.roles);
    }
    return request;
  }
}
