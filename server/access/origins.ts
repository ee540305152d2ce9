// @fastify/cors is not used: it is a hook of Fastify's routes, and the same check must refuse WebSocket upgrades, which
// never reach those.

import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { quote } from '../../engine/model/errors.js';
import { httpError } from '../errors/http-error.js';

const PREFLIGHT_SECONDS = 600;

const forbidden = (message: string): Error => httpError(403, 'FORBIDDEN', message);

/** Keeps web pages from acting on the server in their visitor's name. */
export class Origins {
  readonly #origins: readonly string[];
  readonly #hosts: readonly string[] | undefined;

  /** Without `hosts`, the server may be called by any name. */
  constructor(origins: readonly string[], hosts: readonly string[] | undefined) {
    this.#origins = origins;
    this.#hosts = hosts?.map((host) => host.toLowerCase());
  }

  /** Refuses the request, or gives the CORS headers of its answer. */
  check({ method, headers }: IncomingMessage): Record<string, string> {
    const { origin, host } = headers;
    this.#checkHost(host);
    if (origin === undefined) {
      // An image or a script from another site names no origin.
      const isEmbedded =
        /^(?:cross|same)-site$/.test(String(headers['sec-fetch-site'])) && headers['sec-fetch-dest'] !== 'document';
      if (isEmbedded) throw forbidden('A page of another site cannot embed this server.');
      return {};
    }
    if (URL.canParse(origin) && new URL(origin).host === host) return {};
    if (!this.#origins.includes(origin) && !this.#origins.includes('*'))
      throw forbidden(`The origin ${quote(origin)} is not listed under "origins" in the configuration.`);
    const allowed = {
      'access-control-allow-origin': origin,
      'access-control-expose-headers': 'x-request-id, retry-after, location, eyrie-missing-devices',
    };
    if (method !== 'OPTIONS') return allowed;
    return {
      ...allowed,
      'access-control-allow-methods': 'GET, POST, PUT, DELETE',
      'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
      'access-control-max-age': String(PREFLIGHT_SECONDS),
    };
  }

  /** A page can make its own name lead to this machine. It cannot do that with an address, or with localhost. */
  #checkHost(host: string | undefined): void {
    if (!this.#hosts || host === undefined) return;
    const name = host
      .toLowerCase()
      .replace(/:\d*$/, '')
      .replace(/^\[(.*)\]$/, '$1');
    if (isIP(name) || /(?:^|\.)localhost$/.test(name) || this.#hosts.includes(name)) return;
    throw forbidden(`The host name ${quote(name)} is not listed under "hosts" in the configuration.`);
  }
}
