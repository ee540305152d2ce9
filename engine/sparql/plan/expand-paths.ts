import type { Node, Path, Pattern, Select } from '../parse/tree.js';
import { hiddenVariable } from '../parse/tree.js';
import { allGroups } from '../parse/walk.js';

/** Writes sequence and inverse paths as triples, which is what the specification defines them to be. */
export function expandPaths(select: Select, freshVariable?: () => Node): void {
  let steps = 0;
  const expand = (subject: Node, path: Path, object: Node): Pattern[] => {
    if (typeof path === 'string') return [{ type: 'triple', subject, predicate: path, object }];
    if (path.operator === '^') return path.items.flatMap((item) => expand(object, item, subject));
    if (path.operator !== '/') return [{ type: 'path', subject, path, object }];
    const nodes = [
      subject,
      ...path.items.slice(1).map(() => freshVariable?.() ?? hiddenVariable(`step${steps++}`)),
      object,
    ];
    return path.items.flatMap((item, index) => expand(nodes[index] ?? subject, item, nodes[index + 1] ?? object));
  };
  for (const group of allGroups([select])) {
    const expanded = group.flatMap((pattern) =>
      pattern.type === 'path' ? expand(pattern.subject, pattern.path, pattern.object) : [pattern],
    );
    group.length = 0;
    for (const pattern of expanded) group.push(pattern);
  }
}
