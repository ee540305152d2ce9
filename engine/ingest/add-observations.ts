import { at, badInput, isBadInput, quote } from '../model/errors.js';
import { type PointInput, readPoint } from '../model/geometry.js';
import { checkedText } from '../model/ids.js';
import type { Value, ValueKind } from '../model/reading.js';
import { readTime } from '../model/time.js';
import type { State } from '../state/state.js';
import { admissionFor } from './admission.js';
import { ReadingsDraft } from './readings-draft.js';
import { type Problem, Tally } from './report.js';
import { Sources } from './sources.js';

export interface ObservationInput {
  readonly station: string;
  /** A short name is local to the station. Without one, its default sensor for the property. */
  readonly sensor?: string | null | undefined;
  readonly property: string;
  readonly time: string | Date;
  readonly value: Value;
  /** A UCUM code. */
  readonly unit?: string | null | undefined;
  readonly location?: PointInput | null | undefined;
}

export interface IngestReport {
  readonly accepted: number;
  readonly rejected: number;
  readonly problems: readonly Problem[];
}

function kindOf(value: Value): ValueKind {
  if (typeof value === 'boolean') return 'boolean';
  if (Number.isFinite(value)) return 'number';
  if (typeof value !== 'string') throw badInput(`${quote(value)} is not a finite number, a boolean or a string.`);
  checkedText(value);
  return 'text';
}

/** Rejects each bad observation alone, and stores the rest in one write. */
export async function addObservations(state: State, inputs: readonly ObservationInput[]): Promise<IngestReport> {
  await state.sync();
  const admit = admissionFor(state);
  const [sources, draft, tally] = [new Sources(state.directory), new ReadingsDraft(), new Tally()];
  for (const [index, { station, sensor, property, time, value, unit, location }] of inputs.entries()) {
    try {
      const instant = at('time', () => readTime(time));
      const kind = at('value', () => kindOf(value));
      const position = location ? at('location', () => readPoint(location)) : undefined;
      const term = at('station', () => sources.station(station));
      const measure = at('property', () =>
        sources.measure(checkedText(property), sensor ?? undefined, unit ?? undefined),
      );
      const source = at('sensor', () => sources.source(term, measure, kind, position !== undefined));
      admit(source.definition, instant.time, value);
      draft.add(source, instant, value, position);
    } catch (error) {
      if (!isBadInput(error)) throw error;
      tally.reject(`observations[${index}]`, error.message);
    }
  }
  await state.exclusive((commit) => commit(draft.change(state)));
  const { rejected, problems } = tally.report();
  return { accepted: draft.length, rejected, problems };
}
