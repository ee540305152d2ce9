import { itemAt } from '../model/collections.js';
import { at, badInput, EyrieError, isBadInput, quote } from '../model/errors.js';
import { type PointInput, readPoint } from '../model/geo/geometry.js';
import { checkTextLength } from '../model/limits.js';
import type { Change } from '../model/log/commit.js';
import { forEachPaced } from '../model/pacing/paced-lists.js';
import { checkedText } from '../model/rdf/ids.js';
import type { Value, ValueKind } from '../model/readings/reading.js';
import { readTime } from '../model/time/time.js';
import type { Committer } from '../state/commits/commit-pipeline.js';
import type { WriteState } from '../state/state.js';
import { type Problem, Tally } from './input/report.js';
import { Admission } from './write/admission.js';
import { ReadingsDraft } from './write/readings-draft.js';
import { SeriesResolver } from './write/series-resolver.js';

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

/** Rejects each bad observation alone, and adds the rest to the draft. */
async function draftAll(
  inputs: readonly ObservationInput[],
  resolver: SeriesResolver,
  admission: Admission,
  draft: ReadingsDraft,
): Promise<IngestReport> {
  const tally = new Tally();
  const before = draft.length;
  await forEachPaced(inputs, ({ station, sensor, property, time, value, unit, location }, index) => {
    try {
      const instant = at('time', () => readTime(time));
      const kind = at('value', () => kindOf(value));
      const position = location ? at('location', () => readPoint(location)) : undefined;
      const term = at('station', () => resolver.station(station));
      const measure = at('property', () =>
        resolver.measure(checkedText(property), sensor ?? undefined, unit ?? undefined),
      );
      const target = at('sensor', () => resolver.target(term, measure, kind, position !== undefined));
      admission.check(target.definition, instant.time, value);
      draft.add(target, instant, value, position);
    } catch (error) {
      if (!isBadInput(error)) throw error;
      tally.reject(`observations[${index}]`, error.message);
    }
  });
  const { rejected, problems } = tally.report();
  return { accepted: draft.length - before, rejected, problems };
}

/** Works out the commit for some calls. Their resolver and draft are garbage by the time that it is made. */
async function draftCalls(
  state: WriteState,
  calls: readonly (readonly ObservationInput[])[],
): Promise<{ change: Partial<Change>; reports: IngestReport[] }> {
  const resolver = new SeriesResolver((sensor) => state.views.directory.descriptions.hostOf(sensor));
  const admission = new Admission(state);
  const draft = new ReadingsDraft();
  const reports: IngestReport[] = [];
  for (const inputs of calls) reports.push(await draftAll(inputs, resolver, admission, draft));
  return { change: await draft.change(state), reports };
}

/** Beyond this, a call waits for a commit of its own. */
const MAX_SHARED_OBSERVATIONS = 50_000;

/** Calls that wait for the same write lock share one commit, and so one sync of the disk. */
export class ObservationAdder {
  readonly #state: WriteState;
  #group: { calls: (readonly ObservationInput[])[]; size: number; reports: Promise<IngestReport[]> } | undefined;

  constructor(state: WriteState) {
    this.#state = state;
  }

  async add(inputs: readonly ObservationInput[]): Promise<IngestReport> {
    // Read now, so that a list with a hole fails its own call and no other.
    const own = inputs.map(({ station, sensor, property, time, value, unit, location }) => ({
      station,
      sensor,
      property,
      time,
      value,
      unit,
      location,
    }));
    for (const { station, sensor, property, value, unit } of own)
      for (const text of [station, sensor, property, value, unit]) checkTextLength(text, this.#state.limits);
    if (!this.#group || this.#group.size + own.length > MAX_SHARED_OBSERVATIONS) {
      const calls: (readonly ObservationInput[])[] = [];
      this.#group = { calls, size: 0, reports: this.#commit(calls) };
    }
    const { calls, reports } = this.#group;
    const callIndex = calls.length;
    calls.push(own);
    this.#group.size += own.length;
    try {
      return itemAt(await reports, callIndex);
    } catch (error) {
      const mayBeAnothers = calls.length > 1 && error instanceof EyrieError && error.code === 'LIMIT_EXCEEDED';
      if (!mayBeAnothers) throw error;
      // The call that went over a limit must not cost the others in its commit.
      return itemAt(await this.#commit([own]), 0);
    }
  }

  #commit(calls: readonly (readonly ObservationInput[])[]): Promise<IngestReport[]> {
    const state = this.#state;
    const close = (): void => {
      if (this.#group?.calls === calls) this.#group = undefined;
    };
    const write = async (commit: Committer): Promise<IngestReport[]> => {
      close();
      const { change, reports } = await draftCalls(state, calls);
      await commit(change);
      return reports;
    };
    return state.pipeline.withWriteLock(write).finally(close);
  }
}
