import { isPauseDue } from './pacing.js';

/** What an item costs beside its characters. */
const CHARACTERS_PER_ITEM = 50;
const CHARACTERS_BETWEEN_LOOKS = 4000;

/** Paces a loop whose items are mostly cheaper than a look at the clock, and of which a few may be very long. */
export class WorkMeter {
  #characters = 0;

  /** Counts an item of that many characters, and tells whether the loop should pause before it. */
  isPauseDueAt(characters: number): boolean {
    this.#characters += CHARACTERS_PER_ITEM + characters;
    if (this.#characters < CHARACTERS_BETWEEN_LOOKS) return false;
    this.#characters = 0;
    return isPauseDue();
  }
}
