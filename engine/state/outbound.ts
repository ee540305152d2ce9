import { badInput, EyrieError, messageOf } from '../model/errors.js';

/** An address that requests may name. One that ends in a slash allows all below it. `url` is where it really is. */
export type AllowedAddress = string | { readonly iri: string; readonly url: string };

/** The only way in which a query makes Eyrie open an address. */
export class Outbound {
  readonly #allowed: readonly { readonly iri: string; readonly url: string }[];

  constructor(allowed: readonly AllowedAddress[]) {
    this.#allowed = allowed.map((address) => {
      const { iri, url } = typeof address === 'string' ? { iri: address, url: address } : address;
      if (!URL.canParse(iri) || !/^https?:\/\//.test(url) || !URL.canParse(url))
        throw badInput(`outbound: ${url} is not an http or https address.`);
      return { iri: new URL(iri).href, url: new URL(url).href };
    });
  }

  /** Follows no redirect, because its target would not have been checked. */
  async fetch(keyword: 'SERVICE' | 'LOAD', iri: string, request: RequestInit): Promise<Response> {
    const named = URL.canParse(iri) ? new URL(iri).href : '';
    const isBelow = (prefix: string): boolean =>
      prefix.endsWith('/') && named.startsWith(prefix) && !/%2f|%5c/i.test(named);
    const entry = this.#allowed.find((address) => address.iri === named || isBelow(address.iri));
    if (!entry)
      throw badInput(
        `${keyword} <${iri}> is refused: the address is not listed under "outbound" in the configuration.`,
      );
    try {
      const response = await fetch(entry.url + named.slice(entry.iri.length), { ...request, redirect: 'error' });
      if (response.ok) return response;
      throw new Error(`it answered ${response.status}: ${(await response.text()).slice(0, 200)}`);
    } catch (error) {
      request.signal?.throwIfAborted();
      throw new EyrieError('UNAVAILABLE', `${keyword} <${iri}> failed: ${messageOf((error as Error).cause ?? error)}`);
    }
  }
}
