import type { EyrieError } from '../model/errors.js';
import type { Commit } from '../model/log/commit.js';
import { Mutex } from '../model/mutex.js';
import type { Metrics } from '../query/metrics.js';
import type { SparqlService } from '../sparql/sparql.js';
import type { CommitListener } from '../state/commits/replica.js';
import type { WriteState } from '../state/state.js';
import type { Outbound } from '../system/outbound.js';
import { Alerts } from './alerts/alerts.js';
import { History } from './feed/history.js';
import { MatchWatch } from './matches/watch-matches.js';
import { ObservationWatch } from './observations/watch-observations.js';

/** What every kind of subscription can be told. */
interface Subscription {
  end(error?: unknown): void;
  /** The events that wait for it, and the commits that it must still read from the log. */
  readonly lag?: { readonly events: number; readonly commits: number };
}

/** All subscriptions of one process, and what they share. */
export class Live implements CommitListener {
  readonly observations: ObservationWatch;
  readonly matches: MatchWatch;
  readonly alerts: Alerts;
  readonly #history: History;
  readonly #subscriptions = new Set<Subscription>();

  constructor(service: SparqlService<WriteState>, webhooks: Outbound, changeLogBytes: number) {
    const { state } = service;
    this.#history = new History(state.commits, changeLogBytes);
    this.observations = new ObservationWatch(state, this.#history);
    this.matches = new MatchWatch(service, this.#history, new Mutex());
    this.alerts = new Alerts(state, this.#history, webhooks);
    state.commits.addListener(this);
  }

  /** Keeps a subscription until it ends, so that it can be ended when the engine closes. */
  keep<Kept extends Subscription>(subscribe: (onEnd: () => void) => Kept): Kept {
    const subscription: Kept = subscribe(() => this.#subscriptions.delete(subscription));
    this.#subscriptions.add(subscription);
    return subscription;
  }

  metrics(): Pick<Metrics, 'subscriptions' | 'waitingEvents' | 'commitsBehind'> {
    const most = (part: 'events' | 'commits'): number =>
      [...this.#subscriptions].reduce((found, { lag }) => Math.max(found, lag?.[part] ?? 0), 0);
    return { subscriptions: this.#subscriptions.size, waitingEvents: most('events'), commitsBehind: most('commits') };
  }

  committed(commit: Commit): void {
    if (this.#subscriptions.size === 0) return;
    this.#history.remember(commit);
    this.observations.committed(commit);
    this.matches.committed();
    this.alerts.committed(commit);
  }

  closed(error?: EyrieError): void {
    for (const subscription of this.#subscriptions) subscription.end(error);
  }
}
