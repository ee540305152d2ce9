import { detached, getOrCreate } from '../model/collections.js';
import { badInput, quote } from '../model/errors.js';
import { QuadIndex } from '../model/rdf/quad-index.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { distinctQuads, isLiteral } from '../model/rdf/term.js';
import { HAS_OBSERVATION, isMolecule } from '../model/readings/molecules.js';
import type { Roles } from '../model/readings/observation-patterns.js';
import type { ReadingBatch } from '../model/readings/reading-batch.js';
import type { AsideBatch, KeyedQuad, QuadSorter } from '../stores/ports/quad-sorter.js';
import { nodeOf } from './neighbourhood.js';

export const QUADS_IN_BATCH = 60_000;

/** Holds a document's quads, on disk if they are many, and gives them back with each observation's together. */
export class GroupedQuads {
  readonly #roles: Roles;
  readonly #createSorter: () => Promise<QuadSorter>;
  readonly #repeatsLinks: boolean;
  readonly #held: Quad[] = [];
  /** What the molecules of a factorized document say, by graph and name. */
  readonly #molecules = new Map<string, Quad[]>();
  #sorter: QuadSorter | undefined;

  /** With `repeatsLinks`, a result that several observations share comes with the links of all, and so those come twice. */
  constructor(roles: Roles, createSorter: () => Promise<QuadSorter>, { repeatsLinks = false } = {}) {
    this.#repeatsLinks = repeatsLinks;
    this.#roles = roles;
    this.#createSorter = createSorter;
  }

  get wasFactorized(): boolean {
    return this.#molecules.size > 0;
  }

  async add(quads: readonly Quad[]): Promise<void> {
    for (const quad of quads) {
      if (!isMolecule(quad[0]) || quad[1] === HAS_OBSERVATION) this.#held.push(quad);
      else getOrCreate(this.#molecules, detached(`${quad[3]} ${quad[0]}`), () => []).push(detached(quad));
    }
    if (this.#held.length > QUADS_IN_BATCH) await this.#spill();
  }

  /** Factorized observations come as the triples that they stand for. */
  async *batches(): AsyncIterable<Quad[]> {
    const batches = this.#sorter ? (await this.#spill()).batches(QUADS_IN_BATCH) : [this.#held];
    for await (const batch of batches) yield batch.some(isMembership) ? this.#expand(batch) : batch;
  }

  /** Keeps observations that are folded already. */
  async putAside(batch: ReadingBatch): Promise<void> {
    await (await this.#spill()).putAside(batch);
  }

  async noteStored(nodes: readonly Term[]): Promise<void> {
    await this.#sorter?.noteStored(nodes);
  }

  /** Gives back the batches that were put aside. Call it after the document's last quad. */
  async *aside(): AsyncIterable<AsideBatch> {
    if (this.#sorter) yield* (await this.#spill()).aside();
  }

  async close(): Promise<void> {
    await this.#sorter?.close();
  }

  async #spill(): Promise<QuadSorter> {
    this.#sorter ??= await this.#createSorter();
    const isSorted = (quad: Quad): boolean => this.#repeatsLinks || this.#roles.all.has(quad[1]) || isMembership(quad);
    const held = this.#held.splice(0);
    await this.#sorter.addUnsorted(held.filter((quad) => !isSorted(quad)));
    const keyed = held.filter(isSorted).map((quad) => this.#keyed(quad));
    const repeated = this.#repeatsLinks
      ? keyed.flatMap(({ quad, adopts }) => (adopts ? { quad, node: adopts, early: false } : []))
      : [];
    await this.#sorter.add(keyed.concat(repeated));
    return this.#sorter;
  }

  /** Instants go first, so that each observation is whole when its batch is folded. */
  #keyed(quad: Quad): KeyedQuad {
    const [, predicate, object] = quad;
    const roles = this.#roles;
    return {
      quad,
      node: isMembership(quad) ? object : nodeOf(quad, roles),
      adopts: roles.resultLinks.has(predicate) ? object : undefined,
      early: roles.instantTimes.has(predicate) && !roles.values.has(predicate),
    };
  }

  #expand(batch: readonly Quad[]): Quad[] {
    const stated = new QuadIndex(
      [],
      batch.filter((quad) => !isMembership(quad)),
    );
    const describe = (node: Term, molecule: Term, graph: Term, depth: number): Quad[] => {
      const said = this.#molecules.get(`${graph} ${molecule}`);
      if (!said || depth > 1 || isLiteral(node))
        throw badInput(
          `The factorized data is not whole: it does not say what <${molecule}> means for ${quote(node)}.`,
        );
      return said.flatMap(([, predicate, object]): Quad[] => {
        if (!isMolecule(object)) return [[node, predicate, object, graph]];
        const results = stated.from(node).filter((quad) => quad[1] === predicate && quad[3] === graph);
        if (results.length === 0)
          throw badInput(`The factorized data is not whole: ${quote(node)} lacks its <${predicate}>.`);
        return results.flatMap(([, , result]) => describe(result, object, graph, depth + 1));
      });
    };
    return distinctQuads(
      batch.flatMap((quad) => (isMembership(quad) ? describe(quad[2], quad[0], quad[3], 0) : [quad])),
    );
  }
}

function isMembership([subject, predicate]: Quad): boolean {
  return predicate === HAS_OBSERVATION && isMolecule(subject);
}
