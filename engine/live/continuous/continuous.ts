import { distinct, getOrCreate } from '../../model/collections.js';
import { at, badInput, EyrieError } from '../../model/errors.js';
import { OBSERVATIONS_STREAM } from '../../model/rdf/streams.js';
import type { Term } from '../../model/rdf/term.js';
import { LATEST_TIME, readTime } from '../../model/time/time.js';
import type { Maybe } from '../../query/filters.js';
import { SharedSummaries } from '../../query/rollups/shared-summaries.js';
import type { StreamSettings } from '../../settings/settings.js';
import { readStreamQuery } from '../../sparql/parse/stream-clauses.js';
import type { SparqlService } from '../../sparql/sparql.js';
import { ContinuousQuery } from './continuous-query.js';
import type { Schedule } from './window-feed.js';
import { WindowFeed } from './window-feed.js';

export interface ContinuousOptions {
  /** Replays the evaluations after this time from what is stored, and then goes on live. */
  readonly from?: Maybe<string | Date>;
  /** Ends with the last evaluation at or before this time. */
  readonly until?: Maybe<string | Date>;
  /** Expands the query by the stored ontology. */
  readonly reasoning?: Maybe<boolean>;
}

/** The continuous queries of one process. */
export class ContinuousQueries {
  readonly #service: SparqlService;
  readonly #settings: StreamSettings;
  readonly #mappedStreams: () => readonly Term[];
  readonly #summaries: SharedSummaries;
  readonly #running = new Map<string, { query: ContinuousQuery; subscribers: number }>();

  constructor(service: SparqlService, settings: StreamSettings, mappedStreams: () => readonly Term[]) {
    this.#service = service;
    this.#settings = settings;
    this.#mappedStreams = mappedStreams;
    this.#summaries = new SharedSummaries(service.state);
  }

  subscribe(text: string, options: ContinuousOptions, onEnd: () => void): WindowFeed {
    const written = readStreamQuery(text);
    const windows = written.windows.map((window) => ({ ...window, stream: this.#resolve(window.stream) }));
    const schedule = this.#schedule(distinct(windows.map(({ step }) => step)), options);
    const reasoning = options.reasoning ?? false;
    // The operator is left out: RSTREAM, ISTREAM and DSTREAM all come from the same answers.
    const key = JSON.stringify([written.standard, windows, reasoning]);
    const running = getOrCreate(this.#running, key, () => ({
      query: new ContinuousQuery(this.#service, { ...written, windows }, { reasoning, summaries: this.#summaries }),
      subscribers: 0,
    }));
    running.subscribers++;
    return new WindowFeed(running.query, written.operator, schedule, () => {
      onEnd();
      running.subscribers--;
      if (running.subscribers > 0) return;
      this.#running.delete(key);
      running.query.stop();
    });
  }

  #resolve(name: Term): Term {
    const { names } = this.#settings;
    const stream = names.get(name) ?? name;
    const known = [OBSERVATIONS_STREAM, ...this.#mappedStreams()];
    if (known.includes(stream)) return stream;
    // A stream that is named after a polled address has that address's secrets in its name.
    const listed = distinct([...known, ...names.keys()]).filter((other) => other !== name && !/%3A%2F%2F/i.test(other));
    throw badInput(
      `There is no stream <${stream}>. There are ${listed
        .slice(0, 20)
        .map((other) => `<${other}>`)
        .join(', ')}. A mapping adds a stream, and the setting "streams.names" gives one a further name.`,
    );
  }

  #schedule(steps: readonly number[], options: ContinuousOptions): Schedule {
    const { lateness, maxReplay } = this.#settings;
    const read = (name: 'from' | 'until'): number | undefined => {
      const given = options[name];
      return given == null ? undefined : at(name, () => readTime(given).time);
    };
    const now = Date.now();
    const from = read('from');
    const until = read('until') ?? LATEST_TIME;
    const after = from ?? now;
    if (until <= after)
      throw badInput(from === undefined ? 'until has passed. To replay, give from too.' : 'until must be after from.');
    const step = Math.min(...steps);
    const replayed = Math.floor(Math.min(until, now) / step) - Math.floor(after / step);
    if (replayed > maxReplay) {
      throw new EyrieError(
        'LIMIT_EXCEEDED',
        `The replay has ${replayed} evaluations, and the limit is ${maxReplay} (the setting "streams.maxReplay"). Choose a later from, an until, or a longer step.`,
      );
    }
    return { steps, after, until, lateness };
  }
}
