import type { EyrieError } from '../../model/errors.js';
import { badInput, quote } from '../../model/errors.js';

/** A position among the events of the change log. Events are in order of commit, and within one in order of index. */
export interface LogPosition {
  readonly sequence: number;
  readonly index: number;
}

/** The position after all events of a commit. Going on from there needs only the later commits. */
export function afterCommit(sequence: number): LogPosition {
  return { sequence: sequence + 1, index: -1 };
}

/** Whether the first position is later in the log than the second. */
export function isAfter(a: LogPosition, b: LogPosition): boolean {
  return a.sequence > b.sequence || (a.sequence === b.sequence && a.index > b.index);
}

/** Writes a position as a cursor. It includes the start of the store's id, so that no other store takes it. */
export function encodeCursor(store: string, { sequence, index }: LogPosition): string {
  return Buffer.from(`${store.slice(0, 8)}.${sequence}.${index}`).toString('base64url');
}

/** The refusal of a cursor that this store did not give out. */
export function foreignCursor(cursor: string): EyrieError {
  return badInput(`after: the cursor ${quote(cursor)} is not from this store.`);
}

/** Reads a cursor, and refuses one that this store did not write. */
export function decodeCursor(store: string, cursor: string): LogPosition {
  const [, sequence, index] =
    /^.{8}\.([1-9]\d{0,15})\.(-1|\d{1,16})$/.exec(Buffer.from(cursor, 'base64url').toString()) ?? [];
  const position = { sequence: Number(sequence), index: Number(index) };
  if (sequence === undefined || encodeCursor(store, position) !== cursor) throw foreignCursor(cursor);
  return position;
}
