import type { JsonNesting } from '../../model/rdf/nesting.js';
import { MAX_CELLS } from './lines.js';

/** Listing an object's members cannot pause, so an object is bounded as a row is. Undefined if none has too many. */
export function tooManyMembers({ mostMembers }: JsonNesting): string | undefined {
  return mostMembers > MAX_CELLS ? `An object has more than ${MAX_CELLS.toLocaleString('en')} members.` : undefined;
}
