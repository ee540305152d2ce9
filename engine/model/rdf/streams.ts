import { detached, getOrCreate, itemAt } from '../collections.js';
import type { Instant } from '../time/time.js';
import { compareInstants, formatInstant, parseIsoTime } from '../time/time.js';
import type { Term } from './term.js';

/** Every reading is in this stream. A mapping's readings are in that mapping's stream too. */
export const OBSERVATIONS_STREAM: Term = 'urn:eyrie:stream:observations';

const STAMPED_PREFIX = 'urn:eyrie:stamped:';

export interface Stamp extends Instant {
  readonly stream: Term;
}

/** The graph that holds a stream's triples of one instant, if they are no reading. */
export function stampedGraph({ stream, ...instant }: Stamp): Term {
  return `${STAMPED_PREFIX}${encodeURIComponent(stream)}/${formatInstant(instant)}`;
}

/** Finds the stamped graphs of a stream by their time. It may list a graph that has since been emptied. */
export class StampedGraphs {
  /** By the stream's encoded name, each list in order of time. */
  readonly #instants = new Map<string, Instant[]>();

  constructor(graphs: Iterable<Term> = []) {
    for (const graph of [...graphs].sort()) this.note(graph);
  }

  note(graph: Term): void {
    if (!graph.startsWith(STAMPED_PREFIX)) return;
    const [stream = '', time = ''] = graph.slice(STAMPED_PREFIX.length).split('/');
    const instant = parseIsoTime(time);
    if (!instant) return;
    const instants = getOrCreate(this.#instants, detached(stream), () => []);
    const index = countBefore(instants, instant);
    const next = instants[index];
    if (!next || compareInstants(next, instant) !== 0) instants.splice(index, 0, instant);
  }

  /** Lists the stream's graphs from `from` until just before `to`. */
  between(stream: Term, from: Instant, to: Instant): Term[] {
    const instants = this.#instants.get(encodeURIComponent(stream)) ?? [];
    return instants
      .slice(countBefore(instants, from), countBefore(instants, to))
      .map((instant) => stampedGraph({ ...instant, stream }));
  }
}

function countBefore(instants: readonly Instant[], instant: Instant): number {
  let low = 0;
  let high = instants.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareInstants(itemAt(instants, middle), instant) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
