import { setImmediate } from 'node:timers/promises';
import { getOrCreate, groupBy } from '../../model/collections.js';
import type { Commit } from '../../model/log/commit.js';
import type { Mutex } from '../../model/mutex.js';
import type { Maybe } from '../../query/filters.js';
import type { Row } from '../../sparql/parse/tree.js';
import type { JsonTerm } from '../../sparql/results/write-results.js';
import { jsonSolution } from '../../sparql/results/write-results.js';
import type { SparqlService } from '../../sparql/sparql.js';
import type { LogPosition } from '../feed/cursor.js';
import { afterCommit } from '../feed/cursor.js';
import type { FeedProvider } from '../feed/feed.js';
import { Feed, ITEMS_IN_FETCH } from '../feed/feed.js';
import type { History } from '../feed/history.js';
import { itemsIn } from '../feed/history.js';
import type { LivePattern } from './live-pattern.js';
import { readLivePattern } from './live-pattern.js';
import { Round } from './round.js';
import { solve } from './solve.js';
import { Triggers } from './triggers.js';

export interface MatchEvent {
  readonly cursor: string;
  /** One solution, as in SPARQL JSON results. */
  readonly bindings: Readonly<Record<string, JsonTerm>>;
}

export interface MatchOptions {
  /** Resumes after the event that had this cursor. */
  readonly after?: Maybe<string>;
  /** Also matches through `rdfs:subClassOf` and `rdfs:subPropertyOf`. */
  readonly subclasses?: Maybe<boolean>;
}

type MatchFeed = Feed<Row, MatchEvent>;

/** A pattern with more seeds than this in one round is left to its subscribers, so that it holds up no other. */
const MAX_SHARED_SEEDS = 5000;

/** Patterns that are matched together, a round at a time, as commits come. */
interface Lane {
  readonly triggers: Triggers;
  readonly feeds: Map<LivePattern, Set<MatchFeed>>;
  /** The last commit that a round has taken. */
  sequence: number;
  isRunning: boolean;
}

/** Subscriptions to the solutions of patterns. */
export class MatchWatch {
  readonly #service: SparqlService;
  readonly #history: History;
  readonly #evaluating: Mutex;
  readonly #byText = new Map<string, { pattern: LivePattern; remove(): void }>();
  /** Single triple patterns have a lane of their own, in which nothing waits for an evaluator. */
  readonly #lanes: Readonly<Record<'single' | 'joined', Lane>>;

  constructor(service: SparqlService, history: History, evaluating: Mutex) {
    const lane = (): Lane => ({ triggers: new Triggers(), feeds: new Map(), sequence: 0, isRunning: false });
    this.#service = service;
    this.#history = history;
    this.#evaluating = evaluating;
    this.#lanes = { single: lane(), joined: lane() };
  }

  committed(): void {
    for (const lane of Object.values(this.#lanes)) if (lane.feeds.size > 0 && !lane.isRunning) void this.#run(lane);
  }

  subscribe(text: string, { after, subclasses }: MatchOptions, onEnd: () => void): MatchFeed {
    const { state } = this.#service;
    const key = `${subclasses ?? false} ${text}`;
    const pattern =
      this.#byText.get(key)?.pattern ??
      readLivePattern(text, { subclasses: subclasses ?? false }, state.views.directory.descriptions.predicates);
    const isSingle = pattern.triples.length === 1 && pattern.filters.length + pattern.tests.length === 0 && !subclasses;
    const lane = this.#lanes[isSingle ? 'single' : 'joined'];
    const start = state.commits.sequence;
    const feed: MatchFeed = new Feed(state, after, {
      fetch: (position, until) => this.#fetch(pattern, position, until, start),
      view: (row, cursor) => ({ cursor, bindings: jsonSolution(pattern.variables, row) }),
      release: () => {
        feeds.delete(feed);
        onEnd();
        if (feeds.size > 0) return;
        this.#byText.get(key)?.remove();
        this.#byText.delete(key);
        lane.feeds.delete(pattern);
      },
    });
    if (lane.feeds.size === 0) lane.sequence = start;
    if (!this.#byText.has(key))
      this.#byText.set(key, { pattern, remove: lane.triggers.add(pattern, state.views.roles) });
    const feeds = getOrCreate(lane.feeds, pattern, () => new Set()).add(feed);
    return feed;
  }

  /** The next commits, as many as make a round of moderate size. */
  async #round(after: number, until: number, joinsAsNowUntil: number): Promise<{ round: Round; last: number }> {
    const commits: Commit[] = [];
    let items = 0;
    for await (const commit of this.#history.read(after, until)) {
      commits.push(commit);
      items += itemsIn(commit);
      if (items > ITEMS_IN_FETCH) break;
    }
    return {
      round: new Round(this.#service, this.#history, this.#evaluating, commits, joinsAsNowUntil),
      last: after + commits.length,
    };
  }

  async #run(lane: Lane): Promise<void> {
    const { state } = this.#service;
    lane.isRunning = true;
    // The write is acknowledged first.
    for (await setImmediate(); lane.sequence < state.commits.sequence && lane.feeds.size > 0; await setImmediate()) {
      const after = lane.sequence;
      const until = state.commits.sequence;
      const reached = await this.#share(lane, after, until).catch(() => {
        // Each subscriber then meets the failure on its own, or does not.
        for (const feeds of lane.feeds.values()) for (const feed of feeds) feed.miss(after, until);
        return until;
      });
      lane.sequence = Math.max(lane.sequence, reached);
    }
    lane.isRunning = false;
  }

  async #share({ triggers, feeds }: Lane, after: number, until: number): Promise<number> {
    const { round, last } = await this.#round(after, until, 0);
    try {
      for (const [pattern, groups] of (await round.sow(triggers)).byPattern) {
        const isHeavy = [...groups.values()].reduce((sum, { seeds }) => sum + seeds.length, 0) > MAX_SHARED_SEEDS;
        const events =
          isHeavy && feeds.size > 1 ? undefined : await solve(round, pattern, groups.values()).catch(() => undefined);
        const commits = [...groupBy(events ?? [], ({ sequence }) => sequence).values()];
        for (const feed of feeds.get(pattern) ?? []) {
          if (!events) feed.miss(after, last);
          for (const ofCommit of commits) feed.offer(ofCommit);
        }
      }
    } finally {
      await round.close();
    }
    return last;
  }

  async #fetch(
    pattern: LivePattern,
    after: LogPosition,
    until: number,
    start: number,
  ): ReturnType<FeedProvider<Row, MatchEvent>['fetch']> {
    const triggers = new Triggers();
    triggers.add(pattern, this.#service.state.views.roles);
    const { round, last } = await this.#round(after.sequence - 1, until, start);
    try {
      const groups = (await round.sow(triggers)).byPattern.get(pattern)?.values() ?? [];
      return { events: await solve(round, pattern, groups), through: afterCommit(last) };
    } finally {
      await round.close();
    }
  }
}
