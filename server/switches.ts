import { badInput, quote } from '../engine/model/errors.js';

/** A parameter without a value is true. */
export function switchIn(parameters: URLSearchParams, name: string): boolean | undefined {
  const value = parameters.get(name);
  if (value === null) return undefined;
  if (!['', 'true', '1', 'false', '0'].includes(value))
    throw badInput(`${name} must be true or false, not ${quote(value)}.`);
  return value !== 'false' && value !== '0';
}
