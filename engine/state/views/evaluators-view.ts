import type { Commit } from '../../model/log/commit.js';
import type { Steps } from '../../model/pacing/steps.js';
import type { Evaluators } from '../../stores/ports/evaluator.js';
import type { View } from './view.js';

/** The copies of the plain triples that the SPARQL evaluators hold in their threads. */
export class EvaluatorsView implements View {
  readonly #evaluators: Evaluators;

  constructor(evaluators: Evaluators) {
    this.#evaluators = evaluators;
  }

  /** Each evaluator reads the graph store when it is next needed. */
  async rebuild(): Promise<void> {
    this.#evaluators.reset();
  }

  *applyCommit(commit: Commit): Steps<void> {
    this.#evaluators.follow(commit);
    yield;
  }
}
