export const ITEMS_IN_PART = 100_000;

/** Joins chunks into parts that are each worth a commit. */
export async function* inParts<Item>(chunks: AsyncIterable<readonly Item[]>): AsyncIterable<Item[]> {
  const held: Item[] = [];
  for await (const chunk of chunks) {
    for (const item of chunk) held.push(item);
    if (held.length >= ITEMS_IN_PART) yield held.splice(0);
  }
  if (held.length > 0) yield held;
}
