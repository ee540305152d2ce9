import { badInput } from '../../../model/errors.js';
import type { Instant, StatedTime } from '../../../model/time/time.js';
import { formatXsdDateTime } from '../../../model/time/time.js';
import { TimeZone } from '../../../model/time/time-zone.js';

/** Places times that state no zone on the clock of the given one. */
export class LocalTimes {
  readonly #zone: TimeZone | undefined;
  readonly #previous = new Map<unknown, { time: number; outsideRepeat: number | undefined }>();

  constructor(zone: string | undefined) {
    this.#zone = zone === undefined ? undefined : new TimeZone(zone);
  }

  /** In the hour that a clock change repeats, takes the instant that continues the order of this series' rows. */
  instantOf(stated: StatedTime, series: unknown): Instant {
    if (stated.zone !== null || !this.#zone) return stated;
    const [early, late] = this.#zone.instantsShowing(stated.time);
    if (early === undefined) {
      throw badInput(
        `${formatXsdDateTime(stated)} never happened in ${this.#zone.name}: the clocks went forward over it.`,
      );
    }
    const previous = this.#previous.get(series);
    let time = early;
    if (late !== undefined && previous) {
      const runsBackwards = previous.outsideRepeat !== undefined && previous.outsideRepeat > late;
      const isLate = runsBackwards ? late < previous.time : early <= previous.time && previous.time < late;
      if (isLate) time = late;
    }
    this.#previous.set(series, { time, outsideRepeat: late === undefined ? time : previous?.outsideRepeat });
    return { time, nanos: stated.nanos };
  }
}
