import type { IngestReport, ObservationInput } from '../ingest/add-observations.js';
import { isBadInput } from '../model/errors.js';
import { checkArgument, maybe, objectOf, satisfying, text, time } from './checks.js';
import { point } from './filters.js';

const VALUE_TYPES = ['number', 'boolean', 'string'];
const position = maybe(point);

const observation = objectOf<ObservationInput>({
  time,
  value: satisfying('a number, true or false, or text', (value) => VALUE_TYPES.includes(typeof value)),
  // A caller may write `hasFix && position`.
  location: (value) => (value === false ? undefined : position(value)),
  station: text,
  property: text,
  sensor: maybe(text),
  unit: maybe(text),
});

/** Keeps the index of an observation that has a wrong type. The write rejects it for its time, and counts it. */
const PLACEHOLDER: ObservationInput = { station: '', property: '', time: '', value: '' };

/** An observation that has a wrong type is rejected alone, as one with a wrong value is, and the report says why. */
export async function addCheckedObservations(
  add: (observations: readonly ObservationInput[]) => Promise<IngestReport>,
  given: readonly unknown[],
): Promise<IngestReport> {
  const faults = new Map<string, string>();
  const observations: ObservationInput[] = [];
  for (const item of given) {
    try {
      observations.push(checkArgument('', observation, item));
    } catch (error) {
      if (!isBadInput(error)) throw error;
      faults.set(`observations[${observations.length}]`, error.message);
      observations.push(PLACEHOLDER);
    }
  }
  const report = await add(observations);
  if (faults.size === 0) return report;
  // The last problem may instead count those that are not listed, and stays as it is.
  const problems = report.problems.map(({ at, message }) => ({
    at,
    message: (message.startsWith('time:') && faults.get(at)) || message,
  }));
  return { ...report, problems };
}
