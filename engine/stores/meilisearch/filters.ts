// Meilisearch's own search ranks and guesses. Only its filters are exact, so words are stored as values to filter by.

import type { Box } from '../../model/geo/geometry.js';
import type { TextQuery } from '../../model/text/text-query.js';

/** Hexadecimal doubles the length, and Meilisearch cuts values at 468 bytes. */
const MAX_WORD_BYTES = 200;
/** Meilisearch is not known to give a double back to its last bit. */
const PADDING = 1e-6;
const MAX_BOXES = 100;

/** Filters ignore case and accents and trim their values, none of which changes hexadecimal. */
export function encodeWord(word: string): string {
  return Buffer.from(word).toString('hex', 0, MAX_WORD_BYTES);
}

/** The smallest box that holds all of the boxes. */
export function hullOfBoxes(boxes: readonly Box[]): Box {
  return boxes.reduce((a, b) => ({
    south: Math.min(a.south, b.south),
    west: Math.min(a.west, b.west),
    north: Math.max(a.north, b.north),
    east: Math.max(a.east, b.east),
  }));
}

/** A filter for the documents whose box overlaps any of the boxes. */
export function boxesFilter(boxes: readonly Box[]): string {
  const below = (value: number): string => (value - PADDING).toFixed(7);
  const above = (value: number): string => (value + PADDING).toFixed(7);
  return (boxes.length > MAX_BOXES ? [hullOfBoxes(boxes)] : boxes)
    .map(
      (box) =>
        `(south <= ${above(box.north)} AND north >= ${below(box.south)} AND west <= ${above(box.east)} AND east >= ${below(box.west)})`,
    )
    .join(' OR ');
}

function joined(operator: 'AND' | 'OR', parts: readonly string[]): string | undefined {
  return parts.length > 0 ? `(${parts.join(` ${operator} `)})` : undefined;
}

/** Undefined if the query narrows nothing. NOT never does: what it would exclude is only a superset. */
export function textFilter(query: TextQuery): string | undefined {
  const startsWith = (prefix: string | undefined): string | undefined =>
    prefix ? `words STARTS WITH "${encodeWord(prefix)}"` : undefined;
  switch (query.kind) {
    case 'phrase':
      return joined(
        'AND',
        query.words.map((word) => `words = "${encodeWord(word)}"`),
      );
    case 'prefix':
      return startsWith(query.prefix);
    case 'wildcard':
      return startsWith(query.pattern.split(/[*?]/)[0]);
    case 'fuzzy':
      return undefined;
    case 'boolean': {
      if (query.must.length > 0)
        return joined(
          'AND',
          query.must.flatMap((part) => textFilter(part) ?? []),
        );
      const alternatives = query.should.map(textFilter);
      return alternatives.every((filter) => filter !== undefined) ? joined('OR', alternatives) : undefined;
    }
  }
}
