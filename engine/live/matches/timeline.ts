import { getOrCreate } from '../../model/collections.js';
import { EyrieError } from '../../model/errors.js';
import { forEachPaced, pauseAndCheckHeap } from '../../model/pacing/paced-lists.js';
import type { Quad, Term } from '../../model/rdf/term.js';
import { quadKey } from '../../model/rdf/term.js';
import type { ReadState } from '../../state/state.js';
import type { History } from '../feed/history.js';
import { Delta } from './delta.js';

interface TripleHistory {
  readonly quad: Quad;
  /** The commits that added it, and negated those that removed it, in order. */
  readonly changes: number[];
  /** The commits from which on it was a plain triple, and negated those from which on it was none. */
  readonly plain: number[];
}

const MAX_TRIPLES = 3_000_000;

/** When the triples with some predicates came and went since a commit. It lets one query answer for every moment. */
export class Timeline {
  readonly #state: ReadState;
  readonly #history: History;
  readonly #wants: (predicate: Term) => boolean;
  readonly #triples = new Map<string, TripleHistory>();
  readonly #bySubject = new Map<Term, Quad[]>();
  #through: number;

  /** Without predicates, it follows all. */
  constructor(state: ReadState, history: History, after: number, predicates: ReadonlySet<Term> | undefined) {
    this.#state = state;
    this.#history = history;
    this.#through = after;
    this.#wants = (predicate) => predicates?.has(predicate) ?? true;
  }

  /** Reads the new commits. Until the caller next waits, the timeline then reaches as far as this process's memory does. */
  async catchUp(): Promise<void> {
    while (this.#through < this.#state.commits.sequence || this.#state.commits.hasPartOfCommit) {
      if (this.#state.commits.hasPartOfCommit) await this.#state.commits.sync();
      for await (const commit of this.#history.read(this.#through, this.#state.commits.sequence))
        await this.#note(new Delta(commit, this.#state.views.series));
    }
  }

  /** Pauses a loop that reads this process's memory too, which later commits may change during the pause. */
  async pauseAndCatchUp(): Promise<void> {
    await pauseAndCheckHeap();
    await this.catchUp();
  }

  /** Whether the triple held after that commit. It must be stored, or known to the timeline. */
  holdsAt(quad: Quad, sequence: number): boolean {
    const changes = this.#triples.size > 0 ? this.#triples.get(quadKey(quad))?.changes : undefined;
    const next = changes?.find((change) => Math.abs(change) > sequence);
    return next === undefined ? (changes?.at(-1) ?? 1) > 0 : next < 0;
  }

  all(): Quad[] {
    return [...this.#triples.values()].map(({ quad }) => quad);
  }

  from(subject: Term): readonly Quad[] {
    return this.#bySubject.get(subject) ?? [];
  }

  /** What has been taken from the stores, and was no plain triple at that commit. An evaluator must be given those. */
  ghostsAt(sequence: number): Quad[] {
    return [...this.#triples.values()].flatMap(({ quad, plain }) => {
      const last = plain.findLast((move) => Math.abs(move) <= sequence);
      return last !== undefined && last < 0 ? [quad] : [];
    });
  }

  async #note(delta: Delta): Promise<void> {
    const { sequence } = delta;
    const { taken, plain, folded } = await delta.moves(this.#wants);
    const historyOf = (quad: Quad): TripleHistory =>
      getOrCreate(this.#triples, quadKey(quad), () => {
        getOrCreate(this.#bySubject, quad[0], () => []).push(quad);
        return { quad, changes: [], plain: [] };
      });
    const before = new Set<TripleHistory>();
    const after = new Set<TripleHistory>();
    await forEachPaced(taken, (quad) => before.add(historyOf(quad)));
    await forEachPaced(plain.concat(folded), (quad) => after.add(historyOf(quad)));
    await forEachPaced(before, (triple) => {
      triple.plain.push(-sequence);
      if (!after.has(triple)) triple.changes.push(-sequence);
    });
    await forEachPaced(after, (triple) => {
      if (!before.has(triple)) triple.changes.push(sequence);
    });
    await forEachPaced(plain, (quad) => historyOf(quad).plain.push(sequence));
    this.#through = sequence;
    if (this.#triples.size > MAX_TRIPLES) {
      throw new EyrieError(
        'LIMIT_EXCEEDED',
        `The subscription is more than ${MAX_TRIPLES} triples behind the writes that its pattern joins.`,
      );
    }
  }
}
