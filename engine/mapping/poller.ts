import { createHash } from 'node:crypto';
import { getOrCreate } from '../model/collections.js';
import { badInput, EyrieError } from '../model/errors.js';
import type { State } from '../state/state.js';
import { loadMapped } from './load-mapped.js';
import type { Mappings } from './mappings.js';
import type { SourceAccess } from './source-access.js';

const TIMEOUT_MILLISECONDS = 60_000;

/** Reads each polled source once in each of its intervals, and loads it if it has changed. */
export class Poller {
  readonly #state: State;
  readonly #mappings: Mappings;
  readonly #access: SourceAccess;
  readonly #polled = new Map<string, { turn: number; digest: string }>();

  constructor(state: State, mappings: Mappings, access: SourceAccess) {
    this.#state = state;
    this.#mappings = mappings;
    this.#access = access;
  }

  /** One source's failure does not keep the others from being read. Resolves to how many it loaded. */
  async poll(signal: AbortSignal | undefined): Promise<number> {
    await this.#state.sync();
    const faults: string[] = [];
    let loaded = 0;
    for (const { id, text, sources } of this.#mappings.list()) {
      for (const { name, path, pollSeconds } of sources) {
        if (!pollSeconds || path === null) continue;
        const turn = Math.floor(Date.now() / (pollSeconds * 1000));
        const last = getOrCreate(this.#polled, JSON.stringify([id, name]), () => ({ turn: Number.NaN, digest: '' }));
        if (last.turn === turn) continue;
        last.turn = turn;
        try {
          const timeout = AbortSignal.timeout(TIMEOUT_MILLISECONDS);
          const bytes = await this.#access.read(path, signal ? AbortSignal.any([signal, timeout]) : timeout);
          const digest = createHash('sha256').update(text).update(bytes).digest('hex');
          if (digest === last.digest) continue;
          const options = { source: name, name: path };
          const { rejected, problems } = await loadMapped(this.#state, this.#mappings, bytes, options);
          [last.digest, loaded] = [digest, loaded + 1];
          const listed = problems.slice(0, 5).map(({ at, message }) => `${at}: ${message}`);
          if (rejected > 0) faults.push(`Rows rejected: ${rejected}. ${listed.join(' ')}`);
        } catch (error) {
          if (!(error instanceof EyrieError)) throw error;
          faults.push(error.message);
        }
      }
    }
    if (faults.length > 0) throw badInput(faults.join(' '));
    return loaded;
  }
}
