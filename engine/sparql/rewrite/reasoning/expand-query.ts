import { rdf } from '../../../model/rdf/vocabulary.js';
import type { QueryContext } from '../../context/query-context.js';
import type { Node, Path, Pattern, Select, Triple } from '../../parse/tree.js';
import { isVariable } from '../../parse/tree.js';
import {
  allGroups,
  copyTree,
  hasPart,
  joinRuns,
  mentionedIn,
  ownNodes,
  replaceIn,
  triplesOf,
  variablesInScope,
} from '../../parse/walk.js';
import { findObservations } from '../../plan/find-observations.js';
import type { Branch } from './branches.js';
import { branchFrom, promising, touches } from './branches.js';
import { Entailed } from './entailed.js';
import { having, TBox } from './tbox.js';

/** The nodes that are not free, and then the others by their distance from those. */
function outwards(triples: readonly Triple[], free: ReadonlySet<Node>): Set<Node> {
  const links = triples.map(({ subject, predicate, object }) =>
    predicate === rdf.type ? [subject] : [subject, object],
  );
  const nodes = new Set(links.flat().filter((node) => !free.has(node)));
  for (const node of nodes) for (const next of links.filter((ends) => ends.includes(node)).flat()) nodes.add(next);
  return new Set([...nodes, ...links.flat()]);
}

class Expansion {
  readonly #tbox: TBox;
  readonly #entailed: Entailed;

  constructor(context: QueryContext) {
    this.#tbox = new TBox(context.state.views.ontology);
    this.#entailed = new Entailed(context, this.#tbox);
  }

  path(path: Path): Path {
    return this.#entailed.path(path);
  }

  /** `free` are the variables that nothing but these triples mentions. */
  join(triples: readonly Triple[], free: ReadonlySet<Node>): Pattern[] {
    for (const node of outwards(triples, free)) {
      for (const link of triples.filter((one) => touches(one, node))) {
        const branch = branchFrom(node, link, triples, (other) => free.has(other));
        const promised = branch && this.#promised(node, branch, free);
        if (!branch || !promised) continue;
        const stated = (): Pattern[] => this.#stated(branch.triples, new Set([...free].filter((one) => one !== node)));
        // An unnamed node matches only where no named one does, so that no answer comes twice.
        const unnamed: Pattern[] = [
          promised,
          { type: 'filter', expression: { type: 'exists', negated: true, patterns: stated() } },
        ];
        const rest = triples.filter((other) => !branch.triples.includes(other));
        const stillFree = new Set([...free].filter((one) => one !== node));
        return [...this.join(rest, stillFree), { type: 'union', branches: [stated(), unnamed] }];
      }
    }
    return triples.filter((one) => !this.#followsFrom(one, triples)).map((one) => this.#entailed.triple(one));
  }

  /** The values of `node` that have the branch with an unnamed node at its first variable. */
  #promised(node: Node, branch: Branch, free: ReadonlySet<Node>): Pattern | undefined {
    const ways = promising(this.#tbox, branch).flatMap(({ concept, returning }): Pattern[][] => {
      const members = this.#entailed.members(node, [concept]);
      const moved = (term: Node): Node => (returning.some(({ variable }) => variable === term) ? node : term);
      const asked = returning
        .flatMap(({ triples }) => triples.slice(1))
        .map((one) => ({ ...one, subject: moved(one.subject), object: moved(one.object) }));
      return members ? [[members, ...this.join(asked, new Set([...free].filter((one) => one !== node)))]] : [];
    });
    return this.#entailed.anyOf([node], ways);
  }

  /** The branch with a named node at its first variable. */
  #stated([link, ...rest]: readonly Triple[], free: ReadonlySet<Node>): Pattern[] {
    if (!link) return [];
    const deeper = new Set([...free].filter((variable) => !touches(link, variable)));
    return [this.#entailed.triple({ ...link }), ...this.join(copyTree(rest), deeper)];
  }

  /** A type that another pattern implies by its domain need not be looked for. */
  #followsFrom({ subject, predicate, object }: Triple, triples: readonly Triple[]): boolean {
    if (predicate !== rdf.type || isVariable(object)) return false;
    const lower = this.#tbox.concepts.under(object);
    return triples.some(
      (other) => other.subject === subject && other.predicate !== rdf.type && lower.includes(having(other.predicate)),
    );
  }
}

/** Rewrites the query in place, so that on the stated triples it gives the answers that the ontology implies. */
export function expandByOntology(context: QueryContext, select: Select): void {
  const expansion = new Expansion(context);
  const countsAll = hasPart([select], (part) => part.type === 'aggregate' && part.distinct && part.args.length === 0);
  for (const group of allGroups([select])) {
    for (const pattern of group) if (pattern.type === 'path') pattern.path = expansion.path(pattern.path);
    for (const joined of joinRuns(group)) {
      const patterns = joined.filter(({ type }) => type === 'triple' || type === 'star');
      const triples = [...new Map(triplesOf(patterns).map((one) => [ownNodes(one).join(' '), one])).values()];
      const placeholder: Pattern = { type: 'group', patterns: [] };
      replaceIn(group, patterns, [placeholder]);
      // A class or a property is always named.
      const named = triples.flatMap(({ predicate, object }) => (predicate === rdf.type ? object : predicate));
      const used = new Set([...mentionedIn([select]), ...named]);
      const free = new Set(countsAll ? [] : variablesInScope(triples).filter((variable) => !used.has(variable)));
      replaceIn(group, [placeholder], expansion.join(triples, free));
    }
  }
  findObservations(select, context.state.views.roles);
}
