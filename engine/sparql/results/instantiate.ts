import type { Labeller } from '../../model/rdf/ids.js';
import type { Quad, Term } from '../../model/rdf/term.js';
import { isBlank, isLiteral } from '../../model/rdf/term.js';
import type { Node, Row } from '../parse/tree.js';
import { isVariable } from '../parse/tree.js';

/** Fills templates from solutions, and leaves out what is then no triple, as the specification says. */
export function* instantiate(
  templates: readonly Quad[],
  variables: readonly Node[],
  rows: readonly Row[],
  labellerFor: (row: Row, index: number) => Labeller,
): Iterable<Quad> {
  for (const [index, row] of rows.entries()) {
    let label: Labeller | undefined;
    const fill = (node: Node): Term | undefined => {
      if (!isBlank(node)) return isVariable(node) ? row[variables.indexOf(node)] : node;
      label ??= labellerFor(row, index);
      return `_:${label(node.slice(2))}`;
    };
    for (const template of templates) {
      const [subject, predicate, object, graph] = template.map(fill);
      if (!subject || !predicate || !object || graph === undefined) continue;
      if (![subject, predicate, graph].some(isLiteral) && !isBlank(predicate))
        yield [subject, predicate, object, graph];
    }
  }
}
