import type { Instant } from './time.js';

/** Stamps messages that state no time. Two of one millisecond must not replace each other, so no stamp comes twice. */
export class ArrivalClock {
  #microseconds = 0;

  next(): Instant {
    this.#microseconds = Math.max(Date.now() * 1000, this.#microseconds + 1);
    return { time: Math.floor(this.#microseconds / 1000), nanos: (this.#microseconds % 1000) * 1000 };
  }
}
