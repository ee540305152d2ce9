import { Temporal } from 'temporal-polyfill';
import { distinct, getOrCreate } from '../collections.js';
import { badInput, quote } from '../errors.js';
import { DAY } from './time.js';

/** A zone's clock. A wall time is a clock reading, held as the milliseconds that it would be in UTC. */
export class TimeZone {
  readonly name: string;
  readonly #offsetsAtMidnight = new Map<number, number>();

  constructor(name: string) {
    try {
      this.name = Temporal.Instant.fromEpochMilliseconds(0).toZonedDateTimeISO(name).timeZoneId;
    } catch {
      throw badInput(
        `${quote(name)} is not a time zone. Use a name like Europe/Dublin or UTC, or an offset like +05:30.`,
      );
    }
  }

  /** Milliseconds east of UTC. */
  offsetAt(time: number): number {
    const day = Math.floor(time / DAY);
    const offset = this.#offsetAtMidnight(day);
    return offset === this.#offsetAtMidnight(day + 1) ? offset : this.#zoned(time).offsetNanoseconds / 1e6;
  }

  /** The first clock change after `time`. */
  nextChange(time: number): number {
    return this.#zoned(time).getTimeZoneTransition('next')?.epochMilliseconds ?? Number.POSITIVE_INFINITY;
  }

  /** When the clock showed `wall`: never in a skipped hour, twice in a repeated one, the earlier first. */
  instantsShowing(wall: number): number[] {
    return distinct([this.offsetAt(wall - DAY), this.offsetAt(wall + DAY)])
      .map((offset) => wall - offset)
      .filter((time) => time + this.offsetAt(time) === wall);
  }

  /** When the clock first reached or jumped past `wall`. */
  firstReaching(wall: number): number {
    return this.instantsShowing(wall)[0] ?? this.nextChange(wall - this.offsetAt(wall + DAY) - 1);
  }

  #offsetAtMidnight(day: number): number {
    return getOrCreate(this.#offsetsAtMidnight, day, () => this.#zoned(day * DAY).offsetNanoseconds / 1e6);
  }

  #zoned(time: number): Temporal.ZonedDateTime {
    return Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(this.name);
  }
}
