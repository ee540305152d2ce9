import { randomInt } from 'node:crypto';
import { distinct } from '../engine/model/collections.js';
import { EyrieError, messageOf, quote } from '../engine/model/errors.js';
import type { Term } from '../engine/model/rdf/term.js';
import type {
  EdgeAnswer,
  EdgeDevice,
  EdgeNetwork,
  EdgeQuery,
  EdgeRequest,
  Watching,
} from '../engine/model/readings/edge.js';
import type { DeviceRegistry } from '../engine/state/edge-link.js';
import type { TreeNode } from './gathering.js';
import { Gathering } from './gathering.js';
import type { LinkOptions } from './link.js';
import { Link, NOT_FOUND, NOTHING, Refusal } from './link.js';
import type { Descendant } from './subtree.js';
import { Subtree } from './subtree.js';
import type { Cell } from './wire/cells.js';
import { isHash } from './wire/cells.js';
import { PATHS, sumOfMarks } from './wire/messages.js';

export interface BaseStationOptions extends LinkOptions {
  /** How long the devices have for an answer. */
  readonly timeoutSeconds: number;
}

/** A long-lived query is sent again thrice within this, and dies out if the base station does. */
const LEASE_SECONDS = 60;
const MAX_CACHED_STRINGS = 200_000;
/** Stands for a string that is only joined on. */
const OPAQUE_PREFIX = 'urn:eyrie:hash:';

/** The root of the tree of devices. */
export class BaseStation implements EdgeNetwork, TreeNode {
  readonly link: Link;
  readonly subtree: Subtree;
  readonly #timeoutMilliseconds: number;
  readonly #watched = new Map<number, Gathering>();
  readonly #strings = new Map<Cell, Term>();

  private constructor(link: Link, registry: DeviceRegistry, timeoutSeconds: number) {
    this.link = link;
    this.#timeoutMilliseconds = timeoutSeconds * 1000;
    this.subtree = new Subtree(link, undefined, (arrivals) =>
      registry.save(arrivals.map(({ id, parent, address }) => ({ id, parent, address }))),
    );
    this.subtree.remember(registry.known);
    link.handle(PATHS.changed, (body, peer) => {
      const gathering = this.#watched.get(body.fixed(4));
      if (!gathering) throw new Refusal(NOT_FOUND, 'There is no such query.');
      void gathering.refresh(peer);
      return NOTHING;
    });
  }

  static async start(options: BaseStationOptions, registry: DeviceRegistry): Promise<BaseStation> {
    return new BaseStation(await Link.open(options), registry, options.timeoutSeconds);
  }

  devices(): EdgeDevice[] {
    return this.subtree.all().map(({ id, parent, address, heardAt }) => ({
      id,
      parent,
      address: `coap://${address}`,
      lastHeard: heardAt === undefined ? null : new Date(heardAt).toISOString(),
    }));
  }

  forget(id: string): void {
    this.subtree.forget(id);
  }

  open({ operators, opaque }: EdgeRequest, watching?: Watching): EdgeQuery {
    const id = randomInt(2 ** 32);
    const budgetMilliseconds = this.#timeoutMilliseconds;
    // One that is asked once is kept while its strings are fetched.
    const lifetimeSeconds = watching
      ? LEASE_SECONDS
      : Math.min(LEASE_SECONDS, Math.ceil((4 * budgetMilliseconds) / 1000));
    const gathering = new Gathering(
      this,
      { id, budgetMilliseconds, lifetimeSeconds, intervalMilliseconds: watching?.milliseconds ?? 0 },
      operators,
    );
    let known = this.subtree.version;
    let sentAt = performance.now();
    let expected = this.subtree.all();
    let gathered = gathering.gather();
    let seen: number | undefined;
    const follow = (): void => {
      if (known !== this.subtree.version || performance.now() - sentAt > (LEASE_SECONDS * 1000) / 3) {
        known = this.subtree.version;
        sentAt = performance.now();
        expected = this.subtree.all();
        gathered = gathering.gather();
        seen = -1;
      }
      gathering.prune();
      if (seen !== undefined && seen !== gathering.version) watching?.onChange();
    };
    const timer = watching && setInterval(follow, Math.min(watching.milliseconds, (LEASE_SECONDS * 1000) / 6)).unref();
    if (watching) this.#watched.set(id, gathering);
    return {
      answer: async () => {
        const devices = expected;
        await gathered;
        seen = gathering.version;
        return this.#answerOf(gathering, devices, opaque);
      },
      close: () => {
        clearInterval(timer);
        this.#watched.delete(id);
      },
    };
  }

  close(): Promise<void> {
    return this.link.close();
  }

  async #answerOf(
    gathering: Gathering,
    expected: readonly Descendant[],
    opaque: readonly number[],
  ): Promise<EdgeAnswer> {
    const { rows, isUndecided, isTooLarge, devices, marks } = gathering.merge();
    if (isTooLarge)
      throw new EyrieError(
        'LIMIT_EXCEEDED',
        'The answer is more than a device can hold or compute. Narrow the query, or aggregate.',
      );
    const isComplete = devices === expected.length && marks === sumOfMarks(expected.map(({ mark }) => mark));
    const present = isComplete ? undefined : await gathering.rollCall();
    const twice = expected.find(({ mark }) => present?.indexOf(mark) !== present?.lastIndexOf(mark));
    if (twice)
      throw new EyrieError('CONFLICT', `Two devices have the id ${quote(twice.id)}. Give each its own with --id.`);
    const missing = expected
      .filter(({ mark }) => present?.includes(mark) === false)
      .map(({ id }) => id)
      .sort();
    const strings = await this.#resolve(
      gathering,
      distinct(rows.flatMap((row) => row.filter((cell, column) => isHash(cell) && !opaque.includes(column)))),
    );
    const termOf = (cell: Cell, column: number): Term =>
      !isHash(cell) ? cell : opaque.includes(column) ? OPAQUE_PREFIX + cell.slice(1) : (strings.get(cell) ?? '');
    return {
      rows: rows.map((row) => row.map(termOf)),
      isUndecided,
      devices,
      missing,
      bytesSent: gathering.meter.sent,
      bytesReceived: gathering.meter.received,
    };
  }

  async #resolve(gathering: Gathering, hashes: readonly Cell[]): Promise<Map<Cell, Term>> {
    const cache = this.#strings;
    const cached = hashes.flatMap((hash) => (cache.has(hash) ? [[hash, cache.get(hash) ?? ''] as const] : []));
    const fetched = await gathering.resolve(hashes.filter((hash) => !cache.has(hash))).catch((error: unknown) => {
      throw new EyrieError('UNAVAILABLE', `A device answered, and then did not give its strings: ${messageOf(error)}`);
    });
    const strings = new Map([...cached, ...fetched]);
    // The most recently used are kept.
    for (const [hash, term] of strings) {
      cache.delete(hash);
      cache.set(hash, term);
    }
    for (const hash of cache.keys()) {
      if (cache.size <= MAX_CACHED_STRINGS) break;
      cache.delete(hash);
    }
    return strings;
  }
}
