import { isLiteral, literal, type Term, textOf } from '../../model/rdf/term.js';
import { evidentTime } from '../../model/rdf/time-literal.js';
import { NAMESPACES, xsd } from '../../model/rdf/vocabulary.js';
import { formatXsdDateTime } from '../../model/time/time.js';
import type { QueryContext } from '../context/query-context.js';
import {
  type Expression,
  type FunctionCall,
  isVariable,
  type Node,
  operation,
  type Pattern,
  type Select,
} from '../parse/tree.js';
import { allGroups, mapExpression, rewriteExpressions, triplesOf } from '../parse/walk.js';
import { Arguments } from './arguments.js';

type Span = readonly [start: Expression, end: Expression];

const FORM =
  'two times, each an instant, an interval or "start/end"; or (time, start, end); or (start, end, start, end)';
export const START = `${NAMESPACES.temporal}start`;
export const END = `${NAMESPACES.temporal}end`;

const less = (a: Expression, b: Expression): Expression => operation('<', a, b);
const same = (a: Expression, b: Expression): Expression => operation('=', a, b);

/** An instant is an interval without length. These definitions keep the 13 relations exclusive for those too. */
const DEFINITIONS: readonly (readonly [name: string, inverse: string, (a: Span, b: Span) => Expression[]])[] = [
  ['before', 'after', ([, end], [from]) => [less(end, from)]],
  ['meets', 'metBy', ([start, end], [from, to]) => [same(end, from), less(start, end), less(from, to)]],
  ['overlaps', 'overlappedBy', ([start, end], [from, to]) => [less(start, from), less(from, end), less(end, to)]],
  ['starts', 'startedBy', ([start, end], [from, to]) => [same(start, from), less(end, to)]],
  ['during', 'contains', ([start, end], [from, to]) => [less(from, start), less(end, to)]],
  ['finishes', 'finishedBy', ([start, end], [from, to]) => [same(end, to), less(from, start)]],
  ['equals', 'equals', ([start, end], [from, to]) => [same(start, from), same(end, to)]],
];

/** Reads the start (side 0) or the end (side 1) of a literal: a time, or two with a slash between. One without a zone is taken as it is stated. */
export function endOfLiteral(term: Term, side: 0 | 1): Term | undefined {
  const halves = evidentTime(term)
    ? [term]
    : textOf(term)
        .split('/')
        .map((half) => literal(half));
  const times = halves.map(evidentTime);
  const time = times.length <= 2 && !times.includes(undefined) ? (times[side] ?? times[0]) : undefined;
  // A date alone, compared with times that have a zone, would be an error for most of its own day.
  const isDate = !/\d[Tt ]\d/.test(textOf(halves[side] ?? halves[0] ?? term));
  return time && literal(formatXsdDateTime(isDate ? { ...time, zone: time.zone ?? 0 } : time), xsd.dateTime);
}

function expand(call: FunctionCall, instants: ReadonlySet<Node>): Expression {
  const name = call.name.slice(NAMESPACES.temporal.length);
  const [forward, , conditions] = DEFINITIONS.find(([one, other]) => one === name || other === name) ?? [];
  const usage = new Arguments(
    call.name,
    FORM,
    call.args.map((arg) => (typeof arg === 'string' ? arg : '')),
  );
  if (!conditions)
    throw usage.error(
      `There is no such function. The relations are ${[...new Set(DEFINITIONS.flatMap((definition) => definition.slice(0, 2)))].join(', ')}.`,
    );
  const count = call.args.length;
  if (count < 2 || count > 4) throw usage.error(`It has ${count} arguments.`);
  const end = (index: number, side: 0 | 1): Expression => {
    const arg = call.args[index] ?? '';
    if (typeof arg === 'string' && isLiteral(arg))
      return usage.read(index, 'time', 'a time or an interval', (term) => endOfLiteral(term, side));
    return isVariable(arg) && instants.has(arg)
      ? arg
      : { type: 'function', name: side === 0 ? START : END, args: [arg] };
  };
  const first: Span = count === 4 ? [end(0, 0), end(1, 1)] : [end(0, 0), end(0, 1)];
  const second: Span = count === 2 ? [end(1, 0), end(1, 1)] : [end(count - 2, 0), end(count - 1, 1)];
  return (name === forward ? conditions(first, second) : conditions(second, first)).reduce((all, next) =>
    operation('&&', all, next),
  );
}

/** The variables that can only be a reading's own well-typed time. Comparisons of those can go to the store. */
function certainInstants(context: QueryContext, group: readonly Pattern[]): Set<Node> {
  const templates = [...context.seriesByShape.keys()].flatMap((shape) => shape.templates);
  const isCertain = (predicate: Node): boolean =>
    context.state.views.roles.times.has(predicate) &&
    !context.plainPredicates.has(predicate) &&
    templates.every(([, other, term]) => other !== predicate || term === '?time');
  return new Set(
    triplesOf(group)
      .filter(({ predicate }) => isCertain(predicate))
      .map(({ object }) => object),
  );
}

/** Writes Allen's relations as comparisons of the starts and ends. */
export function expandAllenRelations(context: QueryContext, select: Select): void {
  for (const group of allGroups([select])) {
    const change = (part: Expression): Expression | undefined => {
      if (
        typeof part === 'string' ||
        part.type !== 'function' ||
        !part.name.startsWith(NAMESPACES.temporal) ||
        [START, END].includes(part.name)
      )
        return undefined;
      return expand(
        { ...part, args: part.args.map((arg) => mapExpression(arg, change)) },
        certainInstants(context, group),
      );
    };
    for (const pattern of group) rewriteExpressions(pattern, change);
  }
}
