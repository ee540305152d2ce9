import { getOrCreate } from '../../model/collections.js';
import { numberOf } from '../../model/rdf/literals.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { TimePart } from '../../model/time/time-parts.js';
import { TIME_PARTS } from '../../model/time/time-parts.js';
import { type Aggregate, type Expression, isVariable, type Node } from '../parse/tree.js';
import {
  allPatterns,
  expressionsOf,
  isAggregated,
  isVolatile,
  ownNodes,
  partsOf,
  variablesInScope,
} from '../parse/walk.js';
import type { GroupContext } from '../plan/groups.js';
import { type Block, patternsOf } from './block.js';

/** What the rest of a SELECT needs from a block. The less it needs, the more rows the store can merge. */
export interface Usage {
  /** `counted` merges equal rows and says how many there were; `distinct` merges them; `rows` keeps each. */
  readonly mode: 'counted' | 'distinct' | 'rows';
  readonly variables: readonly Node[];
  /** Time variables of which only these parts are used. */
  readonly timeParts: ReadonlyMap<Node, readonly TimePart[]>;
  /** Variables that are only aggregated, with the aggregates' names. */
  readonly aggregated: ReadonlyMap<Node, ReadonlySet<string>>;
}

const PART_FUNCTIONS = new Map<string, readonly TimePart[]>([
  ['year', ['year']],
  ['month', ['month']],
  ['day', ['day']],
  ['hours', ['hour']],
  ['minutes', ['minute']],
  ['tz', []],
  ['timezone', []],
  [xsd.date, TIME_PARTS.slice(0, 3)],
]);
/** Where each part ends in a time's text, with the mark after it. */
const TEXT_ENDS = [5, 8, 11, 14, 17];

/** For `YEAR(?t)`, `SUBSTR(STR(?t), 1, 10)` and the like: the variable, and the parts that decide the value. */
function timePartUse(
  expression: Expression,
): { variable: Expression | undefined; parts: readonly TimePart[] } | undefined {
  if (typeof expression === 'string' || expression.type === 'exists' || expression.type === 'aggregate')
    return undefined;
  const [first, from, length] = expression.args;
  const parts = PART_FUNCTIONS.get(expression.name);
  if (parts) return { variable: first, parts };
  if (expression.name !== 'substr' || typeof first !== 'object' || first.type !== 'operation' || first.name !== 'str')
    return undefined;
  const end = [from, length].reduce<number>(
    (sum, term) => sum + ((typeof term === 'string' ? numberOf(term) : undefined) ?? Number.NaN),
    -1,
  );
  const count = TEXT_ENDS.findIndex((limit) => end <= limit) + 1;
  return count > 0 ? { variable: first.args[0], parts: TIME_PARTS.slice(0, count) } : undefined;
}

function aggregatesOf(expressions: readonly Expression[]): Aggregate[] {
  return expressions.flatMap(partsOf).filter((part) => typeof part !== 'string' && part.type === 'aggregate');
}

function canMeasure({ name, distinct }: Aggregate, slot: string | undefined): boolean {
  if (['min', 'max', 'sample'].includes(name)) return slot !== undefined;
  return !distinct && (name === 'count' || (['sum', 'avg'].includes(name) && slot?.startsWith('?value') === true));
}

export function usageOf(block: Block, { select }: GroupContext, onlyExistence: boolean): Usage {
  const absorbed = new Set(patternsOf(block));
  const aggregates = aggregatesOf(expressionsOf(select));
  const countsSolutions = aggregates.some(({ distinct, args }) => distinct && args.length === 0);
  const canMerge =
    !isVolatile([select]) && !aggregates.some(({ name, distinct }) => name === 'group_concat' && !distinct);
  const isSet = select.modifier === 'DISTINCT' || (onlyExistence && !select.offset);
  const mode = !canMerge ? 'rows' : isAggregated(select) ? 'counted' : isSet ? 'distinct' : 'rows';

  const ownAggregates = new Set(aggregates);
  const used = new Set<Expression>(select.values?.variables);
  const timeParts = new Map<Node, TimePart[]>();
  const aggregated = new Map<Node, Set<string>>();
  const visit = (expression: Expression): void => {
    if (typeof expression === 'string') return void used.add(expression);
    if (expression.type === 'exists') return;
    const [argument] = expression.args;
    const use = mode === 'rows' ? undefined : timePartUse(expression);
    if (use && isVariable(use.variable) && block.measurable.get(use.variable) === '?time') {
      getOrCreate(timeParts, use.variable, () => []).push(...use.parts);
    } else if (
      mode === 'counted' &&
      expression.type === 'aggregate' &&
      ownAggregates.has(expression) &&
      isVariable(argument) &&
      block.rowVariables.has(argument) &&
      canMeasure(expression, block.measurable.get(argument))
    ) {
      getOrCreate(aggregated, argument, () => new Set()).add(expression.name);
    } else {
      expression.args.forEach(visit);
    }
  };
  for (const pattern of allPatterns([select]).filter((other) => !absorbed.has(other))) {
    for (const node of [...ownNodes(pattern), ...(pattern.type === 'select' ? (pattern.values?.variables ?? []) : [])])
      used.add(node);
    expressionsOf(pattern).forEach(visit);
  }
  const isUsed = (variable: Node): boolean => countsSolutions || used.has(variable);
  const unused = <T>(uses: Map<Node, T>): [Node, T][] => [...uses].filter(([variable]) => !isUsed(variable));
  return {
    mode,
    variables: variablesInScope([...absorbed]).filter((variable) => isUsed(variable) || timeParts.has(variable)),
    timeParts: new Map(
      unused(timeParts).map(([variable, parts]) => [variable, TIME_PARTS.filter((part) => parts.includes(part))]),
    ),
    aggregated: new Map(unused(aggregated)),
  };
}
