import { getOrCreate } from '../../../model/collections.js';
import type { Ontology } from '../../../model/rdf/ontology.js';
import { ONTOLOGY_PREDICATES, reachable } from '../../../model/rdf/ontology.js';
import type { Term } from '../../../model/rdf/term.js';
import { isLiteral } from '../../../model/rdf/term.js';
import { NAMESPACES, owl, rdfs } from '../../../model/rdf/vocabulary.js';

/** A property, or with `^` before it the inverse. */
export type Role = string;
/** A class, or with `∃` before a role, all that have that role to something. */
export type Concept = string;

/** A class whose members all have the role to some member of the filler, though no triple may name it. */
export interface Restriction {
  readonly node: Concept;
  readonly role: Role;
  readonly filler: Concept;
}

const OWL_THING = `${NAMESPACES.owl}Thing`;

export const inverseOf = (role: Role): Role => (role.startsWith('^') ? role.slice(1) : `^${role}`);
export const propertyOf = (role: Role): Term => role.replace(/^\^/, '');
export const having = (role: Role): Concept => `∃${role}`;
export const roleOf = (concept: Concept): Role | undefined => (concept.startsWith('∃') ? concept.slice(1) : undefined);

/** A hierarchy, which may have cycles. */
class Inclusions {
  readonly #lower = new Map<string, string[]>();

  add(lower: string, upper: string): void {
    getOrCreate(this.#lower, upper, () => []).push(lower);
  }

  /** With the item itself first. */
  under(item: string): string[] {
    return [item, ...reachable(item, (upper) => this.#lower.get(upper) ?? [])];
  }

  /** Each item with each other that is above it. */
  pairs(): [lower: string, upper: string][] {
    return [...this.#lower.keys()].flatMap((upper) =>
      this.under(upper)
        .slice(1)
        .map((lower): [string, string] => [lower, upper]),
    );
  }
}

/** The stored ontology as inclusions between roles and between concepts. */
export class TBox {
  readonly roles = new Inclusions();
  readonly concepts = new Inclusions();
  readonly restrictions: Restriction[] = [];

  constructor(ontology: Ontology) {
    const { concepts } = this;
    for (const [subject, predicate, object] of ontology.quads(undefined, ONTOLOGY_PREDICATES)) {
      if (isLiteral(object)) continue;
      if (predicate === rdfs.subClassOf || predicate === owl.equivalentClass) concepts.add(subject, object);
      if (predicate === owl.equivalentClass) concepts.add(object, subject);
      if (predicate === rdfs.subPropertyOf || predicate === owl.equivalentProperty) this.#addRole(subject, object);
      if (predicate === owl.equivalentProperty) this.#addRole(object, subject);
      if (predicate === rdfs.domain) concepts.add(having(subject), object);
      if (predicate === rdfs.range) concepts.add(having(inverseOf(subject)), object);
      if (predicate === owl.inverseOf) {
        this.#addRole(subject, inverseOf(object));
        this.#addRole(inverseOf(object), subject);
      }
      if (predicate !== owl.someValuesFrom) continue;
      for (const role of ontology.objects(subject, owl.onProperty)) {
        this.restrictions.push({ node: subject, role, filler: object });
        concepts.add(subject, having(role));
        if (object === OWL_THING) concepts.add(having(role), subject);
      }
    }
  }

  /** Whether the unnamed thing that a restriction promises belongs to the concept. */
  promises({ role, filler }: Restriction, concept: Concept): boolean {
    const lower = this.concepts.under(concept);
    return concept === OWL_THING || lower.includes(filler) || lower.includes(having(inverseOf(role)));
  }

  #addRole(lower: Role, upper: Role): void {
    this.#includeRole(lower, upper);
    this.#includeRole(inverseOf(lower), inverseOf(upper));
  }

  #includeRole(lower: Role, upper: Role): void {
    this.roles.add(lower, upper);
    this.concepts.add(having(lower), having(upper));
  }
}
