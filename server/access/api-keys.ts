import { createHash, timingSafeEqual } from 'node:crypto';
import { itemAt } from '../../engine/model/collections.js';

/** Each access level allows all that the ones before it do. */
const LEVELS = ['none', 'read', 'write', 'admin'] as const;
export type Level = (typeof LEVELS)[number];

export type ApiKeyLists = Readonly<Partial<Record<Exclude<Level, 'none'>, readonly string[]>>>;

export const allows = (held: Level, needed: Level): boolean => LEVELS.indexOf(held) >= LEVELS.indexOf(needed);

export const strongest = (a: Level, b: Level): Level => (allows(a, b) ? a : b);

const digestOf = (apiKey: string): Buffer => createHash('sha256').update(apiKey).digest();

/** The API key in an Authorization header: `Bearer KEY`, InfluxDB's `Token KEY`, or the password of `Basic`. */
export function apiKeyIn(header: unknown): string | undefined {
  if (typeof header !== 'string' || header === '') return undefined;
  const [, scheme = '', credentials = header] = /^(bearer|token|basic) +(.*)$/is.exec(header) ?? [];
  return scheme.toLowerCase() === 'basic'
    ? Buffer.from(credentials, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : credentials.trim();
}

/** The API keys that the server accepts. It holds only their digests, so that none can reach a log. */
export class ApiKeys {
  readonly #entries: readonly { readonly digest: Buffer; readonly level: Level }[];

  constructor(lists: ApiKeyLists) {
    this.#entries = (['read', 'write', 'admin'] as const).flatMap((level) =>
      (lists[level] ?? []).map((apiKey) => ({ level, digest: digestOf(apiKey) })),
    );
  }

  /** Compares with every API key, in constant time. One that is in several lists has the strongest level. */
  find(apiKey: string): { level: Level; index: number } | undefined {
    const digest = digestOf(apiKey);
    const index = this.#entries.map((entry) => timingSafeEqual(entry.digest, digest)).lastIndexOf(true);
    return index < 0 ? undefined : { level: itemAt(this.#entries, index).level, index };
  }
}
