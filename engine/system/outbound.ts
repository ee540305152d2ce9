import { badInput, EyrieError, messageOf } from '../model/errors.js';
import type { Limits } from '../model/limits.js';
import { MEBIBYTE, overLimit } from '../model/limits.js';
import { redactAddresses, shownAddress } from '../model/secrets.js';
import { basicAuthorization } from '../stores/ports/store-server.js';

/** An address that requests may name. One that ends in a slash allows all below it. `url` is where it really is. */
export type AllowedAddress = string | { readonly iri: string; readonly url: string };

/** Who opens an address, as messages call it. */
export type Opener = 'SERVICE' | 'LOAD' | 'The polled source' | 'The webhook';

/** A request's own IRI is shown whole to its sender. A stored one is an administrator's, and others see the message. */
function subjectOf(opener: Opener, iri: string): string {
  return `${opener} <${opener === 'SERVICE' || opener === 'LOAD' ? iri : shownAddress(iri)}>`;
}

/** Why `fetch` got no answer. A system error's message would name the host that an alias stands for. */
export function failureOf(error: unknown): string {
  const cause = (error as Error).cause ?? error;
  const { code } = cause as { code?: unknown };
  return typeof code === 'string' && /^E[A-Z]+$/.test(code) ? code : redactAddresses(messageOf(cause));
}

/** `fetch` refuses an address with a user or a password, in a message that quotes it. They go in a header instead. */
export function fetchWithCredentials(address: string, request: RequestInit): Promise<Response> {
  const url = new URL(address);
  const headers = new Headers(request.headers);
  for (const [name, value] of Object.entries(basicAuthorization(url))) headers.set(name, value);
  url.username = '';
  url.password = '';
  return fetch(url, { ...request, headers });
}

/** The only way in which a request or stored data makes Eyrie open an address. */
export class Outbound {
  readonly #allowed: readonly { readonly iri: string; readonly url: string }[];

  readonly #setting: string;
  readonly #limits: Limits;

  constructor(setting: string, allowed: readonly AllowedAddress[], limits: Limits) {
    this.#limits = limits;
    this.#setting = setting;
    this.#allowed = allowed.map((address, index) => {
      const { iri, url } = typeof address === 'string' ? { iri: address, url: address } : address;
      if (!URL.canParse(iri) || !/^https?:\/\//.test(url) || !URL.canParse(url))
        throw badInput(`${setting}[${index}]: it is not an http or https address.`);
      return { iri: new URL(iri).href, url: new URL(url).href };
    });
  }

  /** The address to open for an IRI. */
  resolve(opener: Opener, iri: string): string {
    const named = URL.canParse(iri) ? new URL(iri).href : '';
    const isBelow = (prefix: string): boolean =>
      prefix.endsWith('/') && named.startsWith(prefix) && !/%2f|%5c/i.test(named);
    const entry = this.#allowed.find((address) => address.iri === named || isBelow(address.iri));
    if (!entry)
      throw badInput(
        `${subjectOf(opener, iri)} is refused: the address is not listed under "${this.#setting}" in the configuration.`,
      );
    return entry.url + named.slice(entry.iri.length);
  }

  /** Follows no redirect, because its target would not have been checked. */
  async fetch(opener: Opener, iri: string, request: RequestInit): Promise<Response> {
    const address = this.resolve(opener, iri);
    try {
      const response = await fetchWithCredentials(address, { ...request, redirect: 'error' });
      if (response.ok) return new Response(response.body?.pipeThrough(this.#bound(opener)), response);
      await response.body?.cancel();
      throw new Error(`it answered ${response.status}.`);
    } catch (error) {
      request.signal?.throwIfAborted();
      throw new EyrieError('UNAVAILABLE', `${subjectOf(opener, iri)} failed: ${failureOf(error)}`);
    }
  }

  #bound(opener: Opener): TransformStream<Uint8Array, Uint8Array> {
    const { fetchedMegabytes } = this.#limits;
    let bytes = 0;
    return new TransformStream({
      transform(chunk, output) {
        bytes += chunk.length;
        if (bytes > fetchedMegabytes * MEBIBYTE)
          throw overLimit(`${opener}'s answer`, fetchedMegabytes, 'MiB', 'fetchedMegabytes');
        output.enqueue(chunk);
      },
    });
  }
}
