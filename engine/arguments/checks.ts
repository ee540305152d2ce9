// Checks of the types of values that come from JavaScript, where no compiler has seen them. Settings use Zod, but a
// Zod schema copies each object and list, and large filters are cached by their identity (query/large-filters.ts). These
// checks give back the caller's own value unless they must change a member, and stop at the first fault.

import { badInput, quote } from '../model/errors.js';
import { didYouMean } from '../model/text/suggestion.js';

/** Returns the value as the engine takes it, or throws a `Mismatch`. */
export type Check<T> = (value: unknown) => T;

/** A check for each member of `T`, so that a member cannot be added without one. */
export type MemberChecks<T> = { readonly [Key in keyof Required<T>]: Check<T[Key]> };

export type Members = Readonly<Record<string, unknown>>;

/** A value that does not fit. Its path grows on the way out, so that values that fit cost no text. */
export class Mismatch extends Error {
  path = '';
}

function checkPart<T>(check: Check<T>, value: unknown, key: string | number): T {
  try {
    return check(value);
  } catch (error) {
    if (error instanceof Mismatch) error.path = (typeof key === 'number' ? `[${key}]` : `.${key}`) + error.path;
    throw error;
  }
}

/** Refuses an argument that does not fit as `BAD_USER_INPUT`, with the path to the fault. Its name may be empty. */
export function checkArgument<T>(name: string, check: Check<T>, value: unknown): T {
  try {
    return check(value);
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    const path = (name + error.path).replace(/^\./, '');
    throw badInput(path === '' ? error.message : `${path}: ${error.message}`);
  }
}

const classOf = (value: unknown): string => Object.prototype.toString.call(value).slice('[object '.length, -1);

/**
 * Whether the value is a plain object or an instance. Lists, dates, maps and promises are not, because as a filter each
 * would have no conditions.
 */
export function isObject(value: unknown): value is Members {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Names the type and not the value, which may be a secret. */
function describe(value: unknown): string {
  if (value === undefined) return 'nothing';
  if (value === null || Number.isNaN(value)) return String(value);
  if (typeof value === 'string') return 'text';
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (Array.isArray(value)) return 'a list';
  if (value instanceof Date && Number.isNaN(value.getTime())) return 'an invalid Date';
  return isObject(value) ? 'an object' : `an object of the class ${classOf(value)}`;
}

/** Makes the error for a value of a wrong type. */
export function mismatch(expected: string, value: unknown): Mismatch {
  return new Mismatch(`Expected ${expected}, but found ${describe(value)}.`);
}

/** Makes a check of a test. `expected` completes the message "Expected ...". */
export function satisfying<T>(expected: string, fits: (value: unknown) => boolean): Check<T> {
  return (value) => {
    if (!fits(value)) throw mismatch(expected, value);
    return value as T;
  };
}

const isDate = (value: unknown): boolean => value instanceof Date && !Number.isNaN(value.getTime());

export const text = satisfying<string>('text', (value) => typeof value === 'string');
export const number = satisfying<number>('a number', (value) => typeof value === 'number' && !Number.isNaN(value));
export const boolean = satisfying<boolean>('true or false', (value) => typeof value === 'boolean');
export const date = satisfying<Date>('a Date', isDate);
export const time = satisfying<string | Date>(
  'a time as text or a Date',
  (value) => typeof value === 'string' || isDate(value),
);
export const signal = satisfying<AbortSignal>('an AbortSignal', (value) => value instanceof AbortSignal);
export const address: Check<string> = (value) => (value instanceof URL ? value.href : text(value));

/** Accepts any function. */
export function callback<T>(): Check<T> {
  return satisfying('a function', (value) => typeof value === 'function');
}

/** Accepts one of the choices, and suggests the nearest for any other text. */
export function oneOf<const Choice extends string>(choices: readonly Choice[]): Check<Choice> {
  return (value) => {
    if (choices.includes(value as Choice)) return value as Choice;
    const expected = `one of ${choices.map(quote).join(', ')}`;
    if (typeof value !== 'string') throw mismatch(expected, value);
    throw new Mismatch(`${quote(value)} is not ${expected}.${didYouMean(value, choices)}`);
  };
}

/** Also accepts null and undefined, and leaves them as they are. */
export function maybe<T>(check: Check<T>): Check<T | null | undefined> {
  return (value) => (value == null ? (value as null | undefined) : check(value));
}

/** Also accepts null and undefined, and turns both into undefined. */
export function optional<T>(check: Check<T>): Check<T | undefined> {
  return (value) => (value == null ? undefined : check(value));
}

/** Accepts a list whose items all pass the check. */
export function listOf<T>(check: Check<T>): Check<readonly T[]> {
  return (value) => {
    if (!Array.isArray(value)) throw mismatch('a list', value);
    let changed: T[] | undefined;
    for (let index = 0; index < value.length; index++) {
      const item = checkPart(check, value[index], index);
      if (item === value[index]) continue;
      changed ??= [...value];
      changed[index] = item;
    }
    return changed ?? value;
  };
}

/** An object whose keys are the caller's own names. A name whose value is null is left out. */
export function recordOf<T>(check: Check<T>): Check<Readonly<Record<string, T>>> {
  return (value) => {
    if (!isObject(value)) throw mismatch('an object', value);
    const given = Object.entries(value).filter(([, member]) => member != null);
    return Object.fromEntries(given.map(([key, member]) => [key, checkPart(check, member, key)]));
  };
}

/** An object with these members. Each further member is shown to `checkExtra`, and by default allowed. */
export function objectOf<T>(checks: MemberChecks<T>, checkExtra?: (key: string, object: Members) => void): Check<T> {
  const members: [string, Check<unknown>][] = Object.entries(checks);
  return (value) => {
    if (!isObject(value)) throw mismatch('an object', value);
    if (checkExtra) {
      for (const key in value) if (!Object.hasOwn(checks, key)) checkExtra(key, value);
    }
    let changed: Record<string, unknown> | undefined;
    for (const [key, check] of members) {
      const given = value[key];
      const member = checkPart(check, given, key);
      if (member === given) continue;
      changed ??= copyOf(value, Object.keys(checks));
      changed[key] = member;
    }
    return (changed ?? value) as T;
  };
}

/** A spread alone would lose the members that an instance of a class has from its getters. */
function copyOf(object: Members, keys: readonly string[]): Record<string, unknown> {
  const copy = { ...object };
  for (const key of keys) if (object[key] !== undefined) copy[key] = object[key];
  return copy;
}
