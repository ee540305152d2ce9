// N3 reads a string in one go, which takes a second if it has millions of escapes or lines. So the middle of a long
// string is decoded here in slices, and N3 is given a placeholder for it.

import { randomUUID } from 'node:crypto';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { unescapeText } from '../../../model/rdf/term-text.js';

/** Any other escape ends what is decoded here, and is left for N3 to judge. */
const ESCAPE = String.raw`\\[tbnrf"'\\]|\\(?:u|U0000)(?![dD][89a-fA-F])[\da-fA-F]{4}|\\U000[1-9a-fA-F][\da-fA-F]{4}`;

/** Matches a slice of a string's content, which ends neither inside an escape nor inside a line end. */
function slicePattern(opening: string): RegExp {
  const mark = opening.charAt(0);
  const text =
    opening.length === 1
      ? String.raw`[^${mark}\\\r\n]{1,64}`
      : String.raw`[^${mark}\\\r]{1,64}|\r\n?|${mark}{1,2}(?=[^${mark}])`;
  return new RegExp(`(?:${text}|${ESCAPE}){1,1024}`, 'y');
}

/** A literal is made only when the token after it has been read, and that may be the next long string. */
const MAX_PENDING = 2;

/** Swaps the middle of a long string for a placeholder, and back once N3 has read it. */
export class LongStrings {
  #middles: { readonly placeholder: string; readonly text: string }[] = [];

  /**
   * Takes what N3 has left unread, and the text that follows. If they start with a string, gives that text with a
   * placeholder in it, and how many line ends this hides. Enough is kept for N3 to look at the string again.
   */
  async shorten(unread: string, following: string): Promise<{ text: string; hiddenLines: number }> {
    const opening = /^(?:"""|'''|"|')/.exec(unread)?.[0];
    if (!opening) return { text: following, hiddenLines: 0 };
    const whole = unread + following;
    const slices = slicePattern(opening);
    const decoded: string[] = [];
    let hiddenLines = 0;
    let start = opening.length;
    let end = start;
    slices.lastIndex = start;
    for (let match = slices.exec(whole); match; match = slices.exec(whole)) {
      if (isPauseDue()) await pause();
      end = slices.lastIndex;
      if (match.index < 2 * unread.length) start = end;
      else {
        decoded.push(unescapeText(match[0]));
        hiddenLines += match[0].match(/\r\n?|\n/g)?.length ?? 0;
      }
    }
    if (decoded.length === 0) return { text: following, hiddenLines: 0 };
    const placeholder = randomUUID();
    this.#middles = [...this.#middles, { placeholder, text: decoded.join('') }].slice(-MAX_PENDING);
    return { text: whole.slice(unread.length, start) + placeholder + whole.slice(end), hiddenLines };
  }

  /** A literal's value as N3 read it, with its middle put back. */
  restore(value: string): string {
    const middle = this.#middles.find(({ placeholder }) => value.includes(placeholder));
    return middle ? value.replace(middle.placeholder, () => middle.text) : value;
  }
}
