import { EyrieError } from './errors.js';

/** Bounds on what one request may ask. Each is a setting under `limits`. */
export const DEFAULT_LIMITS = {
  /** A compressed body or file, once it is decompressed. */
  inflatedMegabytes: 65_536,
  /** A line of a table or of line protocol. */
  lineLength: 16 * 1024 * 1024,
};

export type Limits = Readonly<typeof DEFAULT_LIMITS>;

export function overLimit(what: string, limit: number, unit: string, setting: keyof Limits): EyrieError {
  return new EyrieError(
    'LIMIT_EXCEEDED',
    `${what} can have at most ${limit.toLocaleString('en')} ${unit} (the setting "limits.${setting}").`,
  );
}
