import { getOrCreate } from '../engine/model/collections.js';
import type { Term } from '../engine/model/rdf/term.js';
import type { Operator } from '../engine/model/readings/edge.js';
import type { Peer } from './coap/endpoint.js';
import { deadline } from './deadline.js';
import type { TreeNode } from './gathering.js';
import { Gathering } from './gathering.js';
import type { Link } from './link.js';
import { CONFLICT, MAX_RESPONSE_BYTES, NOT_FOUND, NOTHING, Refusal } from './link.js';
import type { LocalAnswer } from './linq/evaluate.js';
import { evaluate } from './linq/evaluate.js';
import type { TupleStore } from './linq/tuple-store.js';
import type { ByteReader } from './wire/bytes.js';
import type { Cell } from './wire/cells.js';
import { readHash } from './wire/cells.js';
import type { QueryHead } from './wire/messages.js';
import { encodeAnswer, encodeId, encodeStrings, PATHS, readQuery } from './wire/messages.js';

const MAX_QUERIES = 256;

/** A query that lives on an agent. */
class HostedQuery {
  readonly gathering: Gathering;
  readonly asker: Peer;
  readonly #link: Link;
  readonly #store: TupleStore;
  readonly #mark: number;
  readonly #onEnd: () => void;
  #own: { version: number; answer: LocalAnswer } | undefined;
  #earlierStrings: LocalAnswer['strings'] = new Map();
  #merged: { key: string; bytes: Buffer } | undefined;
  /** What the parent was last given. */
  #served: Buffer = NOTHING;
  #timers: NodeJS.Timeout[] = [];
  #isTelling = false;

  constructor(
    node: TreeNode & { store: TupleStore; mark: number },
    gathering: Gathering,
    asker: Peer,
    onEnd: () => void,
  ) {
    this.gathering = gathering;
    this.asker = asker;
    this.#link = node.link;
    this.#store = node.store;
    this.#mark = node.mark;
    this.#onEnd = onEnd;
  }

  async run(head: QueryHead): Promise<Buffer> {
    for (const timer of this.#timers) clearTimeout(timer);
    this.gathering.head = head;
    this.#timers = [
      setTimeout(
        () => this.end(),
        Math.min(2 ** 31 - 1, head.budgetMilliseconds + head.lifetimeSeconds * 1000),
      ).unref(),
    ];
    if (head.intervalMilliseconds > 0)
      this.#timers.push(setInterval(() => void this.#tellIfChanged(), head.intervalMilliseconds).unref());
    await this.gathering.gather();
    return this.serve();
  }

  serve(): Buffer {
    this.#served = this.#current();
    return this.#served;
  }

  async resolve(hashes: readonly Cell[]): Promise<Term[]> {
    const own = (hash: Cell): Term | undefined => this.#own?.answer.strings.get(hash) ?? this.#earlierStrings.get(hash);
    const below = await this.gathering.resolve(hashes.filter((hash) => own(hash) === undefined));
    return hashes.map((hash) => own(hash) ?? below.get(hash) ?? '');
  }

  end(): void {
    for (const timer of this.#timers) clearTimeout(timer);
    this.#onEnd();
  }

  #current(): Buffer {
    const { version } = this.#store;
    if (this.#own?.version !== version) {
      this.#earlierStrings = this.#own?.answer.strings ?? this.#earlierStrings;
      this.#own = { version, answer: evaluate(this.#store, this.gathering.operators) };
    }
    const key = `${version} ${this.gathering.version}`;
    if (this.#merged?.key !== key) {
      const answer = this.gathering.merge({ ...this.#own.answer, devices: 1, marks: this.#mark });
      const bytes = encodeAnswer(answer);
      this.#merged = {
        key,
        bytes: bytes.length <= MAX_RESPONSE_BYTES ? bytes : encodeAnswer({ ...answer, rows: [], isTooLarge: true }),
      };
    }
    return this.#merged.bytes;
  }

  /** It only says that there is a change, and the parent fetches it. So no late message can undo a newer one. */
  async #tellIfChanged(): Promise<void> {
    this.gathering.prune();
    if (this.#isTelling || this.#served === NOTHING || this.#current().equals(this.#served)) return;
    const { id, budgetMilliseconds } = this.gathering.head;
    this.#isTelling = true;
    await this.#link
      .call(this.asker, PATHS.changed, encodeId(id), deadline(budgetMilliseconds))
      .catch((error: unknown) => {
        if (error instanceof Refusal && error.code === NOT_FOUND) this.end();
      });
    this.#isTelling = false;
  }
}

/** Serves a parent's queries. Returns what ends them all. */
export function hostQueries(node: TreeNode & { store: TupleStore; mark: number }): () => void {
  const { link } = node;
  const queries = new Map<number, HostedQuery>();
  const fragments = new Map<number, Operator[]>();
  const find = (body: ByteReader): HostedQuery => {
    const query = queries.get(body.fixed(4));
    if (!query) throw new Refusal(NOT_FOUND, 'There is no such query.');
    return query;
  };
  link.handle(PATHS.query, (body, peer) => {
    const { total, first, operators: part, ...head } = readQuery(body);
    const operators = [...(first > 0 ? (fragments.get(head.id) ?? []).slice(0, first) : []), ...part];
    fragments.delete(head.id);
    if (operators.length !== first + part.length) throw new Refusal('4.08', 'An earlier part of the query is missing.');
    if (operators.length < total) {
      if (fragments.size >= MAX_QUERIES) fragments.clear();
      fragments.set(head.id, operators);
      return NOTHING;
    }
    const query = getOrCreate(
      queries,
      head.id,
      () => new HostedQuery(node, new Gathering(node, head, operators), peer, () => queries.delete(head.id)),
    );
    // After a move, its old parent may still ask. It must be counted once.
    if (query.asker !== peer) throw new Refusal(CONFLICT, 'Another has asked the same query.');
    if (queries.size > MAX_QUERIES)
      ([...queries.values()].find(({ gathering }) => gathering.head.intervalMilliseconds === 0) ?? query).end();
    return query.run(head);
  });
  link.handle(PATHS.answer, (body) => find(body).serve());
  link.handle(PATHS.changed, (body, peer) => {
    void find(body).gathering.refresh(peer);
    return NOTHING;
  });
  link.handle(PATHS.strings, async (body) => encodeStrings(await find(body).resolve(body.all(() => readHash(body)))));
  link.handle(PATHS.rollCall, async (body) =>
    Buffer.concat([node.mark, ...(await find(body).gathering.rollCall())].map(encodeId)),
  );
  return () => {
    for (const query of queries.values()) query.end();
  };
}
