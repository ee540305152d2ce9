import { literal } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import { formatXsdDateTime } from '../../model/time/time.js';
import type { QueryContext } from '../context/query-context.js';
import { selectRows } from '../delegate/tabulate.js';
import { type Expression, type Pattern, type Select, selectOf } from '../parse/tree.js';
import {
  allGroups,
  allPatterns,
  copyTree,
  hasPart,
  isVolatile,
  partsOf,
  rewriteExpressions,
  variablesOf,
} from '../parse/walk.js';

const ORDERINGS = ['<', '<=', '>', '>=', '=', '!='];

/** A query is evaluated in several steps, and all must see one NOW. */
export function fixNow(select: Select, now: number): void {
  const term = literal(formatXsdDateTime({ time: now, nanos: 0, zone: 0 }), xsd.dateTime);
  for (const pattern of allPatterns([select])) {
    rewriteExpressions(pattern, (part) =>
      typeof part !== 'string' && part.type === 'operation' && part.name === 'now' ? term : undefined,
    );
  }
}

/** Gives each conjunct a FILTER of its own, so that each can go to the store that can decide it. */
export function splitFilters(select: Select): void {
  const conjuncts = (expression: Expression): Expression[] =>
    typeof expression !== 'string' && expression.type === 'operation' && expression.name === '&&'
      ? expression.args.flatMap(conjuncts)
      : [expression];
  for (const group of allGroups([select])) {
    const split = group.flatMap((pattern): Pattern[] =>
      pattern.type === 'filter'
        ? conjuncts(pattern.expression).map((expression) => ({ type: 'filter', expression }))
        : [pattern],
    );
    group.splice(0, group.length, ...split);
  }
}

function isComputedConstant(expression: Expression): boolean {
  const filter: Pattern[] = [{ type: 'filter', expression }];
  return (
    typeof expression !== 'string' &&
    variablesOf(expression).length === 0 &&
    !isVolatile(filter) &&
    !hasPart(filter, ({ type }) => type === 'exists')
  );
}

/** Works out bounds such as `NOW() - "PT30M"^^xsd:dayTimeDuration`, which a store can only take as values. */
export async function foldConstants(context: QueryContext, select: Select): Promise<void> {
  const filters = allPatterns([select]).filter((pattern) => pattern.type === 'filter');
  const constants = filters
    .flatMap(({ expression }) => partsOf(expression))
    .flatMap((part) =>
      typeof part !== 'string' && part.type === 'operation' && ORDERINGS.includes(part.name)
        ? part.args.filter(isComputedConstant)
        : [],
    );
  if (constants.length === 0) return;
  const projection = constants.map((expression) => ({
    variable: context.freshVariable('constant'),
    expression: copyTree(expression),
  }));
  const [values = []] = await selectRows(context, 'fold constants', selectOf([], [], { projection }));
  const folded = new Map(constants.map((constant, index) => [constant, values[index]]));
  for (const filter of filters) rewriteExpressions(filter, (part) => folded.get(part));
}
