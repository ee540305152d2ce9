import { LocalTimes } from '../ingest/formats/table/local-times.js';
import { rememberLast } from '../ingest/input/remember-last.js';
import { badInput, isBadInput, quote } from '../model/errors.js';
import { parseNumber } from '../model/rdf/literals.js';
import type { Instant } from '../model/time/time.js';
import { EARLIEST_TIME, instantAt, LATEST_TIME, readTime } from '../model/time/time.js';
import type { SourceRow, Stamping } from './mapping.js';

/** Reads the timestamps of one stream's rows. */
export class Timestamps {
  readonly #stamping: Stamping;
  readonly #times: LocalTimes;
  readonly #parse = rememberLast(readTime);

  constructor(stamping: Stamping) {
    this.#stamping = stamping;
    this.#times = new LocalTimes(stamping.timeZone);
  }

  of(row: SourceRow): Instant {
    const { timestamp, epochUnit } = this.#stamping;
    const [field] = timestamp.values(row);
    const [name] = timestamp.references;
    if (field === undefined) throw badInput(`The row lacks its timestamp ${quote(name)}.`);
    const text = String(field).trim();
    try {
      if (epochUnit === undefined) return this.#times.instantOf(this.#parse(text), this);
      const time = Math.round((parseNumber(text) ?? Number.NaN) * epochUnit);
      if (time >= EARLIEST_TIME && time <= LATEST_TIME) return instantAt(time);
      throw badInput(`${quote(field)} is not a number of ${epochUnit === 1 ? 'milliseconds' : 'seconds'} since 1970.`);
    } catch (error) {
      if (!isBadInput(error)) throw error;
      const advice = epochUnit === undefined && parseNumber(text) ? ' A number needs eyrie:epochUnit.' : '';
      throw badInput(`The timestamp ${quote(name)}: ${error.message}${advice}`);
    }
  }
}
