import { quote } from '../engine/model/errors.js';
import type { KnownDevice } from '../engine/state/edge-link.js';
import type { Peer } from './coap/endpoint.js';
import type { Link } from './link.js';
import { CONFLICT, NOTHING, Refusal } from './link.js';
import type { Heartbeat, Member } from './wire/messages.js';
import { markOf, PATHS, readHeartbeat } from './wire/messages.js';

export interface Descendant {
  readonly id: string;
  readonly mark: number;
  /** Null for a child. */
  readonly parent: string | null;
  readonly address: Peer;
  /** Undefined if it is only remembered from before a restart. */
  heardAt: number | undefined;
  /** Unless it is told of again by then, it counts as silent. */
  expiresAt: number;
}

const MISSED_HEARTBEATS = 3;
/** How long a remembered device is asked before it has been heard. */
const REMEMBERED_MILLISECONDS = 60_000;
/** An age is rounded to a second at each hop, and so can make a device seem heard a little later than it was. */
const AGE_ERROR_MILLISECONDS = 5000;
export const TELL_ALL_AGAIN = '4.12';

/** The devices below one node, as their heartbeats tell. */
export class Subtree {
  /** Grows when a device joins, restarts or moves. */
  version = 0;
  readonly #ownId: string | undefined;
  readonly #members = new Map<number, Descendant>();
  /** The address that each child had before, from which it must not be heard again. */
  readonly #replaced = new Map<string, Peer>();
  /** When each was forgotten. Its parent tells of it until it has missed its heartbeats, which must not bring it back. */
  readonly #forgottenAt = new Map<number, number>();

  /** A join is answered once `onArrivals` has resolved, so that it has reached the base station. */
  constructor(link: Link, ownId: string | undefined, onArrivals: (arrivals: readonly Descendant[]) => Promise<void>) {
    this.#ownId = ownId;
    link.handle(PATHS.join, async (body, peer) => {
      const arrivals = this.#hear(readHeartbeat(body), peer);
      if (arrivals.length > 0) await onArrivals(arrivals);
      return NOTHING;
    });
  }

  all(): Descendant[] {
    return [...this.#members.values()];
  }

  alive(): Descendant[] {
    return this.all().filter(({ expiresAt }) => expiresAt > Date.now());
  }

  children(): Descendant[] {
    return this.alive().filter(({ parent }) => parent === null);
  }

  /** How many levels lie below this node. */
  get height(): number {
    const members = this.alive();
    let height = 0;
    let level = new Set<string | null>([null]);
    for (; height <= members.length; height++) {
      level = new Set(members.filter(({ parent }) => level.has(parent)).map(({ id }) => id));
      if (level.size === 0) break;
    }
    return height;
  }

  remember(devices: readonly KnownDevice[]): void {
    for (const device of devices)
      this.#members.set(markOf(device.id), {
        ...device,
        mark: markOf(device.id),
        heardAt: undefined,
        expiresAt: Date.now() + REMEMBERED_MILLISECONDS,
      });
  }

  forget(id: string): void {
    if (this.#members.get(markOf(id))?.id === id) {
      this.#members.delete(markOf(id));
      this.#forgottenAt.set(markOf(id), Date.now());
    }
    this.version++;
  }

  #hear({ id, isFresh, intervalMilliseconds, members }: Heartbeat, peer: Peer): Descendant[] {
    const now = Date.now();
    const expiresAt = now + MISSED_HEARTBEATS * intervalMilliseconds;
    const known = this.#members.get(markOf(id));
    const isSame = known?.address === peer && known.parent === null;
    if (id === this.#ownId || (!isSame && !isFresh && this.#replaced.get(id) === peer))
      throw new Refusal(CONFLICT, `Another device has the id ${quote(id)}.`);
    const isUnknown = (member: Member): boolean =>
      'mark' in member &&
      !this.#members.has(member.mark) &&
      now - member.ageSeconds * 1000 > (this.#forgottenAt.get(member.mark) ?? 0) + AGE_ERROR_MILLISECONDS;
    if (!isFresh && (!isSame || members.some(isUnknown))) throw new Refusal(TELL_ALL_AGAIN, '');
    if (known && !isSame) this.#replaced.set(id, known.address);
    const arrivals: Descendant[] = [];
    for (const member of [
      isFresh ? { id, parent: null, address: peer, ageSeconds: 0 } : { mark: markOf(id), ageSeconds: 0 },
      ...members,
    ]) {
      const heardAt = now - member.ageSeconds * 1000;
      const mark = 'mark' in member ? member.mark : markOf(member.id);
      const old = this.#members.get(mark);
      if ('mark' in member) {
        if (old && old.expiresAt < now) arrivals.push(old);
        if (old) {
          old.heardAt = Math.max(old.heardAt ?? 0, heardAt);
          old.expiresAt = Math.max(old.expiresAt, expiresAt);
        }
        if (old?.id === id) old.expiresAt = expiresAt;
      } else if (old && old.id !== member.id) {
        throw new Refusal(CONFLICT, `The ids ${quote(old.id)} and ${quote(member.id)} have the same mark. Change one.`);
      } else if (member.id !== this.#ownId && heardAt + 1000 >= (old?.heardAt ?? 0)) {
        const device = { id: member.id, mark, parent: member.parent, address: member.address, heardAt, expiresAt };
        this.#members.set(mark, device);
        this.#forgottenAt.delete(mark);
        arrivals.push(device);
      }
    }
    // One address is one device.
    for (const other of this.children()) if (other.address === peer && other.id !== id) other.expiresAt = 0;
    if (arrivals.length > 0) this.version++;
    return arrivals;
  }
}
