import type { DamageError } from '../../model/log/damage.js';

/** What a data folder gives a store that keeps a file in it. */
export interface FolderPart {
  readonly path: string;
  /** The progress that was last noted. A part that has less when it is opened has lost writes. */
  readonly notedProgress: number;
  /** Called after a write is durable, with a number that only rises. */
  noteProgress(progress: number): void;
  /** Makes the damage show in the store's health. Returns the error, for the caller to throw. */
  report(error: DamageError): DamageError;
}
