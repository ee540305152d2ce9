// The one way to run a regular expression that a user wrote. JavaScript's own engine backtracks, which can take
// exponential time, so it runs only under a time bound. RE2 takes linear time, and is used wherever it can be.

import { createRequire } from 'node:module';
import { badInput, messageOf, quote } from '../errors.js';
import { withinTime } from './time-bound.js';
import type { Re2Pattern } from './to-re2.js';
import { toRe2 } from './to-re2.js';

/** The part of re2js that is used. It is loaded at its first use, which most processes never come to. */
interface Re2 {
  programSize(): number;
  test(text: string): boolean;
  matcher(text: string): { find(from: number): boolean; start(): number; group(index: number): string | null };
}

/** Each engine gets this long, and a match may try both. */
const MAX_MILLISECONDS = 100;
/** RE2 takes at most a step for each instruction and character. This many need no time bound, which has a cost. */
const MAX_UNTIMED_STEPS = 500_000;
/** Compiling cannot be stopped, in either engine. */
const MAX_PATTERN_LENGTH = 100_000;
const MAX_RE2_PATTERN_LENGTH = 2000;
const MAX_CACHED_PATTERNS = 200;
/** Under the flag `m`, these end a line for JavaScript and not for RE2. */
const OTHER_LINE_ENDS = /[\r\u2028\u2029]/;

interface LinearPattern extends Re2Pattern {
  readonly program: Re2;
}

function compileLinear(pattern: string, flags: string): LinearPattern | undefined {
  const rewritten = pattern.length <= MAX_RE2_PATTERN_LENGTH ? toRe2(pattern, flags) : undefined;
  if (!rewritten) return undefined;
  const { RE2JS, RE2JSException } = createRequire(import.meta.url)('re2js');
  try {
    return { ...rewritten, program: RE2JS.compile(rewritten.pattern) };
  } catch (error) {
    // RE2 refuses a count over 1,000, and some names of properties.
    if (error instanceof RE2JSException) return undefined;
    throw error;
  }
}

/** JavaScript's own `replace` takes any object that has `exec`, so `$1` and the like keep their meaning. */
function replaceLinear({ program, groupNames }: LinearPattern, text: string, replacement: string): string {
  const matcher = program.matcher(text);
  const finder = {
    flags: 'gu',
    global: true,
    unicode: true,
    lastIndex: 0,
    exec() {
      if (finder.lastIndex > text.length || !matcher.find(finder.lastIndex)) return null;
      const whole = matcher.group(0) ?? '';
      const captures = groupNames.map((_, index) => matcher.group(index + 1) ?? undefined);
      const named = groupNames.flatMap((name, index) => (name === undefined ? [] : [[name, captures[index]]]));
      const index = matcher.start();
      finder.lastIndex = index + whole.length;
      return Object.assign([whole, ...captures], {
        index,
        groups: named.length > 0 ? Object.fromEntries(named) : undefined,
      });
    },
  };
  const replace: (text: string, replacement: string) => string = RegExp.prototype[Symbol.replace];
  return replace.call(finder, text, replacement);
}

/** A pattern in JavaScript's syntax, with the flag `u`. A match that would take too long is refused as bad input. */
export class UserRegex {
  readonly #pattern: string;
  readonly #flags: string;
  readonly #backtracking: RegExp;
  #linear: LinearPattern | undefined;
  /** Backtracking has run out of time once, and is not tried again where RE2 can answer. */
  #hasTimedOut = false;

  constructor(pattern: string, flags: string) {
    if (pattern.length > MAX_PATTERN_LENGTH)
      throw badInput(`A regular expression can have at most ${MAX_PATTERN_LENGTH.toLocaleString('en')} characters.`);
    try {
      this.#backtracking = new RegExp(pattern, `u${flags}`);
    } catch (error) {
      throw badInput(`${messageOf(error)}.`);
    }
    this.#pattern = pattern;
    this.#flags = flags;
    this.#linear = compileLinear(pattern, flags);
  }

  test(text: string): boolean {
    const linear = this.#linearFor(text);
    if (linear && linear.program.programSize() * text.length <= MAX_UNTIMED_STEPS) return linear.program.test(text);
    return this.#timed(
      text,
      () => text.search(this.#backtracking) >= 0,
      ({ program }) => program.test(text),
    );
  }

  /** Replaces every match. The pattern must have the flag `g`. */
  replaceAll(text: string, replacement: string): string {
    const linear = this.#linearFor(text);
    // The search for each match may read to the end of the text.
    const steps = (linear?.program.programSize() ?? 0) * text.length ** 2;
    if (linear && steps <= MAX_UNTIMED_STEPS && (!linear.repeatsGroup || this.#hasTimedOut))
      return replaceLinear(linear, text, replacement);
    return this.#timed(
      text,
      () => text.replace(this.#backtracking, replacement),
      (pattern) => replaceLinear(pattern, text, replacement),
    );
  }

  #linearFor(text: string): LinearPattern | undefined {
    return this.#flags.includes('m') && OTHER_LINE_ENDS.test(text) ? undefined : this.#linear;
  }

  /** Backtracking comes first, because it is many times quicker on most long texts. */
  #timed<T>(text: string, backtrack: () => T, matchLinearly: (pattern: LinearPattern) => T): T {
    const linear = this.#linearFor(text);
    const isWorthTrying = !linear || !this.#hasTimedOut || text.length > MAX_UNTIMED_STEPS;
    const first = isWorthTrying ? attempt(backtrack) : undefined;
    if (first) return first.value;
    this.#hasTimedOut = true;
    const second = linear && attempt(() => matchLinearly(linear));
    if (second) return second.value;
    // A match that was stopped may have left RE2's caches half written.
    if (linear) this.#linear = compileLinear(this.#pattern, this.#flags);
    const advice = linear ? 'The text is too long for it.' : 'Write it without back-references and look-around.';
    throw badInput(
      `The regular expression ${quote(this.#pattern)} takes over ${MAX_MILLISECONDS} ms on ${quote(text)}. ${advice}`,
    );
  }
}

/** Runs a match under the time bound. Undefined if it runs out of time, or of room on its stack. */
function attempt<T>(match: () => T): { readonly value: T } | undefined {
  try {
    return withinTime(MAX_MILLISECONDS, match);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    // JavaScript finds that a pattern is too large only when it first runs it.
    throw error instanceof SyntaxError ? badInput(`The regular expression is too large to run.`) : error;
  }
}

const compiled = new Map<string, UserRegex>();

/** Compiles a pattern once for the many rows that use it. */
export function userRegex(pattern: string, flags = ''): UserRegex {
  const key = `${flags.length} ${flags}${pattern}`;
  let regex = compiled.get(key);
  if (!regex) {
    if (compiled.size >= MAX_CACHED_PATTERNS) compiled.clear();
    regex = new UserRegex(pattern, flags);
    compiled.set(key, regex);
  }
  return regex;
}
