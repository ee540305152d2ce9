import type { LoadOptions } from '../../engine/ingest/input/load-options.js';
import { at, badInput, quote } from '../../engine/model/errors.js';
import { readLoadFlags } from '../flags/load-flags.js';

const PLACEHOLDERS = ['station', 'sensor', 'property'] as const;

export const DEFAULT_TOPICS = ['sensors/{station}/{property}', 'sensors/{station}'];

/** A topic template such as `sensors/{station}/{property}`, with the flags that its messages are loaded by. */
export class TopicRoute {
  /** What the broker is asked for. */
  readonly filter: string;
  readonly #levels: readonly string[];
  readonly #options: LoadOptions;

  /** The flags of `eyrie load` may follow a question mark, as in an address. */
  constructor(text: string) {
    const [template = '', ...search] = text.split('?');
    const levels = template.split('/');
    const isPlaceholder = (level: string): boolean => PLACEHOLDERS.some((name) => level === `{${name}}`);
    const bad = levels.find(
      (level, index) =>
        /[{}+#]/.test(level) &&
        !isPlaceholder(level) &&
        level !== '+' &&
        !(level === '#' && index === levels.length - 1),
    );
    if (template === '' || bad !== undefined)
      throw badInput(
        `The topic ${quote(text)} is not valid. A level is a name, +, a last #, ${PLACEHOLDERS.map((name) => `{${name}}`).join(', ')}.`,
      );
    this.filter = levels.map((level) => (isPlaceholder(level) ? '+' : level)).join('/');
    // A shared subscription's messages come without its prefix.
    this.#levels = levels[0] === '$share' ? levels.slice(2) : levels;
    this.#options = at(`The topic ${quote(text)}`, () => readLoadFlags(new URLSearchParams(search.join('?'))));
  }

  /** Undefined if the topic is not this route's. A placeholder that is there twice joins its levels. */
  optionsFor(topic: string): LoadOptions | undefined {
    const given = topic.split('/');
    const own = this.#levels;
    if (own.at(-1) === '#' ? given.length < own.length - 1 : given.length !== own.length) return undefined;
    if (own.some((level, index) => !/^[{+#]/.test(level) && level !== given[index])) return undefined;
    const options = { ...this.#options };
    if (options.source !== undefined) return options;
    for (const name of PLACEHOLDERS) {
      const levels = given.filter((_, index) => own[index] === `{${name}}`);
      if (levels.length > 0) options[name] = levels.join('/');
    }
    return options;
  }
}
