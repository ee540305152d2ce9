import { EyrieError } from '../../model/errors.js';
import type { Term } from '../../model/rdf/term.js';
import { rdf } from '../../model/rdf/vocabulary.js';
import type { Series } from '../../model/readings/series.js';
import {
  isNodeSlot,
  isSeriesSlot,
  type Shape,
  slotOf,
  type Template,
  type TemplateTerm,
} from '../../model/readings/shape.js';
import { isVariable, type Node, type Triple } from '../parse/tree.js';

export type Binding = readonly [node: Node, term: TemplateTerm];

/** One way in which triple patterns fit a shape. */
export interface ShapeMatch {
  readonly bindings: readonly Binding[];
  /** The patterns that the shape says nothing about. Only plain triples can match them. */
  readonly open: readonly Triple[];
}

/** Each pattern such as `?o a ?type` multiplies the matches by the number of types that the shape has. */
const MAX_MATCHES = 4096;

/** Whether the term is a slot that each reading fills anew, such as its time or value. */
export function isRowTerm(term: TemplateTerm): boolean {
  const slot = slotOf(term);
  return slot !== undefined && !isSeriesSlot(slot);
}

/** The value of a constant or of a series' slot. */
export function seriesTerm(term: TemplateTerm, series: Series): Term {
  const slot = slotOf(term);
  return isSeriesSlot(slot) ? (series[slot] ?? '') : term;
}

function clashes([node, term]: Binding): boolean {
  return !isVariable(node) && !slotOf(term) && node !== term;
}

/** The templates that alone can match the pattern, given the nodes that are known. Undefined if the shape is silent. */
function templatesFor(
  triple: Triple,
  shape: Shape,
  known: readonly Template[],
  nodes: ReadonlyMap<Node, TemplateTerm>,
): Template[] | undefined {
  const subject = nodes.get(triple.subject);
  const object = nodes.get(triple.object);
  const forward = known.filter(([from, predicate]) => from === subject && predicate === triple.predicate);
  // Folding takes every type of a node that it describes, so a shape without types rules them out.
  if (forward.length > 0 || (triple.predicate === rdf.type && known.some(([from]) => from === subject))) return forward;
  const isOwned = shape.templates.some(([from]) => from === object);
  const leadsBack = ([from, predicate, to]: Template): boolean =>
    to === object && predicate === triple.predicate && (to === '?observation' ? from === '?sensor' : to !== '?instant');
  const backward = isOwned && subject === undefined ? shape.templates.filter(leadsBack) : [];
  return backward.length > 0 ? backward : undefined;
}

/**
 * Follows the patterns outwards from nodes that are known to be a reading's. No match at all means that no reading of
 * this shape can be part of a solution. `trustDoubled` lets one of several agreeing results stand for all.
 */
export function matchShape(
  triples: readonly Triple[],
  shape: Shape,
  bindings: readonly Binding[],
  { trustDoubled = false } = {},
): ShapeMatch[] {
  if (bindings.some(clashes)) return [];
  const known = shape.doubled && !trustDoubled ? shape.templates : [...shape.templates, ...shape.shared];
  const nodes = new Map(bindings.filter(([, term]) => isNodeSlot(slotOf(term))));
  for (const triple of triples) {
    const templates = templatesFor(triple, shape, known, nodes);
    if (!templates) continue;
    const rest = triples.filter((other) => other !== triple);
    const matches = templates.flatMap(([subject, , object]) => {
      const added: Binding[] = [
        [triple.subject, subject],
        [triple.object, object],
      ];
      const fresh = added.filter(
        ([node, term]) => !bindings.some(([other, bound]) => other === node && bound === term),
      );
      return matchShape(rest, shape, [...bindings, ...fresh], { trustDoubled });
    });
    if (matches.length <= MAX_MATCHES) return matches;
    throw new EyrieError(
      'LIMIT_EXCEEDED',
      `The patterns on one observation can match it in at most ${MAX_MATCHES.toLocaleString('en')} ways. Ask for each of its types or values once.`,
    );
  }
  return [{ bindings, open: triples }];
}
