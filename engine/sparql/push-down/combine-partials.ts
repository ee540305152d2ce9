import { literal } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import { type Aggregate, type Expression, type Node, operation, type Select } from '../parse/tree.js';
import { rewriteExpressions } from '../parse/walk.js';

export type PartialKind = 'sum' | 'min' | 'max';

export function partialFor(aggregate: string): PartialKind | undefined {
  if (aggregate === 'count') return undefined;
  return aggregate === 'sum' || aggregate === 'avg' ? 'sum' : aggregate === 'max' ? 'max' : 'min';
}

const [ZERO, ONE] = [literal('0', xsd.integer), literal('1', xsd.integer)];
const sum = (argument: Expression): Aggregate => ({
  type: 'aggregate',
  name: 'sum',
  distinct: false,
  args: [argument],
});

/**
 * Rewrites a SELECT's aggregates for a table whose rows each stand for `count` solutions. `partials` holds, for each
 * variable that the store aggregated, the variables of its partial results.
 */
export function combinePartialAggregates(
  select: Select,
  count: Node,
  partials: ReadonlyMap<Expression, ReadonlyMap<PartialKind, Node>>,
): void {
  // In another branch of a UNION, or where an OPTIONAL found nothing, a solution stands for itself.
  const weight = operation('coalesce', count, ONE);
  rewriteExpressions(select, (part) => {
    if (typeof part === 'string' || part.type !== 'aggregate') return undefined;
    const {
      name,
      distinct,
      args: [argument],
    } = part;
    const measured = argument === undefined ? undefined : partials.get(argument);
    const partial = measured?.get(partialFor(name) ?? 'sum');
    if (!['count', 'sum', 'avg'].includes(name)) return partial ? { ...part, args: [partial] } : part;
    if (distinct) return part;
    if (argument === undefined) return sum(weight);
    if (name === 'count') {
      return sum(
        operation('coalesce', measured ? count : operation('if', operation('isblank', argument), weight, weight), ZERO),
      );
    }
    const total = sum(partial ?? operation('*', argument, weight));
    return name === 'sum'
      ? total
      : operation('if', operation('=', sum(weight), ZERO), ZERO, operation('/', total, sum(weight)));
  });
}
