import { distinct, groupBy } from '../../../model/collections.js';
import type { Term } from '../../../model/rdf/term.js';
import { isBlank } from '../../../model/rdf/term.js';
import { rdf, rdfs } from '../../../model/rdf/vocabulary.js';
import type { QueryContext } from '../../context/query-context.js';
import { relationName } from '../../functions/relations.js';
import type { Filter, Node, Path, Pattern, Triple } from '../../parse/tree.js';
import { isVariable, operation, selectOf, tripleOf } from '../../parse/tree.js';
import { variablesInScope } from '../../parse/walk.js';
import type { Concept, Role, TBox } from './tbox.js';
import { propertyOf, roleOf } from './tbox.js';

const isClass = (concept: Concept): boolean => roleOf(concept) === undefined && !isBlank(concept);

function edge(from: Node, role: Role, to: Node): Triple {
  return role.startsWith('^') ? tripleOf(to, propertyOf(role), from) : tripleOf(from, role, to);
}

/** A range or an inverse would otherwise make a subject of a literal. */
function noLiteral(node: Node): Filter {
  return { type: 'filter', expression: operation('!', operation('isliteral', node)) };
}

/** Writes single patterns so that they match what follows from the stated triples, each triple once. */
export class Entailed {
  readonly #context: QueryContext;
  readonly #tbox: TBox;

  constructor(context: QueryContext, tbox: TBox) {
    this.#context = context;
    this.#tbox = tbox;
  }

  triple(pattern: Triple): Pattern {
    const { subject, predicate, object } = pattern;
    if (predicate === rdfs.subClassOf || predicate === rdfs.subPropertyOf)
      return { type: 'path', subject, object, path: { operator: '+', items: [predicate] } };
    return this.anyOf([subject, predicate, object], this.#ways(pattern)) ?? pattern;
  }

  /** The members of any of the concepts. Undefined if there can be none. */
  members(node: Node, concepts: readonly Concept[]): Pattern | undefined {
    return this.anyOf([node], this.#memberships(node, concepts));
  }

  path(path: Path): Path {
    if (typeof path !== 'string')
      return path.operator === '!' ? path : { ...path, items: path.items.map((item) => this.path(item)) };
    const items = this.#rolesUnder(path).map(
      (role): Path => (role.startsWith('^') ? { operator: '^', items: [propertyOf(role)] } : role),
    );
    return items.length > 1 ? { operator: '|', items } : (items[0] ?? path);
  }

  /** Leaving out the properties that nothing uses often leaves one way, which can still be pushed down. */
  #isUsed(role: Role): boolean {
    const property = propertyOf(role);
    const { plainPredicates } = this.#context;
    const isFolded = !this.#context.isPlain(tripleOf('?s', property, '?o'));
    return plainPredicates.has(property) || isFolded || relationName(property) !== undefined;
  }

  #rolesUnder(role: Role): Role[] {
    return this.#tbox.roles.under(role).filter((lower) => this.#isUsed(lower));
  }

  #ways({ subject, predicate, object }: Triple): Pattern[][] {
    if (isVariable(predicate)) {
      const types = this.#ways(tripleOf(subject, rdf.type, object));
      const pairs = this.#tbox.roles.pairs().filter(([, upper]) => !upper.startsWith('^') && !isBlank(upper));
      return [
        [tripleOf(subject, predicate, object)],
        ...this.#throughRoles(subject, object, predicate, pairs),
        ...types.map((way): Pattern[] => [{ type: 'values', variables: [predicate], rows: [[rdf.type]] }, ...way]),
      ];
    }
    const stated = this.#rolesUnder(predicate).map((role) =>
      role.startsWith('^') ? [edge(subject, role, object), noLiteral(subject)] : [edge(subject, role, object)],
    );
    if (predicate !== rdf.type) return stated;
    if (!isVariable(object)) return [...stated.slice(1), ...this.#memberships(subject, [object])];
    const pairs = this.#tbox.concepts.pairs().filter(([, upper]) => isClass(upper));
    const lower = this.#context.freshVariable('class');
    const classes = pairs.filter(([concept]) => isClass(concept));
    const byRole = pairs.flatMap(([concept, upper]): [Role, Term][] => {
      const role = roleOf(concept);
      return role === undefined ? [] : [[role, upper]];
    });
    const bySubclass: Pattern[] = [
      { type: 'values', variables: [lower, object], rows: classes },
      tripleOf(subject, rdf.type, lower),
    ];
    return [
      ...stated,
      ...(classes.length > 0 ? [bySubclass] : []),
      ...this.#throughRoles(subject, this.#context.freshVariable('other'), object, byRole),
    ];
  }

  /** Matches the first of each pair as a role between two nodes, and binds `variable` to the second. */
  #throughRoles(from: Node, to: Node, variable: Node, pairs: readonly [Role, Term][]): Pattern[][] {
    const used = pairs.filter(([role]) => this.#isUsed(role));
    return [...groupBy(used, ([role]) => role.startsWith('^'))].map(([isInverse, group]) => {
      const property = this.#context.freshVariable('property');
      const rows = group.map(([role, term]) => [propertyOf(role), term]);
      const table: Pattern = { type: 'values', variables: [property, variable], rows };
      return isInverse ? [table, tripleOf(to, property, from), noLiteral(from)] : [table, tripleOf(from, property, to)];
    });
  }

  #memberships(node: Node, concepts: readonly Concept[]): Pattern[][] {
    return distinct(concepts.flatMap((concept) => this.#tbox.concepts.under(concept))).flatMap((concept) => {
      const role = roleOf(concept);
      if (role === undefined) return isClass(concept) ? [[tripleOf(node, rdf.type, concept)]] : [];
      const stated = edge(node, role, this.#context.freshVariable('other'));
      return !this.#isUsed(role) ? [] : [role.startsWith('^') ? [stated, noLiteral(node)] : [stated]];
    });
  }

  /** Each solution for the nodes once, whichever way gives it. Undefined if there is no way. */
  anyOf(nodes: readonly Node[], ways: Pattern[][]): Pattern | undefined {
    const variables: Node[] = distinct(nodes.filter(isVariable));
    const [first, second] = ways;
    if (!first) return undefined;
    const [only] = first;
    if (
      !second &&
      only?.type === 'triple' &&
      first.length === 1 &&
      variablesInScope(first).every((one) => variables.includes(one))
    )
      return only;
    return selectOf(variables, second ? [{ type: 'union', branches: ways }] : first, { modifier: 'DISTINCT' });
  }
}
