import { distinct, itemAt } from '../../model/collections.js';
import type { Limits } from '../../model/limits.js';
import type { Commit } from '../../model/log/commit.js';
import type { Mutex } from '../../model/mutex.js';
import { QueryContext } from '../../sparql/context/query-context.js';

import { selectAll } from '../../sparql/execute.js';
import type { Node, Row, Select } from '../../sparql/parse/tree.js';
import { isVariable } from '../../sparql/parse/tree.js';
import type { SparqlService } from '../../sparql/sparql.js';
import { withDeadline } from '../../sparql/sparql.js';
import type { EvaluatorSession } from '../../stores/ports/evaluator.js';
import type { History } from '../feed/history.js';
import { Delta } from './delta.js';
import { Entailment, HIERARCHY_PREDICATES } from './entailment.js';
import { Facts, sowTests } from './facts.js';
import { Seeds, Sowing } from './seeds.js';
import type { Solving } from './solve.js';
import { Timeline } from './timeline.js';
import type { Triggers } from './triggers.js';

/** Matches the registered patterns against a stretch of commits, with at most one view of the stores. */
export class Round implements Solving {
  timeline: Timeline;
  facts: Facts;
  entailment: Entailment | undefined;
  readonly joinsAsNowUntil: number;
  readonly limits: Limits;
  readonly #service: SparqlService;
  readonly #history: History;
  readonly #deltas: readonly Delta[];
  readonly #evaluating: Mutex;
  #view: Promise<{ context: QueryContext; stop: AbortController; release(): void }> | undefined;

  /** A round holds the lock `evaluating` while it has an evaluator, so that subscriptions never hold every evaluator. */
  constructor(
    service: SparqlService,
    history: History,
    evaluating: Mutex,
    commits: readonly Commit[],
    joinsAsNowUntil: number,
  ) {
    this.#service = service;
    this.limits = service.state.limits;
    this.#history = history;
    this.#evaluating = evaluating;
    this.#deltas = commits.map((commit) => new Delta(commit, service.state.views.series));
    this.joinsAsNowUntil = joinsAsNowUntil;
    this.timeline = this.#timelineOf([]);
    this.facts = new Facts(service.state, this.timeline);
  }

  /** The seeds of each pattern that the commits may have made true. */
  async sow(triggers: Triggers): Promise<Seeds> {
    const { state } = this.#service;
    const seeds = new Seeds();
    if (triggers.withSubclasses.size > 0) {
      const links = this.#timelineOf(HIERARCHY_PREDICATES);
      await links.catchUp();
      this.entailment = new Entailment(state, links);
    }
    for (const delta of this.#deltas) {
      await delta.listEarlierTriples();
      await new Sowing(triggers, delta, seeds, this.entailment).sow();
      await this.entailment?.sow(delta, triggers.withSubclasses, seeds);
    }
    const tested = [...triggers.withTests];
    const testedPredicates = distinct(tested.flatMap(({ tests }) => tests.flatMap(({ predicates }) => predicates)));
    const changing: Delta[] = [];
    if (testedPredicates.length > 0) {
      for (const delta of this.#deltas) {
        const { taken, plain, folded } = await delta.moves((predicate) => testedPredicates.includes(predicate));
        if (taken.length + plain.length + folded.length > 0) changing.push(delta);
      }
    }
    if (changing.length > 0) await this.#follow(testedPredicates);
    for (const delta of changing)
      for (const pattern of tested) await sowTests(state.views, this.timeline, this.facts, delta, pattern, seeds);

    const needed = [...seeds.byPattern].flatMap(([pattern, groups]) => [
      ...pattern.tests.flatMap(({ predicates }) => predicates),
      ...[...groups.values()].flatMap(({ open }) =>
        open.flatMap(({ predicate }) => (pattern.subclasses && this.entailment?.predicatesFor(predicate)) || predicate),
      ),
    ]);
    if (needed.length > 0) await this.#follow(needed);
    return seeds;
  }

  async select(select: Select): Promise<Row[]> {
    this.#view ??= this.#open();
    const { context, stop } = await this.#view;
    return withDeadline(this.#service, {}, async (deadline) => {
      deadline.addEventListener('abort', () => stop.abort(deadline.reason));
      return selectAll(context, {
        form: 'select',
        select,
        template: [],
        described: [],
        dataset: undefined,
        base: undefined,
      });
    });
  }

  async close(): Promise<void> {
    (await this.#view?.catch(() => undefined))?.release();
  }

  #timelineOf(predicates: readonly Node[]): Timeline {
    const after = itemAt(this.#deltas, 0).sequence - 1;
    return new Timeline(
      this.#service.state,
      this.#history,
      after,
      predicates.some(isVariable) ? undefined : new Set(predicates),
    );
  }

  async #follow(predicates: readonly Node[]): Promise<void> {
    this.timeline = this.#timelineOf(predicates);
    this.facts = new Facts(this.#service.state, this.timeline);
    await this.timeline.catchUp();
  }

  async #open(): Promise<{ context: QueryContext; stop: AbortController; release(): void }> {
    const { state, outbound } = this.#service;
    const unlock = await this.#evaluating.hold();
    const stop = new AbortController();
    const { signal } = stop;
    const held: { session?: EvaluatorSession; context?: QueryContext } = {};
    const release = (): void => {
      held.context?.close();
      held.session?.release();
      unlock();
    };
    try {
      const session = await state.evaluators.acquire(signal);
      held.session = session;
      const settings = { outbound, signal, pushDown: false, rewrite: false };
      const context = await state.commits.betweenCommits(() => QueryContext.start(state, session, {}, settings));
      held.context = context;
      const evaluator = await context.evaluator();
      await this.timeline.catchUp();
      evaluator.applyUncommitted({ addQuads: this.timeline.ghostsAt(context.sequence), removeQuads: [] });
      return { context, stop, release };
    } catch (error) {
      release();
      throw error;
    }
  }
}
