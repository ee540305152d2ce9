import { groupBy, itemAt } from '../engine/model/collections.js';
import { isBadInput } from '../engine/model/errors.js';
import { Mutex } from '../engine/model/mutex.js';
import type { Term } from '../engine/model/rdf/term.js';
import type { Operator } from '../engine/model/readings/edge.js';
import type { Meter, Peer } from './coap/endpoint.js';
import { deadline } from './deadline.js';
import type { Link } from './link.js';
import { NOT_FOUND, NOTHING, Refusal } from './link.js';
import { Groups } from './linq/groups.js';
import type { Subtree } from './subtree.js';
import type { ByteReader } from './wire/bytes.js';
import { ByteWriter, malformed } from './wire/bytes.js';
import type { Cell } from './wire/cells.js';
import { hashOf, isHash, writeHash } from './wire/cells.js';
import type { Answer, QueryHead } from './wire/messages.js';
import { encodeId, encodeQuery, MAX_ROWS, PATHS, readAnswer, readStrings, sumOfMarks } from './wire/messages.js';
import { checkOperators } from './wire/operators.js';

export interface TreeNode {
  readonly link: Link;
  readonly subtree: Subtree;
}

const HASHES_IN_REQUEST = 120;
const REQUESTS_AT_ONCE = 4;

/** One query at one node of the tree: it asks the children, keeps what each last answered, and merges that. */
export class Gathering {
  readonly meter: Meter = { sent: 0, received: 0 };
  readonly operators: readonly Operator[];
  /** Grows whenever a child's answer has come or gone. */
  version = 0;
  head: QueryHead;
  readonly #node: TreeNode;
  readonly #width: number;
  readonly #asking = new Mutex();
  readonly #answers = new Map<Peer, Answer>();
  /** Which child sent each hash, in the last two merges. */
  #senders = [new Map<Cell, Peer>(), new Map<Cell, Peer>()] as const;

  constructor(node: TreeNode, head: QueryHead, operators: readonly Operator[]) {
    this.#node = node;
    this.head = head;
    this.operators = operators;
    this.#width = checkOperators(operators);
  }

  /** Sends the query down, or renews it. Each level below gets the same share of the time. */
  gather(): Promise<void> {
    const { link, subtree } = this.#node;
    const { budgetMilliseconds } = this.head;
    const { height } = subtree;
    const signal = deadline(budgetMilliseconds);
    const fragments = encodeQuery(
      { ...this.head, budgetMilliseconds: (budgetMilliseconds * Math.max(height - 1, 0.5)) / Math.max(height, 1) },
      this.operators,
    );
    const send = async (peer: Peer): Promise<ByteReader> => {
      for (const fragment of fragments.slice(0, -1)) await link.call(peer, PATHS.query, fragment, signal, this.meter);
      return link.call(peer, PATHS.query, fragments.at(-1) ?? NOTHING, signal, this.meter);
    };
    return this.#asking.runExclusive(
      async () => void (await Promise.all(subtree.children().map(({ address }) => this.#take(address, send(address))))),
    );
  }

  /** Fetches the answer of a child that has said that it changed. */
  refresh(peer: Peer): Promise<void> {
    return this.#asking.runExclusive(() =>
      this.#take(peer, this.#call(peer, PATHS.answer, NOTHING, deadline(this.head.budgetMilliseconds))),
    );
  }

  /** Drops the answers of children that have fallen silent. */
  prune(): void {
    const children = new Set(this.#node.subtree.children().map(({ address }) => address));
    for (const peer of this.#answers.keys()) if (!children.has(peer) && this.#answers.delete(peer)) this.version++;
  }

  merge(own?: Answer): Answer {
    const answers = [...(own ? [own] : []), ...this.#answers.values()];
    const root = itemAt(this.operators, this.operators.length - 1);
    const groups = root.kind === 'aggregate' ? new Groups(root) : undefined;
    const all = answers.flatMap(({ rows }) => rows);
    if (groups) for (const row of all) groups.add(row);
    const senders = new Map<Cell, Peer>();
    for (const [peer, { rows }] of this.#answers)
      for (const row of rows) for (const cell of row) if (isHash(cell)) senders.set(cell, peer);
    this.#senders = [senders, this.#senders[0]];
    const rows = groups?.rows ?? all;
    const isUndecided = !!groups?.isUndecided || answers.some((answer) => answer.isUndecided);
    const isTooLarge = rows.length > MAX_ROWS || answers.some((answer) => answer.isTooLarge);
    return {
      isUndecided,
      isTooLarge,
      rows: isUndecided || isTooLarge ? [] : rows,
      devices: answers.reduce((sum, { devices }) => sum + devices, 0),
      marks: sumOfMarks(answers.map(({ marks }) => marks)),
    };
  }

  /** Asks for each string where its hash came from. */
  async resolve(hashes: readonly Cell[]): Promise<Map<Cell, Term>> {
    const strings = new Map<Cell, Term>();
    const bySender = groupBy(hashes, (hash) => this.#senders[0].get(hash) ?? this.#senders[1].get(hash));
    const ask = async (peer: Peer | undefined, left: Cell[]): Promise<void> => {
      if (peer === undefined) throw new Refusal(NOT_FOUND, 'A string is no longer kept.');
      for (let batch = left.splice(0, HASHES_IN_REQUEST); batch.length > 0; batch = left.splice(0, HASHES_IN_REQUEST)) {
        const input = await this.#call(
          peer,
          PATHS.strings,
          batch.reduce(writeHash, new ByteWriter()).done(),
          deadline(2 * this.head.budgetMilliseconds),
        );
        for (const [index, term] of readStrings(input, batch.length).entries()) {
          if (hashOf(term) !== batch[index]) throw malformed('a string does not have its hash');
          strings.set(hashOf(term), term);
        }
      }
    };
    await Promise.all(
      [...bySender].flatMap(([peer, own]) => Array.from({ length: REQUESTS_AT_ONCE }, () => ask(peer, own))),
    );
    return strings;
  }

  /** The marks of the devices that are in the children's answers. */
  async rollCall(): Promise<number[]> {
    const signal = deadline(this.head.budgetMilliseconds);
    const lists = [...this.#answers].map(async ([peer, { devices, marks }]) => {
      if (devices === 1) return [marks];
      return this.#call(peer, PATHS.rollCall, NOTHING, signal)
        .then((input) => input.all(() => input.fixed(4)))
        .catch(() => []);
    });
    return (await Promise.all(lists)).flat();
  }

  #call(peer: Peer, path: string, rest: Buffer, signal: AbortSignal): Promise<ByteReader> {
    return this.#node.link.call(peer, path, Buffer.concat([encodeId(this.head.id), rest]), signal, this.meter);
  }

  /** A child without an answer is missed at the base station, which knows who should be there. */
  async #take(peer: Peer, response: Promise<ByteReader>): Promise<void> {
    try {
      this.#answers.set(peer, readAnswer(await response, this.#width));
    } catch (error) {
      if (isBadInput(error)) this.#node.link.endpoint.dropped++;
      this.#answers.delete(peer);
    }
    this.version++;
  }
}
