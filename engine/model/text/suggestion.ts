import { quote } from '../errors.js';
import { isWithinEdits } from './text-match.js';

/** Names the likeliest of the known names that a misspelt one stands for. Empty if none is near. */
export function didYouMean(name: string, known: readonly string[]): string {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  const wanted = plain(name);
  const isNear = (other: string, edits: number): boolean => isWithinEdits(wanted, plain(other), edits);
  const found =
    [0, 1, 2].map((edits) => known.find((other) => isNear(other, edits))).find(Boolean) ??
    known.find((other) => name.length > 3 && plain(other).includes(wanted));
  return found === undefined ? '' : ` Did you mean ${quote(found)}?`;
}
