import { groupBy } from '../../model/collections.js';
import { at, badInput } from '../../model/errors.js';
import type { Term } from '../../model/rdf/term.js';
import { parseRequest } from '../parse/parse.js';
import type { Node, Triple } from '../parse/tree.js';
import { isVariable } from '../parse/tree.js';
import { expandPaths } from './expand-paths.js';

interface Edge {
  readonly predicate: Term;
  /** The model's nodes. An object that is no variable must be that term. */
  readonly subject: Node;
  readonly object: Node;
}

/**
 * What the operator promises of the devices' data. A node of the model is owned if it is a subject, or has several
 * edges: the triples that meet at such a resource by those edges are all on one device, and on no other.
 */
export class DataModel {
  /** The predicates that live only on devices. */
  readonly devicePredicates: ReadonlySet<Term>;
  readonly #edges: readonly Edge[];
  readonly #owned: ReadonlySet<Node>;

  constructor(patterns: readonly string[], devicePredicates: readonly Term[]) {
    this.devicePredicates = new Set(devicePredicates);
    this.#edges = patterns.flatMap((text, index) => at(`edge.model[${index}]`, () => edgesOf(text, index)));
    const objects = groupBy(this.#edges, ({ object }) => object);
    const shared = [...objects].flatMap(([node, edges]) => (isVariable(node) && edges.length > 1 ? node : []));
    this.#owned = new Set([...this.#edges.map(({ subject }) => subject), ...shared]);
  }

  /** Whether each triple that matches is on one device only, so that devices may count it. */
  isUnique(triple: Triple): boolean {
    return this.#edgesFor(triple).length > 0;
  }

  /** Cuts a graph pattern into the largest parts that a device can join by itself. */
  localParts(triples: readonly Triple[]): Triple[][] {
    let parts: Triple[][] = [];
    for (const triple of triples) {
      const meetings = this.#meetingsOf(triple);
      const joined = parts.filter((part) =>
        part.some((other) => this.#meetingsOf(other).some((one) => meetings.includes(one))),
      );
      parts = [...parts.filter((part) => !joined.includes(part)), [...joined.flat(), triple]];
    }
    return parts;
  }

  #edgesFor({ predicate, object }: Triple): Edge[] {
    return this.#edges.filter(
      (edge) => edge.predicate === predicate && (isVariable(edge.object) || edge.object === object),
    );
  }

  /** Each owned node of the model, with the triple's term that stands there. */
  #meetingsOf(triple: Triple): string[] {
    return this.#edgesFor(triple).flatMap((edge) =>
      (['subject', 'object'] as const).flatMap((end) =>
        this.#owned.has(edge[end]) ? `${edge[end]} ${triple[end]}` : [],
      ),
    );
  }
}

function edgesOf(text: string, index: number): Edge[] {
  const prologue = /^(?:\s*(?:PREFIX\s+(?:[^\s<]+\s*)?|BASE\s*)<[^<>]*>)*/i.exec(text)?.[0] ?? '';
  const request = parseRequest(text, undefined, { at: prologue.length, before: ' ASK { ', after: '\n}' });
  if (!('query' in request)) return [];
  const { select } = request.query;
  expandPaths(select);
  return select.patterns.map((pattern) => {
    if (pattern.type !== 'triple' || !isVariable(pattern.subject) || isVariable(pattern.predicate))
      throw badInput(
        'A model has only triple patterns, each with a variable as its subject and an IRI as its predicate.',
      );
    const own = (node: Node): Node => (isVariable(node) ? `${node}.${index}` : node);
    return { subject: own(pattern.subject), predicate: pattern.predicate, object: own(pattern.object) };
  });
}
