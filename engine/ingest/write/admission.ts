import { badInput } from '../../model/errors.js';
import { checkTextLength, type Limits } from '../../model/limits.js';
import type { Value } from '../../model/readings/reading.js';
import { expiredError, LATE_WRITE_ADVICE } from '../../model/readings/rollups.js';
import type { SeriesDefinition } from '../../model/readings/series.js';
import { holdsTime } from '../../model/time/ranges.js';
import type { ReadState } from '../../state/state.js';

type Rule = (definition: SeriesDefinition, time: number, value: Value) => void;

/** The rules that apply to the stores as they are now. A data folder in which nothing has expired has none. */
function rulesOf(state: ReadState): Rule[] {
  const { shared } = state.readings;
  const ledger = state.views.rollups;
  const rules: Rule[] = [];
  if (shared)
    rules.push((_, time, value) => {
      const refusal = shared.refusal(time, typeof value === 'string' ? value : null);
      if (refusal) throw badInput(`The reading cannot be stored, because ${refusal}.`);
    });
  if (ledger.hasExpired)
    rules.push((definition, time) => {
      for (const { id } of state.views.series.inChannel(definition.sensor, definition.property)) {
        const range = ledger.of(id).expired.find((expired) => holdsTime([expired], time));
        if (range) throw badInput(expiredError(definition, range, LATE_WRITE_ADVICE).message);
      }
    });
  return rules;
}

/** Checks each reading before it joins a write, so that one which the stores cannot take is rejected alone. */
export class Admission {
  readonly #limits: Limits;
  readonly #rules: readonly Rule[];

  constructor(state: ReadState) {
    this.#limits = state.limits;
    this.#rules = rulesOf(state);
  }

  /** Throws if the reading cannot be stored. */
  check(definition: SeriesDefinition, time: number, value: Value): void {
    if (typeof value === 'string') checkTextLength(value, this.#limits);
    if (this.#rules.length === 0) return;
    for (const rule of this.#rules) rule(definition, time, value);
  }
}
