// A case has a `name` and a list of `tries`. It may have `settings` for its server, and `writes` if it changes the store.
// A try has `what` it does, and `run(client)`, which checks the answer and may resolve to words for the outcome.
// With `refusal`, it must be refused in those words.
import { DEFAULT_LIMITS } from '../../dist/engine/model/limits.js';

export const MEBIBYTE = 2 ** 20;
export const BODY_BYTES = DEFAULT_LIMITS.bodyMegabytes * MEBIBYTE;

export const formatCount = (count) => count.toLocaleString('en');
export const nested = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);

/** Tries a limit from both sides. `run(client, size)` sends a request of that size. */
export function bothSides({ unit, under, over = under + 1, refusal, run, ...rest }) {
  const tries = [
    { what: `${formatCount(under)} ${unit}`, run: (client) => run(client, under) },
    { what: `${formatCount(over)} ${unit}`, run: (client) => run(client, over), refusal },
  ];
  return { ...rest, tries };
}

/** The same for a setting under `limits`, at its default unless it is `lowered`. */
export function limitCase(setting, variant, { lowered, settings, ...rest }) {
  return bothSides({
    name: variant ? `${setting}/${variant}` : setting,
    under: lowered ?? DEFAULT_LIMITS[setting],
    refusal: `limits.${setting}`,
    settings: lowered ? { ...settings, limits: { [setting]: lowered } } : settings,
    note: lowered && `lowered to ${formatCount(lowered)}`,
    ...rest,
  });
}

/** As many items as fit in a body, with a separator after each and room for what encloses them. */
export function fillBody(itemAt, bytes) {
  const items = [];
  let room = bytes - 1024;
  for (;;) {
    const item = itemAt(items.length);
    room -= item.length + 1;
    if (room < 0) return items;
    items.push(item);
  }
}
