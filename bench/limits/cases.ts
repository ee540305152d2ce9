import { DEFAULT_LIMITS, type Limits } from '../../engine/model/limits.js';
import type { Client } from './client.js';

export interface Try {
  what: string;
  /** Sends the request and checks the answer. It may resolve to words for the outcome. */
  run(client: Client): Promise<unknown>;
  /** The request must be refused in these words. */
  refusal?: string;
}

export interface Case {
  name: string;
  tries: Try[];
  note?: string;
  /** The configuration of the case's server. */
  settings?: object;
  /** Whether the case changes the store. */
  writes?: boolean;
}

interface BothSides extends Omit<Case, 'tries'> {
  unit: string;
  under: number;
  over?: number;
  refusal: string;
  run(client: Client, size: number): Promise<unknown>;
}

interface LimitCase extends Omit<BothSides, 'name' | 'under' | 'refusal'> {
  under?: number;
  lowered?: number;
}

export const MEBIBYTE = 2 ** 20;
export const BODY_BYTES = DEFAULT_LIMITS.bodyMegabytes * MEBIBYTE;

export const formatCount = (count: number): string => count.toLocaleString('en');
export const nested = (open: string, inner: string, close: string, depth: number): string =>
  open.repeat(depth) + inner + close.repeat(depth);

/** Tries a limit from both sides. `run(client, size)` sends a request of that size. */
export function bothSides({ unit, under, over = under + 1, refusal, run, ...rest }: BothSides): Case {
  const tries: Try[] = [
    { what: `${formatCount(under)} ${unit}`, run: (client) => run(client, under) },
    { what: `${formatCount(over)} ${unit}`, run: (client) => run(client, over), refusal },
  ];
  return { ...rest, tries };
}

/** The same for a setting under `limits`, at its default unless it is `lowered`. */
export function limitCase(setting: keyof Limits, variant: string, { lowered, settings, ...rest }: LimitCase): Case {
  return bothSides({
    name: variant ? `${setting}/${variant}` : setting,
    under: lowered ?? DEFAULT_LIMITS[setting],
    refusal: `limits.${setting}`,
    settings: lowered ? { ...settings, limits: { [setting]: lowered } } : settings,
    note: lowered ? `lowered to ${formatCount(lowered)}` : undefined,
    ...rest,
  });
}

/** As many items as fit in a body, with a separator after each and room for what encloses them. */
export function fillBody(itemAt: (index: number) => string, bytes: number): string[] {
  const items: string[] = [];
  let room = bytes - 1024;
  for (;;) {
    const item = itemAt(items.length);
    room -= item.length + 1;
    if (room < 0) return items;
    items.push(item);
  }
}
