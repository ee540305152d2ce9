import { pauseAndCheckHeap, slicesOf } from '../../model/pacing/paced-lists.js';
import { identityKey, type Reading, type ReadingIdentityKey, type RowKey } from '../../model/readings/reading.js';
import type { ReadingReader } from '../../stores/ports/reading-store.js';

/** Tells a reading from every other, also from one at the same instant. */
export const rowKey = (key: RowKey): string => `${identityKey(key)} ${key.ordinal}`;

/** A store takes a list of keys, and gives their readings, in one stretch. */
const KEYS_IN_LOOK_UP = 20_000;

/** The stored readings that have one of the identities. A key that is given twice may bring its readings twice. */
export async function readingsWithIdentity(
  readings: ReadingReader,
  keys: readonly ReadingIdentityKey[],
): Promise<Reading[]> {
  if (keys.length <= KEYS_IN_LOOK_UP) return readings.withIdentity(keys);
  let found: Reading[] = [];
  for (const part of slicesOf(keys, KEYS_IN_LOOK_UP)) {
    found = found.concat(await readings.withIdentity(part));
    await pauseAndCheckHeap();
  }
  return found;
}
