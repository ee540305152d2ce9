import { messageOf } from '../../model/errors.js';
import { DamageError, damageIn } from '../../model/log/damage.js';

/** Errors of other kinds can quote a user's text, which could then pass for one of the signs below. */
const KIND = /^(?:[\w ]+: )?(?:IO|Serialization|FATAL|INTERNAL|TransactionContext) Error/;
const SIGNS_OF_DAMAGE =
  /Corrupt \w+ file|not a valid DuckDB database|replaying WAL|Could not read (?:all|enough) bytes|Input\/output error|Serialization Error|version number/;
const OTHER_CAUSES = /No space left|Permission denied|Out of Memory|Too many open files/;

/** DuckDB's write-ahead log, which exists from a write until the next checkpoint. */
export const walOf = (file: string): string => `${file}.wal`;

/** Undefined unless DuckDB's error means that the database's file or its write-ahead log is damaged. */
export function damageErrorOf(file: string, error: unknown): DamageError | undefined {
  if (error instanceof DamageError) return error;
  const message = messageOf(error);
  if (!KIND.test(message) || !SIGNS_OF_DAMAGE.test(message) || OTHER_CAUSES.test(message)) return undefined;
  const cause = message.split('\n').find((line) => SIGNS_OF_DAMAGE.test(line));
  const damaged = /\bWAL\b/.test(message) ? walOf(file) : file;
  return new DamageError(damageIn(damaged, `DuckDB says "${cause}"`), { cause: error });
}

/** DuckDB takes a bad length in its write-ahead log for a torn write, and drops the rest without a word. */
export function lostTransactions(file: string, found: number, noted: number): DamageError {
  const message = `${file} or ${walOf(file)} is damaged: they end at transaction ${found}, but had transaction ${noted}.`;
  return new DamageError({ file, message });
}
