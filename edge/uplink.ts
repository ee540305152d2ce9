import { lookup } from 'node:dns/promises';
import { messageOf } from '../engine/model/errors.js';
import { Mutex } from '../engine/model/mutex.js';
import { peerOf } from './coap/endpoint.js';
import { deadline } from './deadline.js';
import type { Link } from './link.js';
import { Refusal } from './link.js';
import type { Descendant } from './subtree.js';
import { Subtree, TELL_ALL_AGAIN } from './subtree.js';
import type { Member } from './wire/messages.js';
import { encodeHeartbeat, PATHS } from './wire/messages.js';

export interface UplinkOptions {
  readonly id: string;
  readonly parent: URL;
  readonly heartbeatMilliseconds: number;
  /** Hears why the parent cannot be reached, and null once it can again. */
  onState(problem: string | null): void;
}

const COAP_PORT = 5683;
const MIN_PATIENCE_MILLISECONDS = 2000;

/** An agent's heartbeats, which join it to its parent and tell of the devices below it. */
export class Uplink {
  readonly subtree: Subtree;
  /** Resolves once the base station knows of this agent. */
  readonly joined: Promise<void>;
  readonly #link: Link;
  readonly #options: UplinkOptions;
  readonly #sending = new Mutex();
  /** Those that the parent has been told of in full. */
  readonly #told = new Set<Descendant>();
  #isFresh = true;
  #problem: string | null = null;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(link: Link, options: UplinkOptions) {
    this.#link = link;
    this.#options = options;
    this.subtree = new Subtree(link, options.id, (arrivals) => {
      for (const device of arrivals) this.#told.delete(device);
      // In a ring of agents each would wait for the next, until the time is up.
      const signal = this.#patience();
      return this.#sending.runExclusive(() => this.#beat(signal));
    });
    this.joined = new Promise((resolve) => void this.#keepBeating(resolve));
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
  }

  #patience(): AbortSignal {
    return deadline(Math.max(MIN_PATIENCE_MILLISECONDS, this.#options.heartbeatMilliseconds));
  }

  async #keepBeating(onJoined: () => void): Promise<void> {
    const problem = await this.#sending.runExclusive(() => this.#beat(this.#patience())).then(() => null, messageOf);
    if (this.#isClosed) return;
    if (problem !== this.#problem) this.#options.onState(problem);
    this.#problem = problem;
    if (problem === null) onJoined();
    const { heartbeatMilliseconds } = this.#options;
    this.#timer = setTimeout(
      () => this.#keepBeating(onJoined),
      problem === null ? heartbeatMilliseconds : Math.min(heartbeatMilliseconds, 1000),
    );
  }

  async #beat(signal: AbortSignal): Promise<void> {
    const { id, parent, heartbeatMilliseconds: intervalMilliseconds } = this.#options;
    // The name may lead elsewhere after a restart.
    const { address } = await lookup(
      parent.hostname.replace(/^\[|\]$/g, ''),
      this.#link.endpoint.address.startsWith('[') ? 6 : 4,
    );
    const devices = this.subtree.alive();
    const members = devices.map((device): Member => {
      const ageSeconds = Math.max(0, Math.round((Date.now() - (device.heardAt ?? 0)) / 1000));
      return this.#told.has(device)
        ? { ageSeconds, mark: device.mark }
        : { ageSeconds, id: device.id, parent: device.parent ?? id, address: device.address };
    });
    try {
      for (const payload of encodeHeartbeat({ id, isFresh: this.#isFresh, intervalMilliseconds, members }))
        await this.#link.call(peerOf(address, Number(parent.port) || COAP_PORT), PATHS.join, payload, signal);
    } catch (error) {
      if (!(error instanceof Refusal) || error.code !== TELL_ALL_AGAIN || (this.#isFresh && this.#told.size === 0))
        throw error;
      this.#isFresh = true;
      this.#told.clear();
      return this.#beat(signal);
    }
    this.#isFresh = false;
    this.#told.clear();
    for (const device of devices) this.#told.add(device);
  }
}
