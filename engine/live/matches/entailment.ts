import { getOrCreate } from '../../model/collections.js';
import { filterPaced } from '../../model/pacing/paced-lists.js';
import { Ontology } from '../../model/rdf/ontology.js';
import type { Quad, Term } from '../../model/rdf/term.js';
import { DEFAULT_GRAPH, distinctQuads } from '../../model/rdf/term.js';
import { rdf, rdfs } from '../../model/rdf/vocabulary.js';
import type { Node, Pattern, Triple, Values } from '../../sparql/parse/tree.js';
import { hiddenVariable, isVariable } from '../../sparql/parse/tree.js';
import type { ReadState } from '../../state/state.js';
import type { Delta } from './delta.js';
import type { LivePattern } from './live-pattern.js';
import type { Entailing, Seeds } from './seeds.js';
import type { Timeline } from './timeline.js';

export const HIERARCHY_PREDICATES: readonly Term[] = [rdfs.subClassOf, rdfs.subPropertyOf];

/** The variables that say by which stored triple a pattern's triple holds. */
export interface Support {
  readonly triple: Triple;
  readonly property: Node;
  readonly type: Node;
}

/** Gives each triple pattern the hidden variables of its support. */
export function supportsOf(triples: readonly Triple[]): Support[] {
  return triples.map((triple, index) => ({
    triple,
    property: hiddenVariable(`property${index}`),
    type: hiddenVariable(`type${index}`),
  }));
}

/** Matching through `rdfs:subClassOf` and `rdfs:subPropertyOf`, at each moment of a timeline. */
export class Entailment implements Entailing {
  /** This ontology has every link that held at any of the moments. */
  readonly #ever: Ontology;
  readonly #links: readonly Quad[];
  readonly #timeline: Timeline;
  readonly #moments = new Map<number, Ontology>();
  readonly #affected = new Map<LivePattern, boolean>();

  /** The timeline follows the two predicates, and has just caught up. */
  constructor(state: ReadState, timeline: Timeline) {
    this.#links = distinctQuads([
      ...state.views.ontology.quads(DEFAULT_GRAPH, HIERARCHY_PREDICATES),
      ...timeline.all(),
    ]);
    this.#ever = new Ontology(this.#links);
    this.#timeline = timeline;
  }

  implied(predicate: Term, object: Term): (readonly [Term, Term])[] {
    const classes = predicate === rdf.type ? this.#ever.above(rdfs.subClassOf, object) : [];
    return [
      ...this.#ever.above(rdfs.subPropertyOf, predicate).map((above) => [above, object] as const),
      ...classes.map((above) => [predicate, above] as const),
    ];
  }

  affects(pattern: LivePattern): boolean {
    const isAffected = (): boolean => supportsOf(pattern.triples).some((support) => this.#branches(support).length > 1);
    return pattern.subclasses && getOrCreate(this.#affected, pattern, isAffected);
  }

  /** A new link can make any solution true. */
  async sow(delta: Delta, patterns: Iterable<LivePattern>, seeds: Seeds): Promise<void> {
    const links = await filterPaced(delta.newPlainTriples(), ({ quad }) => HIERARCHY_PREDICATES.includes(quad[1]));
    if (links.length === 0) return;
    for (const pattern of patterns) {
      const reaches = ({ quad: [, link, top] }: { quad: Quad }): boolean =>
        pattern.triples.some(({ predicate, object }) => {
          const node = link === rdfs.subClassOf ? object : predicate;
          return isVariable(node) || node === top || this.#ever.above(link, top).includes(node);
        });
      if (this.affects(pattern) && links.some(reaches))
        seeds.suspect(pattern, [], { sequence: delta.sequence, order: 0, row: [] });
    }
  }

  /** The predicates of the stored triples that can stand for one. */
  predicatesFor(predicate: Term): Term[] {
    return [predicate, ...this.#ever.below(rdfs.subPropertyOf, predicate)];
  }

  patternFor(support: Support): Pattern {
    return { type: 'union', branches: this.#branches(support) };
  }

  /** Whether a stored triple, with this predicate or this class in place of the wanted one, then implied that. */
  implies(wanted: Quad, property: Term | undefined, type: Term | undefined, sequence: number): boolean {
    const then = (): Ontology => new Ontology(this.#links.filter((link) => this.#timeline.holdsAt(link, sequence)));
    const leads = (link: Term, from: Term | undefined, to: Term): boolean =>
      from === undefined || getOrCreate(this.#moments, sequence, then).above(link, from).includes(to);
    return leads(rdfs.subPropertyOf, property, wanted[1]) && leads(rdfs.subClassOf, type, wanted[2]);
  }

  #branches({ triple, property, type }: Support): Pattern[][] {
    const { predicate, object } = triple;
    const table = (link: Term, lower: Node, upper: Node): Values[] => {
      const pairs = this.#ever.pairs(link, isVariable(upper) ? undefined : upper);
      const rows = isVariable(upper) ? pairs : pairs.map(([below]) => [below]);
      return rows.length > 0 ? [{ type: 'values', variables: [lower, upper].filter(isVariable), rows }] : [];
    };
    const isType: Pattern[] = isVariable(predicate)
      ? [{ type: 'values', variables: [predicate], rows: [[rdf.type]] }]
      : [];
    const classes = isVariable(predicate) || predicate === rdf.type ? table(rdfs.subClassOf, type, object) : [];
    return [
      [triple],
      ...table(rdfs.subPropertyOf, property, predicate).map((values) => [values, { ...triple, predicate: property }]),
      ...classes.map((values) => [values, ...isType, { ...triple, predicate: rdf.type, object: type }]),
    ];
  }
}
