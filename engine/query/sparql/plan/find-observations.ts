import { distinct } from '../../../model/collections.js';
import type { Roles } from '../../../model/observation-patterns.js';
import { sosa } from '../../../model/vocabulary.js';
import { isVariable, type Node, type Select, type Triple } from '../parse/tree.js';
import { allGroups, joinRuns, replaceIn } from '../parse/walk.js';

function starAround(root: Node, triples: readonly Triple[], roles: Roles): Triple[] {
  const nodes = new Set([root]);
  for (const node of nodes) {
    for (const { subject, predicate, object } of triples) {
      const isLink = roles.resultLinks.has(predicate) || roles.instantLinks.has(predicate);
      if (subject === node && isLink && isVariable(object)) nodes.add(object);
    }
  }
  return triples.filter(({ subject, predicate, object }) =>
    roles.inverseSensors.has(predicate) ? object === root : nodes.has(subject),
  );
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
      const stars = distinct(roots.filter(isVariable)).map((root) => ({
        type: 'star' as const,
        root,
        triples: starAround(root, triples, roles),
      }));
      if (stars.length > 0)
        replaceIn(
          group,
          stars.flatMap((star) => star.triples),
          stars,
        );
    }
  }
}
