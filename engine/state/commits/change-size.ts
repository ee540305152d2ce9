// What a change takes in memory.

import { MEBIBYTE } from '../../model/limits.js';
import type { Change } from '../../model/log/commit.js';
import { checkHeapRoom } from '../../model/pacing/heap-room.js';
import type { Descriptions } from '../views/descriptions.js';

/** Rough figures, with the indexes and with what is needed only while the change is applied. */
const BYTES_FOR_DESCRIBING_QUAD = 350;
const BYTES_FOR_SERIES = 1500;
const CHARACTERS_LIKE_A_QUAD = 200;
/** Less is never refused, so that a heap that is nearly full still takes the usual writes. */
const MIN_CHECKED_BYTES = 4 * MEBIBYTE;

/** How many quads and series the change adds or removes. A long literal, such as an outline, counts as many. */
export function sizeOf({ addQuads, removeQuads, newSeries, dropRows, dropSelections }: Change): number {
  const dropped = dropSelections.reduce((sum, { series }) => sum + series.length, dropRows.length);
  const added = addQuads.reduce((sum, [, , object]) => sum + 1 + Math.floor(object.length / CHARACTERS_LIKE_A_QUAD), 0);
  return added + removeQuads.length + newSeries.length + dropped;
}

/** Comes before the change is logged, because from then on it must be applied whatever that takes. */
export function checkRoomInMemory({ addQuads, newSeries }: Change, descriptions: Descriptions): void {
  let bytes = newSeries.length * BYTES_FOR_SERIES;
  for (const quad of addQuads) if (descriptions.covers(quad)) bytes += BYTES_FOR_DESCRIBING_QUAD;
  if (bytes >= MIN_CHECKED_BYTES) checkHeapRoom(bytes);
}
