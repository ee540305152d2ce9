import { isVariable, type Node } from '../../parse/tree.js';
import { isAggregated } from '../../parse/walk.js';
import type { GroupContext } from '../../plan/groups.js';

/** A join keeps no order, so a function's own order is asked for, where the query asks for none itself. */
export function orderByRank({ select, group }: GroupContext, rank: Node): void {
  if (group === select.patterns && select.orderBy.length === 0 && !isAggregated(select))
    select.orderBy.push({ expression: rank, descending: false });
}

/** Under `GRAPH ?g`, a computed table must say which graph each of its rows is from. */
export function graphColumn({ scope }: GroupContext): Node[] {
  return isVariable(scope.name) ? [scope.name] : [];
}
