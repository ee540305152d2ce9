import { createHash } from 'node:crypto';
import { groupBy } from '../model/collections.js';
import { QuadIndex } from '../model/rdf/quad-index.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { distinctQuads } from '../model/rdf/term.js';
import type { MoleculeLayout } from '../model/readings/molecules.js';
import { HAS_OBSERVATION, MOLECULE_PREFIX, moleculeLayout } from '../model/readings/molecules.js';
import type { ObservationPattern } from '../model/readings/observation-patterns.js';

/** Past this many, molecules may be stated again, which costs bytes and changes no graph. */
const MAX_REMEMBERED = 2_000_000;

/** States what observations share once, in molecules that are named by their content. */
export class Factorizer {
  observations = 0;
  molecules = 0;
  readonly #patterns: readonly ObservationPattern[];
  readonly #layout: MoleculeLayout;
  readonly #stated = new Set<Term>();

  constructor(patterns: readonly ObservationPattern[]) {
    this.#patterns = patterns;
    this.#layout = moleculeLayout(patterns);
  }

  /** The batch must hold all the quads of each of its subjects, and every link to them. */
  factorize(batch: readonly Quad[]): Quad[] {
    const { moved, ofMeasurement } = this.#layout;
    return [...groupBy(distinctQuads(batch), (quad) => quad[3])].flatMap(([graph, quads]) => {
      const index = new QuadIndex(ofMeasurement.keys(), quads);
      const taken = new Set<Term>();
      const molecules: Quad[] = [];
      const members: Quad[] = [];
      const movedFrom = (node: Term): Quad[] => index.from(node).filter(([, predicate]) => moved.has(predicate));
      for (const node of index.allSubjects()) {
        const found = taken.has(node) ? undefined : this.#recognise(node, index);
        if (!found || (found.result && taken.has(found.result.node))) continue;
        const said = movedFrom(node);
        if (found.result) {
          const measurement = this.#molecule(movedFrom(found.result.node), graph, molecules);
          said.push([node, found.result.link, measurement, graph]);
          taken.add(found.result.node);
        }
        const molecule = this.#molecule(said, graph, molecules);
        members.push([molecule, HAS_OBSERVATION, node, graph]);
        taken.add(node);
        this.observations++;
      }
      const kept = quads.filter(([subject, predicate]) => !taken.has(subject) || !moved.has(predicate));
      return [molecules, members, kept].flatMap((part) => [...groupBy(part, ([subject]) => subject).values()].flat());
    });
  }

  /** Returns undefined unless the node is a regular observation: one sensor, one property, and one value that is its own. */
  #recognise(node: Term, index: QuadIndex): { result?: { link: Term; node: Term } } | undefined {
    const { moved, ofObservation, ofMeasurement } = this.#layout;
    const only = (subject: Term, predicates: readonly Term[]): Term | undefined => {
      const objects = predicates.flatMap((predicate) => index.objects(subject, predicate));
      return objects.length === 1 ? objects[0] : undefined;
    };
    const fits = (subject: Term, allowed: ReadonlySet<Term> | undefined): boolean =>
      index.from(subject).every(([, predicate]) => !moved.has(predicate) || allowed?.has(predicate));
    if (!fits(node, ofObservation) || index.to(node).length > 0) return undefined;
    const isPrivate = (result: Term): boolean =>
      index.to(result).length === 1 && !index.from(result).some(([, predicate]) => ofMeasurement.has(predicate));
    for (const { sensor, property, resultLink: link, valueLink, values } of this.#patterns) {
      if (!only(node, [property]) || !only(node, [sensor])) continue;
      const result = link ? only(node, [link]) : node;
      const holder = result && valueLink ? only(result, [valueLink]) : result;
      if (!result || !holder || !only(holder, values)) continue;
      // A value that lies two links away stays where it is.
      if (!link || valueLink) return {};
      if (isPrivate(result) && fits(result, ofMeasurement.get(link))) return { result: { link, node: result } };
    }
    return undefined;
  }

  /** Names the molecule that says what the quads say of their subject, and states it if it is new. */
  #molecule(quads: readonly Quad[], graph: Term, stated: Quad[]): Term {
    const content = quads.map(([, predicate, object]) => `${predicate} ${object}`).sort();
    const digest = createHash('sha256')
      .update(JSON.stringify([graph, content]))
      .digest('hex');
    const name = `${MOLECULE_PREFIX}m${digest.slice(0, 32)}`;
    if (this.#stated.has(name)) return name;
    if (this.#stated.size >= MAX_REMEMBERED) this.#stated.clear();
    this.#stated.add(name);
    this.molecules++;
    for (const [, predicate, object] of quads) stated.push([name, predicate, object, graph]);
    return name;
  }
}
