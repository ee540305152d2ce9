import { text as readText } from 'node:stream/consumers';
import { at, badInput } from '../model/errors.js';
import { Mutex } from '../model/mutex.js';
import { EDGE_SERVICE } from '../model/readings/edge.js';
import { parseInterval } from '../model/time/interval.js';
import { DAY } from '../model/time/time.js';
import type { Maybe } from '../query/filters.js';
import { EdgeSession } from '../sparql/context/edge-session.js';
import { allPatterns } from '../sparql/parse/walk.js';
import type { SparqlService } from '../sparql/sparql.js';
import { answerQuery } from '../sparql/sparql.js';
import type { WindowEvent } from './continuous/window-feed.js';

export interface EdgeWatchOptions {
  /** How often each device may report a change. Default `1s`. */
  readonly every?: Maybe<string>;
  /** When it ends by itself. Default never. */
  readonly lifetime?: Maybe<string>;
  /** Goes on without the devices that do not answer, and names them. */
  readonly partial?: Maybe<boolean>;
}

export interface EdgeEvent extends WindowEvent {
  readonly missingDevices: readonly string[];
}

const MAX_MILLISECONDS = 24 * DAY;
const RESULTS_TYPE = 'application/sparql-results+json';

function millisecondsOf(name: string, text: string): number {
  const interval = at(name, () => parseInterval(text));
  if (interval.kind === 'months' || interval.length < 100 || interval.length > MAX_MILLISECONDS)
    throw badInput(`${name}: it must be from 100ms to 24d.`);
  return interval.length;
}

/** A query that lives in the network: its answer at first, and again whenever the devices' data has changed it. */
export class EdgeWatch implements AsyncIterableIterator<EdgeEvent> {
  readonly #service: SparqlService;
  readonly #query: string;
  readonly #session: EdgeSession;
  readonly #onEnd: () => void;
  readonly #ending = new AbortController();
  readonly #asking = new Mutex();
  readonly #timer: NodeJS.Timeout | undefined;
  #isChanged = true;
  #wake: (() => void) | undefined;
  #last: string | undefined;
  #error: unknown;

  constructor(
    service: SparqlService,
    query: string,
    { every, lifetime, partial }: EdgeWatchOptions,
    onEnd: () => void,
  ) {
    const { request } = service.planner.plan(query, undefined);
    const asksEdge =
      'query' in request &&
      allPatterns([request.query.select]).some(
        (pattern) => pattern.type === 'service' && pattern.name === EDGE_SERVICE,
      );
    if (!asksEdge || !['select', 'ask'].includes(request.query.form))
      throw badInput(
        `It must be a SELECT or an ASK with SERVICE <${EDGE_SERVICE}>, or with a predicate that lives on devices.`,
      );
    const onChange = (): void => {
      this.#isChanged = true;
      this.#wake?.();
    };
    this.#service = service;
    this.#query = query;
    this.#onEnd = onEnd;
    this.#session = new EdgeSession(service.planner.edgeModel, partial ?? false, {
      milliseconds: millisecondsOf('every', every ?? '1s'),
      onChange,
    });
    this.#timer = lifetime == null ? undefined : setTimeout(() => this.end(), millisecondsOf('lifetime', lifetime));
  }

  end(error?: unknown): void {
    if (this.#ending.signal.aborted) return;
    this.#error = error;
    this.#ending.abort(new Error('The subscription has ended.'));
    clearTimeout(this.#timer);
    this.#session.close();
    this.#onEnd();
    this.#wake?.();
  }

  next(): Promise<IteratorResult<EdgeEvent>> {
    return this.#asking.runExclusive(async () => {
      while (!this.#ending.signal.aborted) {
        const value = await this.#nextChange().catch((error: unknown) => this.end(error));
        if (value) return { done: false, value };
      }
      // An evaluation that was under way may have opened more.
      this.#session.close();
      const error = this.#error;
      this.#error = undefined;
      if (error) throw error;
      return { done: true, value: undefined };
    });
  }

  async return(): Promise<IteratorResult<EdgeEvent>> {
    this.end();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async #nextChange(): Promise<EdgeEvent | undefined> {
    if (!this.#isChanged) {
      return new Promise((resolve) => {
        this.#wake = () => resolve(undefined);
      });
    }
    this.#isChanged = false;
    this.#session.sweep();
    const { body, missingDevices } = await answerQuery(
      this.#service,
      this.#query,
      { signal: this.#ending.signal, negotiate: () => RESULTS_TYPE },
      this.#session,
    );
    const { head, results, boolean = null } = JSON.parse(await readText(body));
    const bindings: EdgeEvent['bindings'] = results?.bindings ?? [];
    const content = JSON.stringify([bindings.map((row) => JSON.stringify(row)).sort(), boolean, missingDevices]);
    if (content === this.#last) return undefined;
    this.#last = content;
    return { time: new Date().toISOString(), variables: head.vars ?? [], bindings, boolean, missingDevices };
  }
}
