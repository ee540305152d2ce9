import { compareText, detached } from '../../model/collections.js';
import { unlessInvalid } from '../../model/errors.js';
import type { Commit } from '../../model/log/commit.js';
import type { Maybe } from '../../query/filters.js';
import type { Page, PageRequest } from '../../query/paging.js';
import { Pager } from '../../query/paging.js';
import type { WriteState } from '../../state/state.js';
import type { Outbound } from '../../system/outbound.js';
import type { LoggedEvent } from '../feed/feed.js';
import { Feed, fetchFrom } from '../feed/feed.js';
import type { History } from '../feed/history.js';
import type { Alert, AlertRuleInput, Delivery } from './alert-records.js';
import { ALERT_RULES, ALERTS, AlertDraft, DELIVERIES, WATCHED } from './alert-records.js';
import { CheckedRule } from './checked-rule.js';
import { deliver } from './deliver.js';
import { judgeReadings } from './judge-readings.js';
import { judgeTime, lastHeard } from './judge-time.js';

/** A rule as it was given, without its webhook's secret. */
export interface AlertRule extends Omit<AlertRuleInput, 'webhook'> {
  readonly webhook: string | null;
}

export interface AlertEvent {
  readonly cursor: string;
  readonly alert: Alert;
}

export interface AlertsRequest extends PageRequest {
  readonly rule?: Maybe<string>;
  readonly state?: Maybe<Alert['state']>;
}

export interface DeliveriesRequest {
  readonly rule?: Maybe<string>;
  readonly alert?: Maybe<string>;
  readonly state?: Maybe<Delivery['state']>;
  /** Default all. */
  readonly first?: Maybe<number>;
}

const ruleView = ({ webhook, ...rule }: AlertRuleInput): AlertRule => ({ ...rule, webhook: webhook?.url ?? null });

/** What decides whether a rule's alerts are open. */
const conditionOf = ({ where, above, below, clearAt, for: duration, silentFor }: AlertRuleInput): string =>
  JSON.stringify([where, above, below, clearAt, duration, silentFor]);

function* eventsOf({ sequence, records }: Commit, rule: Maybe<string>, afterIndex = -1): Iterable<LoggedEvent<Alert>> {
  for (const [index, { value: item }] of ALERTS.in(records).entries()) {
    if (item && index > afterIndex && item.rule === (rule ?? item.rule)) yield { sequence, index, item };
  }
}

/** Stored rules, the alerts that they open and close, and the webhooks that tell of those. */
export class Alerts {
  readonly #state: WriteState;
  readonly #history: History;
  readonly #webhooks: Outbound;
  readonly #feeds = new Map<Feed<Alert, AlertEvent>, Maybe<string>>();
  readonly #checked = new WeakMap<AlertRuleInput, CheckedRule>();

  constructor(state: WriteState, history: History, webhooks: Outbound) {
    this.#state = state;
    this.#history = history;
    this.#webhooks = webhooks;
    state.pipeline.addContributor((change) => judgeReadings(state, [...this.#rules().values()], change));
  }

  /** Changing what a rule asks closes its alerts. */
  putRule(given: AlertRuleInput): Promise<AlertRule> {
    const state = this.#state;
    return state.pipeline.withWriteLock(async (commit) => {
      const rule = new CheckedRule(state, detached(given));
      const { input } = rule;
      if (input.webhook) this.#webhooks.resolve('The webhook', input.webhook.url);
      const earlier = state.views.records.get(ALERT_RULES, input.id);
      const isSame = earlier && conditionOf(earlier) === conditionOf(input);
      const draft = isSame ? new AlertDraft(state.views.records) : this.#closing(earlier);
      if (rule.silence && !isSame) {
        for (const { term } of state.views.directory.stations()) {
          const last = await lastHeard(state, rule, term);
          if (last !== undefined && last > rule.horizonAt(Date.now())) draft.watch(input.id, term, {});
        }
      }
      await commit({ records: [...draft.records, ALERT_RULES.put(input.id, input)] });
      return ruleView(input);
    });
  }

  /** Deletes a rule and closes its alerts. Resolves to whether the rule existed. */
  deleteRule(id: string): Promise<boolean> {
    return this.#state.pipeline.withWriteLock(async (commit) => {
      const rule = this.#state.views.records.get(ALERT_RULES, id);
      if (rule) await commit({ records: [...this.#closing(rule).records, ALERT_RULES.put(id, null)] });
      return rule !== undefined;
    });
  }

  async rules(): Promise<AlertRule[]> {
    await this.#state.commits.sync();
    return [...this.#state.views.records.of(ALERT_RULES).values()]
      .sort((a, b) => compareText(a.id, b.id))
      .map(ruleView);
  }

  /** Lists alerts, the newest first. */
  async list(request: AlertsRequest): Promise<Page<Alert>> {
    await this.#state.commits.sync();
    const { rule, state } = request;
    const pager = new Pager(this.#state, ['alerts', rule, state], request, ['string']);
    const keyOf = ({ openedAt, id }: Alert): string => `${openedAt} ${id}`;
    const alerts = [...this.#state.views.records.of(ALERTS).values()]
      .filter((alert) => alert.rule === (rule ?? alert.rule) && alert.state === (state ?? alert.state))
      .sort((a, b) => compareText(keyOf(b), keyOf(a)));
    const rest = alerts.filter((alert) => !pager.after || keyOf(alert) < String(pager.after[0]));
    return pager.page(
      rest,
      (alert) => [keyOf(alert)],
      (alert) => alert,
      async () => alerts.length,
    );
  }

  /** Lists deliveries without their bodies and secrets, the newest first. */
  async deliveries({ first, ...wanted }: DeliveriesRequest): Promise<Delivery[]> {
    await this.#state.commits.sync();
    return [...this.#state.views.records.of(DELIVERIES).values()]
      .filter((delivery) =>
        (['rule', 'alert', 'state'] as const).every((field) => delivery[field] === (wanted[field] ?? delivery[field])),
      )
      .sort((a, b) => compareText(b.createdAt, a.createdAt) || compareText(a.event, b.event))
      .slice(0, first == null ? undefined : Math.max(0, first))
      .map(({ body: _, secret: __, ...delivery }) => delivery);
  }

  deliver(id: string): Promise<void> {
    return deliver(this.#state, this.#webhooks, id);
  }

  /** Takes the write lock only if there is something to write. */
  async check(): Promise<void> {
    const state = this.#state;
    await state.commits.sync();
    if ((await judgeTime(state, this.#rules())).length === 0) return;
    await state.pipeline.withWriteLock(async (commit) => commit({ records: await judgeTime(state, this.#rules()) }));
  }

  subscribe(rule: Maybe<string>, after: Maybe<string>, onEnd: () => void): Feed<Alert, AlertEvent> {
    const feed = new Feed<Alert, AlertEvent>(this.#state, after, {
      fetch: (position, until) =>
        fetchFrom(this.#history, position, until, (commit, index) => eventsOf(commit, rule, index)),
      view: (alert, cursor) => ({ cursor, alert }),
      release: () => {
        this.#feeds.delete(feed);
        onEnd();
      },
    });
    this.#feeds.set(feed, rule);
    return feed;
  }

  committed(commit: Commit): void {
    if (ALERTS.in(commit.records).length > 0)
      for (const [feed, rule] of this.#feeds) feed.offer([...eventsOf(commit, rule)]);
  }

  #closing(rule: AlertRuleInput | undefined): AlertDraft {
    const draft = new AlertDraft(this.#state.views.records);
    for (const watched of this.#state.views.records.of(WATCHED).values())
      if (rule && watched.rule === rule.id) draft.close(rule, watched.subject, Date.now());
    return draft;
  }

  /** A rule whose area has been deleted sees nothing, until that is back. */
  #rules(): Map<string, CheckedRule> {
    const rules = new Map<string, CheckedRule>();
    for (const [id, input] of this.#state.views.records.of(ALERT_RULES)) {
      const rule = this.#checked.get(input) ?? unlessInvalid(() => new CheckedRule(this.#state, input));
      if (!rule) continue;
      this.#checked.set(input, rule);
      rules.set(id, rule);
    }
    return rules;
  }
}
