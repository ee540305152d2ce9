import type { Series } from '../../model/readings/series.js';
import { type Shape, slotOf, type TemplateTerm } from '../../model/readings/shape.js';
import type { QueryContext } from '../context/query-context.js';
import type { SeenSeries } from '../context/windows.js';
import { isRowTerm, matchShape, type ShapeMatch } from '../delegate/match-shape.js';
import type { Narrowing } from '../delegate/narrowing.js';
import { isVariable, type Node, type Star, type Triple } from '../parse/tree.js';
import { type Scope, seriesInScope } from '../plan/groups.js';
import type { Block } from './block.js';

/** Series that answer a star alone, each reading with one solution, and where each variable comes from. */
export interface Variant {
  readonly series: readonly SeenSeries[];
  readonly terms: ReadonlyMap<Node, TemplateTerm>;
}

export interface StarSources {
  readonly variants: readonly Variant[];
  /** Series that can match too, but only with plain triples or in ways that the store cannot compute. */
  readonly irregular: ReadonlyMap<Shape, readonly Series[]>;
  /** Whether there can be solutions besides those of the variants. */
  readonly hasRemainder: boolean;
}

/** Sorts the series by how they can answer a star. `computed` are the variables that the store must compute on. */
export async function sourcesOf(
  context: QueryContext,
  star: Star,
  block: Block,
  where: { scope: Scope; narrowing: Narrowing },
  computed: ReadonlySet<Node>,
): Promise<StarSources> {
  const inPlain = (triples: readonly Triple[]): boolean =>
    triples.every(({ predicate }) => context.plainPredicates.has(predicate));
  const isRegular = ({ bindings, open }: ShapeMatch): boolean =>
    open.length === 0 &&
    bindings.every(([node, term]) => {
      if (!isRowTerm(term)) return !block.rowVariables.has(node);
      const isOnly = bindings.every(([other, bound]) => other !== node || bound === term);
      return (
        isOnly &&
        block.rowVariables.has(node) &&
        (!computed.has(node) || slotOf(term) === slotOf(block.measurable.get(node) ?? ''))
      );
    });
  const needsNumbers = star.triples.some(
    ({ object }) => computed.has(object) && block.measurable.get(object) !== '?time',
  );

  const variants: Variant[] = [];
  const irregular = new Map<Shape, readonly Series[]>();
  for (const [shape, ofShape] of context.seriesByShape) {
    const possible = (slot: TemplateTerm): ShapeMatch[] =>
      matchShape(star.triples, shape, [[star.root, slot]]).filter(({ open }) => inPlain(open));
    const matches = possible('?observation');
    // A user's pattern may give an observation the very predicates that a result has elsewhere.
    const matchesResult = ['?result', '?valueNode'].some(
      (slot) =>
        shape.templates.some(([subject]) => subject === slot) &&
        possible(slot).some(({ open }) => open.length < star.triples.length),
    );
    if (matches.length === 0 && !matchesResult) continue;
    const inGraphs = seriesInScope(where.scope, ofShape);
    const isPushable = !matchesResult && matches.every(isRegular);
    const left = new Set(matchesResult ? inGraphs : []);
    for (const { bindings } of matches) {
      const series = await where.narrowing.series(inGraphs, bindings);
      const pushed = isPushable ? series.filter(({ kind }) => !needsNumbers || kind === 'number') : [];
      if (pushed.length > 0)
        variants.push({ series: pushed, terms: new Map(bindings.filter(([node]) => isVariable(node))) });
      for (const one of series) if (!isPushable || (needsNumbers && one.kind !== 'number')) left.add(one);
    }
    if (left.size > 0) irregular.set(shape, [...left]);
  }
  return { variants, irregular, hasRemainder: irregular.size > 0 || inPlain(star.triples) };
}
