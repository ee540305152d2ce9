import { createHash } from 'node:crypto';
import { LoadError, type Problem } from '../ingest/input/report.js';
import { distinct, getOrCreate } from '../model/collections.js';
import { badInput, EyrieError, quote } from '../model/errors.js';
import { shownAddress } from '../model/secrets.js';
import type { WriteState } from '../state/state.js';
import { loadMapped } from './load-mapped.js';
import type { Mappings } from './mappings.js';
import { isAddress, type SourceAccess } from './source-access.js';

const TIMEOUT_MILLISECONDS = 60_000;

/** A problem quotes its row. Readers see these messages, so of an address's rows they are told only the number. */
function describeProblems(path: string, problems: readonly Problem[]): string {
  const first = problems.slice(0, 5);
  if (!isAddress(path)) return first.map(({ at, message }) => `${at}: ${message}`).join(' ');
  const rows = distinct(
    first.flatMap(({ at }) => (at.startsWith(path) && /\d+$/.exec(at.slice(path.length))?.[0]) || []),
  );
  return `${shownAddress(path)} cannot be loaded${rows.length > 0 ? ` at row ${rows.join(', ')}` : ''}.`;
}

/** Only bad input is quoted. A limit, or a store that is away, can be told in full. */
function describeFailure(path: string, error: EyrieError): string {
  if (!(error instanceof LoadError) || !isAddress(path)) return error.message;
  if (error.code === 'BAD_USER_INPUT') return describeProblems(path, error.report.problems.slice(-1));
  return error.message.replace(path, shownAddress(path));
}

/** Reads each polled source once in each of its intervals, and loads it if it has changed. */
export class Poller {
  readonly #state: WriteState;
  readonly #mappings: Mappings;
  readonly #access: SourceAccess;
  readonly #polled = new Map<string, { period: number; digest: string }>();

  constructor(state: WriteState, mappings: Mappings, access: SourceAccess) {
    this.#state = state;
    this.#mappings = mappings;
    this.#access = access;
  }

  /** One source's failure does not keep the others from being read. Resolves to how many it loaded. */
  async poll(signal: AbortSignal | undefined): Promise<number> {
    await this.#state.commits.sync();
    const faults: string[] = [];
    let loaded = 0;
    for (const { id, text, sources } of this.#mappings.list()) {
      for (const { name, path, pollSeconds } of sources) {
        if (!pollSeconds || path === null) continue;
        const period = Math.floor(Date.now() / (pollSeconds * 1000));
        const last = getOrCreate(this.#polled, JSON.stringify([id, name]), () => ({ period: Number.NaN, digest: '' }));
        if (last.period === period) continue;
        last.period = period;
        const label = `The mapping ${quote(id)}:`;
        try {
          const timeout = AbortSignal.timeout(TIMEOUT_MILLISECONDS);
          const bytes = await this.#access.read(path, signal ? AbortSignal.any([signal, timeout]) : timeout);
          const digest = createHash('sha256').update(text).update(bytes).digest('hex');
          if (digest === last.digest) continue;
          const options = { source: name, name: path };
          const { rejected, problems } = await loadMapped(this.#state, this.#mappings, bytes, options);
          last.digest = digest;
          loaded++;
          if (rejected > 0) faults.push(`${label} Rows rejected: ${rejected}. ${describeProblems(path, problems)}`);
        } catch (error) {
          if (!(error instanceof EyrieError)) throw error;
          faults.push(`${label} ${describeFailure(path, error)}`);
        }
      }
    }
    if (faults.length > 0) throw badInput(faults.join(' '));
    return loaded;
  }
}
