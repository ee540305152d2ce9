import { distinct, groupBy } from '../../model/collections.js';
import { sosa } from '../../model/rdf/vocabulary.js';
import type { Roles } from '../../model/readings/observation-patterns.js';
import { isVariable, type Node, type Select, type Triple } from '../parse/tree.js';
import { allGroups, joinRuns, replaceIn } from '../parse/walk.js';

/** Returns a function that finds the triples of a root's star, in the query's order. */
function starFinder(triples: readonly Triple[], roles: Roles): (root: Node) => Triple[] {
  const bySubject = groupBy(triples.entries(), ([, { subject }]) => subject);
  const byObject = groupBy(triples.entries(), ([, { object }]) => object);
  const isInverse = ([, { predicate }]: [number, Triple]): boolean => roles.inverseSensors.has(predicate);
  return (root) => {
    const found = (byObject.get(root) ?? []).filter(isInverse);
    const nodes = new Set([root]);
    for (const node of nodes) {
      for (const entry of bySubject.get(node) ?? []) {
        const [, { predicate, object }] = entry;
        const isLink = roles.resultLinks.has(predicate) || roles.instantLinks.has(predicate);
        if (isLink && isVariable(object)) nodes.add(object);
        if (!isInverse(entry)) found.push(entry);
      }
    }
    return found.sort(([a], [b]) => a - b).map(([, triple]) => triple);
  };
}

/** Gathers the triple patterns that ask about one observation into a star. Two stars may share an instant's triples. */
export function findObservations(select: Select, roles: Roles): void {
  const anchors = new Set(
    roles.patterns.flatMap(({ sensor, inverseSensor, property, feature, instantLink, times, resultLink, values }) => [
      ...[sensor, inverseSensor, property, feature],
      ...(instantLink ? [instantLink] : times),
      ...(resultLink ? [resultLink] : values),
    ]),
  );
  for (const group of allGroups([select])) {
    for (const run of joinRuns(group)) {
      const triples = run.filter(
        (pattern): pattern is Triple => pattern.type === 'triple' && roles.all.has(pattern.predicate),
      );
      const roots = triples
        .filter(({ predicate, object }) => anchors.has(predicate) || object === sosa.Observation)
        .map(({ subject, predicate, object }) => (roles.inverseSensors.has(predicate) ? object : subject));
      if (!roots.some(isVariable)) continue;
      const starAround = starFinder(triples, roles);
      const stars = distinct(roots.filter(isVariable)).map((root) => ({
        type: 'star' as const,
        root,
        triples: starAround(root),
      }));
      replaceIn(
        group,
        stars.flatMap((star) => star.triples),
        stars,
      );
    }
  }
}
