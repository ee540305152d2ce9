import type { Term } from '../../../model/rdf/term.js';
import { rdf } from '../../../model/rdf/vocabulary.js';
import type { Node, Triple } from '../../parse/tree.js';
import { isVariable } from '../../parse/tree.js';
import type { Concept, Restriction, Role, TBox } from './tbox.js';
import { inverseOf } from './tbox.js';

/** A variable that is not returned, with all that the query asks of it, if that is a tree of such variables. */
export interface Branch {
  readonly variable: Node;
  /** Leads to the variable from the node above it. */
  readonly role: Role;
  readonly classes: readonly Term[];
  readonly branches: readonly Branch[];
  /** The triples of its own branches are among them. */
  readonly triples: readonly Triple[];
}

export const touches = ({ subject, object }: Triple, node: Node): boolean => subject === node || object === node;

/** Follows a link from the node. The result is undefined unless all that lies beyond is a tree of free variables. */
export function branchFrom(
  node: Node,
  link: Triple,
  triples: readonly Triple[],
  isFree: (node: Node) => boolean,
  seen = new Set([node]),
): Branch | undefined {
  const isForward = link.subject === node;
  const variable = isForward ? link.object : link.subject;
  if (isVariable(link.predicate) || link.predicate === rdf.type || !isFree(variable) || seen.has(variable))
    return undefined;
  seen.add(variable);
  const rest = triples.filter((other) => other !== link && touches(other, variable));
  const types = rest.filter(({ predicate, object }) => predicate === rdf.type && !isVariable(object));
  const branches = rest
    .filter((other) => !types.includes(other))
    .map((other) => branchFrom(variable, other, triples, isFree, seen));
  if (!branches.every((branch) => branch !== undefined)) return undefined;
  return {
    variable,
    role: isForward ? link.predicate : inverseOf(link.predicate),
    classes: types.map(({ object }) => object),
    branches,
    triples: [link, ...types, ...branches.flatMap((branch) => branch.triples)],
  };
}

/**
 * The ways in which the unnamed node of a restriction can be what is asked. A branch may go down to another unnamed
 * node, or back up: each way lists the branches that then end at the node above.
 */
function waysToMeet(tbox: TBox, node: Restriction, classes: readonly Term[], branches: readonly Branch[]): Branch[][] {
  if (!classes.every((type) => tbox.promises(node, type))) return [];
  const [first, ...rest] = branches;
  if (!first) return [[]];
  const leadsUp = tbox.roles.under(first.role).includes(inverseOf(node.role));
  const up = leadsUp ? waysToMeet(tbox, node, [], rest).map((way) => [first, ...way]) : [];
  const down = promising(tbox, first)
    .filter(({ concept }) => tbox.promises(node, concept))
    .flatMap(({ returning }) =>
      waysToMeet(
        tbox,
        node,
        returning.flatMap((one) => one.classes),
        [...returning.flatMap((one) => one.branches), ...rest],
      ),
    );
  return [...up, ...down];
}

/** The concepts whose members have the branch though no triple names its node, if they are what `returning` asks. */
export function promising(
  tbox: TBox,
  { role, classes, branches }: Branch,
): { concept: Concept; returning: Branch[] }[] {
  const roles = tbox.roles.under(role);
  return tbox.restrictions
    .filter((restriction) => roles.includes(restriction.role))
    .flatMap((restriction) =>
      waysToMeet(tbox, restriction, classes, branches).map((returning) => ({ concept: restriction.node, returning })),
    );
}
