import { badInput, EyrieError, messageOf } from '../model/errors.js';
import type { Limits } from '../model/limits.js';
import { MEBIBYTE, overLimit } from '../model/limits.js';

/** An address that requests may name. One that ends in a slash allows all below it. `url` is where it really is. */
export type AllowedAddress = string | { readonly iri: string; readonly url: string };

/** The only way in which a request or stored data makes Eyrie open an address. */
export class Outbound {
  readonly #allowed: readonly { readonly iri: string; readonly url: string }[];

  readonly #setting: string;
  readonly #limits: Limits;

  constructor(setting: string, allowed: readonly AllowedAddress[], limits: Limits) {
    this.#limits = limits;
    this.#setting = setting;
    this.#allowed = allowed.map((address) => {
      const { iri, url } = typeof address === 'string' ? { iri: address, url: address } : address;
      if (!URL.canParse(iri) || !/^https?:\/\//.test(url) || !URL.canParse(url))
        throw badInput(`${setting}: ${url} is not an http or https address.`);
      return { iri: new URL(iri).href, url: new URL(url).href };
    });
  }

  /** The address to open for an IRI. `keyword` names who asks, in the refusal. */
  resolve(keyword: string, iri: string): string {
    const named = URL.canParse(iri) ? new URL(iri).href : '';
    const isBelow = (prefix: string): boolean =>
      prefix.endsWith('/') && named.startsWith(prefix) && !/%2f|%5c/i.test(named);
    const entry = this.#allowed.find((address) => address.iri === named || isBelow(address.iri));
    if (!entry)
      throw badInput(
        `${keyword} <${iri}> is refused: the address is not listed under "${this.#setting}" in the configuration.`,
      );
    return entry.url + named.slice(entry.iri.length);
  }

  /** Follows no redirect, because its target would not have been checked. */
  async fetch(keyword: string, iri: string, request: RequestInit): Promise<Response> {
    const address = this.resolve(keyword, iri);
    try {
      const response = await fetch(address, { ...request, redirect: 'error' });
      if (response.ok) return new Response(response.body?.pipeThrough(this.#bound(keyword)), response);
      throw new Error(`it answered ${response.status}: ${await startOf(response)}`);
    } catch (error) {
      request.signal?.throwIfAborted();
      throw new EyrieError('UNAVAILABLE', `${keyword} <${iri}> failed: ${messageOf((error as Error).cause ?? error)}`);
    }
  }

  #bound(keyword: string): TransformStream<Uint8Array, Uint8Array> {
    const { fetchedMegabytes } = this.#limits;
    let bytes = 0;
    return new TransformStream({
      transform(chunk, output) {
        bytes += chunk.length;
        if (bytes > fetchedMegabytes * MEBIBYTE)
          throw overLimit(`${keyword}'s answer`, fetchedMegabytes, 'MiB', 'fetchedMegabytes');
        output.enqueue(chunk);
      },
    });
  }
}

async function startOf({ body }: Response): Promise<string> {
  for await (const chunk of body ?? []) return Buffer.from(chunk).toString().slice(0, 200);
  return '';
}
