import { EyrieError } from '../errors.js';

/** One number covers data folders, backups and servers. docs/storage.md describes the format, and the upgrade to it. */
export const FORMAT_VERSION = 2;

/** Whether this release can read the format. Every release reads the formats of all earlier ones. */
export function isKnownFormat(format: unknown): format is number {
  return typeof format === 'number' && Number.isInteger(format) && format >= 1 && format <= FORMAT_VERSION;
}

/** Returns the format that `holder` states, or refuses one that a later release wrote. */
export function knownFormat(holder: string, format: unknown): number {
  if (isKnownFormat(format)) return format;
  throw new EyrieError(
    'CONFLICT',
    `${holder} has format ${format}, and this version of Eyrie reads formats up to ${FORMAT_VERSION}. Upgrade Eyrie.`,
  );
}
