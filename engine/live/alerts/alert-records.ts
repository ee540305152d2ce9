import { randomUUID } from 'node:crypto';
import type { Records, StoredRecord } from '../../model/log/records.js';
import { RecordKind } from '../../model/log/records.js';
import type { Term } from '../../model/rdf/term.js';
import { formatInstant, instantAt } from '../../model/time/time.js';
import type { Maybe, ObservationFilter } from '../../query/filters.js';

export interface AlertRuleInput {
  readonly id: string;
  readonly name?: Maybe<string>;
  readonly where?: Maybe<ObservationFilter>;
  /** A rule has one of `above`, `below` and `silentFor`. */
  readonly above?: Maybe<number>;
  readonly below?: Maybe<number>;
  /** The level that a value must be back at to close the alert. Default the threshold. */
  readonly clearAt?: Maybe<number>;
  /** How long the threshold must be passed, by the readings' own times. Default not at all. */
  readonly for?: Maybe<string>;
  readonly silentFor?: Maybe<string>;
  readonly webhook?: Maybe<{ readonly url: string; readonly secret: string }>;
}

export interface Alert {
  readonly id: string;
  readonly rule: string;
  readonly state: 'OPEN' | 'CLOSED';
  /** Ids, which stay when what they name is deleted. A silent station has no sensor, property or value. */
  readonly station: string;
  readonly sensor: string | null;
  readonly property: string | null;
  readonly value: number | null;
  readonly unit: string | null;
  readonly openedAt: string;
  readonly closedAt: string | null;
}

/** What a rule knows of one sensor's property, or of one station. Nothing is kept while all is well with a threshold. */
export interface Watched {
  readonly rule: string;
  /** A channel, or a station. */
  readonly subject: number | Term;
  /** The time of the first of the readings in a row that pass the threshold. */
  readonly since?: number;
  /** The open alert. */
  readonly alert?: string;
}

export interface DeliveryAttempt {
  readonly time: string;
  /** The receiver's HTTP status, if it answered. */
  readonly status: number | null;
  readonly error: string | null;
}

export interface Delivery {
  /** The event's id, which is the same in every attempt. */
  readonly id: string;
  readonly rule: string;
  readonly alert: string;
  readonly event: 'alert.opened' | 'alert.closed';
  readonly url: string;
  readonly state: 'PENDING' | 'DELIVERED' | 'FAILED';
  readonly createdAt: string;
  readonly attemptCount: number;
  /** Only the last few attempts are kept. */
  readonly attempts: readonly DeliveryAttempt[];
}

/** A stored delivery keeps what it sends, so that changing or deleting the rule changes no delivery. */
export interface StoredDelivery extends Delivery {
  readonly body: string;
  readonly secret: string;
}

export const ALERT_RULES = new RecordKind<AlertRuleInput>('alert-rule');
export const WATCHED = new RecordKind<Watched>('alert-watched');
export const ALERTS = new RecordKind<Alert>('alert');
export const DELIVERIES = new RecordKind<StoredDelivery>('alert-delivery');

const keyOf = (rule: string, subject: Watched['subject']): string => JSON.stringify([rule, subject]);

/** The records of one commit that open and close alerts, with a delivery for each where the rule has a webhook. */
export class AlertDraft {
  readonly records: StoredRecord[] = [];
  readonly #stored: Records;
  readonly #watched = new Map<string, Watched | null>();
  readonly #opened = new Map<string, Alert>();

  constructor(stored: Records) {
    this.#stored = stored;
  }

  watched(rule: string, subject: Watched['subject']): Watched | undefined {
    const key = keyOf(rule, subject);
    return this.#watched.has(key) ? (this.#watched.get(key) ?? undefined) : this.#stored.get(WATCHED, key);
  }

  /** Null forgets the subject. */
  watch(rule: string, subject: Watched['subject'], fields: Pick<Watched, 'since' | 'alert'> | null): void {
    const key = keyOf(rule, subject);
    const watched = fields && { rule, subject, ...fields };
    this.#watched.set(key, watched);
    this.records.push(WATCHED.put(key, watched));
  }

  open(
    rule: AlertRuleInput,
    subject: Watched['subject'],
    about: Pick<Alert, 'station'> & Partial<Alert>,
    time: number,
  ): void {
    const unknown = { sensor: null, property: null, value: null, unit: null, closedAt: null };
    const alert: Alert = {
      id: randomUUID(),
      rule: rule.id,
      state: 'OPEN',
      ...unknown,
      ...about,
      openedAt: formatInstant(instantAt(time)),
    };
    this.#opened.set(alert.id, alert);
    this.watch(rule.id, subject, { alert: alert.id });
    this.#announce(rule, alert);
  }

  /** Closes the subject's alert, if it has one, and forgets the subject. */
  close(rule: AlertRuleInput, subject: Watched['subject'], time: number): void {
    const id = this.watched(rule.id, subject)?.alert ?? '';
    const alert = this.#opened.get(id) ?? this.#stored.get(ALERTS, id);
    this.watch(rule.id, subject, null);
    if (alert) this.#announce(rule, { ...alert, state: 'CLOSED', closedAt: formatInstant(instantAt(time)) });
  }

  #announce({ webhook, id: rule, name = null }: AlertRuleInput, alert: Alert): void {
    this.records.push(ALERTS.put(alert.id, alert));
    if (!webhook) return;
    const id = randomUUID();
    const createdAt = new Date().toISOString();
    const event = alert.state === 'OPEN' ? 'alert.opened' : 'alert.closed';
    const body = JSON.stringify({ id, type: event, timestamp: createdAt, rule: { id: rule, name }, alert });
    const untried = { state: 'PENDING', attemptCount: 0, attempts: [] } as const;
    this.records.push(
      DELIVERIES.put(id, {
        id,
        rule,
        alert: alert.id,
        event,
        url: webhook.url,
        secret: webhook.secret,
        createdAt,
        body,
        ...untried,
      }),
    );
  }
}
