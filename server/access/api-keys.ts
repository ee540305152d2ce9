import { createHash, timingSafeEqual } from 'node:crypto';
import { itemAt } from '../../engine/model/collections.js';

/** Each allows all that the ones before it do. */
const LEVELS = ['none', 'read', 'write', 'admin'] as const;
export type Level = (typeof LEVELS)[number];

export type KeyLists = Readonly<Partial<Record<Exclude<Level, 'none'>, readonly string[]>>>;

export const allows = (held: Level, needed: Level): boolean => LEVELS.indexOf(held) >= LEVELS.indexOf(needed);

export const strongest = (a: Level, b: Level): Level => (allows(a, b) ? a : b);

const digestOf = (key: string): Buffer => createHash('sha256').update(key).digest();

/** The key in an Authorization header: `Bearer KEY`, InfluxDB's `Token KEY`, or the password of `Basic`. */
export function keyIn(header: unknown): string | undefined {
  if (typeof header !== 'string' || header === '') return undefined;
  const [, scheme = '', credentials = header] = /^(bearer|token|basic) +(.*)$/is.exec(header) ?? [];
  return scheme.toLowerCase() === 'basic'
    ? Buffer.from(credentials, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : credentials.trim();
}

/** Holds only digests, so that no key can reach a log. */
export class Keys {
  readonly #entries: readonly { readonly digest: Buffer; readonly level: Level }[];

  constructor(lists: KeyLists) {
    this.#entries = (['read', 'write', 'admin'] as const).flatMap((level) =>
      (lists[level] ?? []).map((key) => ({ level, digest: digestOf(key) })),
    );
  }

  /** Compares with every key, in constant time. A key in several lists has the strongest level. */
  find(key: string): { level: Level; number: number } | undefined {
    const digest = digestOf(key);
    const number = this.#entries.map((entry) => timingSafeEqual(entry.digest, digest)).lastIndexOf(true);
    return number < 0 ? undefined : { level: itemAt(this.#entries, number).level, number };
  }
}
