import { getOrCreate } from '../../model/collections.js';
import { at, badInput } from '../../model/errors.js';
import { checkedText } from '../../model/rdf/ids.js';
import type { Series } from '../../model/readings/series.js';
import { parseInterval } from '../../model/time/interval.js';
import { HOUR } from '../../model/time/time.js';
import type { Maybe } from '../../query/filters.js';
import { ReadingCriteria } from '../../query/reading-criteria.js';
import type { ReadState } from '../../state/state.js';
import type { Directory } from '../../state/views/directory.js';
import type { AlertRuleInput } from './alert-records.js';

/** A threshold ignores readings that are older than this, and than its duration, when they arrive. */
const MAX_READING_AGE = HOUR;
const MIN_SECRET_LENGTH = 8;

function readDuration(field: string, text: Maybe<string>): number {
  const interval = text == null ? undefined : at(field, () => parseInterval(text));
  if (interval?.kind === 'months') throw badInput(`${field}: months and years vary in length. Give days.`);
  return interval?.length ?? 0;
}

/** A rule with its numbers read, and its filter ready to test readings. */
export class CheckedRule {
  readonly input: AlertRuleInput;
  readonly criteria: ReadingCriteria;
  /** Zero for a rule on a threshold. */
  readonly silence: number;
  readonly duration: number;
  readonly #admitted = new Map<Series, boolean>();
  #version = -1;

  constructor(state: ReadState, input: AlertRuleInput) {
    const { id, where, above, below, clearAt, silentFor, webhook } = input;
    if (checkedText(id) === '') throw badInput('id: it cannot be empty.');
    if ([above, below, silentFor].filter((given) => given != null).length !== 1)
      throw badInput('A rule has exactly one of above, below and silentFor.');
    if (![above, below, clearAt].every((level) => level == null || Number.isFinite(level)))
      throw badInput('A level must be a finite number.');
    if (silentFor != null && (clearAt ?? input.for) != null)
      throw badInput('clearAt and for go with above or below, not with silentFor.');
    if (clearAt != null && (clearAt > (above ?? clearAt) || clearAt < (below ?? clearAt))) {
      throw badInput(`clearAt: ${clearAt} is itself beyond the threshold.`);
    }
    const unusable = (['from', 'to', 'last', 'value'] as const).find((field) => where?.[field] != null);
    if (unusable) throw badInput(`where: a rule sees every reading of its series, so it cannot have "${unusable}".`);
    if (webhook && webhook.secret.length < MIN_SECRET_LENGTH)
      throw badInput(`webhook: its secret needs at least ${MIN_SECRET_LENGTH} characters.`);
    this.input = input;
    this.criteria = at('where', () => new ReadingCriteria(state, where));
    this.silence = readDuration('silentFor', silentFor);
    this.duration = readDuration('for', input.for);
  }

  /** Readings before this are history, and raise nothing. */
  horizonAt(now: number): number {
    return now - (this.silence || MAX_READING_AGE + this.duration);
  }

  breaches(value: number): boolean {
    const { above, below } = this.input;
    return above == null ? value < (below ?? value) : value > above;
  }

  clears(value: number): boolean {
    const { above, below, clearAt } = this.input;
    return above == null ? value >= (clearAt ?? below ?? value) : value <= (clearAt ?? above);
  }

  /** Remembers its answers for as long as the directory stays as it is. */
  admits(series: Series, directory: Directory): boolean {
    if (directory.version !== this.#version) this.#admitted.clear();
    this.#version = directory.version;
    return getOrCreate(this.#admitted, series, () => this.criteria.admits(series));
  }
}
