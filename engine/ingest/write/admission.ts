import { badInput } from '../../model/errors.js';
import { checkTextLength } from '../../model/limits.js';
import type { Value } from '../../model/readings/reading.js';
import { expiredError, LATE_WRITE_ADVICE } from '../../model/readings/rollups.js';
import type { SeriesDefinition } from '../../model/readings/series.js';
import { holdsTime } from '../../model/time/ranges.js';
import type { ReadState } from '../../state/state.js';

/** Throws if the stores cannot take a reading, so that it is rejected alone rather than with its whole write. */
export type Admission = (definition: SeriesDefinition, time: number, value: Value) => void;

export function admissionFor(state: ReadState): Admission {
  const { shared } = state.readings;
  const ledger = state.views.rollups;
  const { hasExpired } = ledger;
  return (definition, time, value) => {
    checkTextLength(value, state.limits);
    const refusal = shared?.refusal(time, typeof value === 'string' ? value : null);
    if (refusal) throw badInput(`The reading cannot be stored, because ${refusal}.`);
    if (!hasExpired) return;
    for (const { id } of state.views.series.inChannel(definition.sensor, definition.property)) {
      const range = ledger.of(id).expired.find((expired) => holdsTime([expired], time));
      if (range) throw badInput(expiredError(definition, range, LATE_WRITE_ADVICE).message);
    }
  };
}

/** Whether admission would refuse no number, as is usual. */
export const admitsEveryNumber = (state: ReadState): boolean =>
  !state.readings.shared && !state.views.rollups.hasExpired;
