import { groupByPaced, mapPaced, pauseAndCheckHeap, sortPaced } from '../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../model/pacing/pacing.js';
import { datatypeOf, isBlank, isLiteral, literal, type Term, textOf } from '../../model/rdf/term.js';
import { NAMESPACES, xsd } from '../../model/rdf/vocabulary.js';
import { ERROR, type Expression, operation, type Row } from '../parse/tree.js';

interface Entry {
  readonly args: Row;
  readonly result: Term | undefined;
}

/** Each trait tells two terms apart by a string, both in JavaScript and in SPARQL. */
const TRAITS: readonly { of(term: Term | undefined): string; expression(arg: Expression): Expression }[] = [
  {
    of(term) {
      if (term === undefined) return '';
      if (isBlank(term)) return '_';
      return isLiteral(term) ? (datatypeOf(term) ?? `${NAMESPACES.rdf}langString`) : '<';
    },
    expression: (arg) =>
      operation(
        'coalesce',
        operation(
          'if',
          operation('isliteral', arg),
          operation('str', operation('datatype', arg)),
          operation('if', operation('isblank', arg), '"_"', '"<"'),
        ),
        '""',
      ),
  },
  {
    of: (term) => (term === undefined || isBlank(term) ? '' : isLiteral(term) ? textOf(term) : term),
    expression: (arg) => operation('coalesce', operation('str', arg), '""'),
  },
];

/** The shortest start of `upper` that sorts after `lower`. */
function divider(lower: string, upper: string): string {
  let length = 0;
  while (lower[length] === upper[length]) length++;
  return upper.slice(0, length + (upper.slice(0, length + 1).isWellFormed() ? 1 : 2));
}

/** Builds an expression that is a binary search over the entries. It need not confirm a match, because no other arguments can occur. */
export async function lookUp(
  entries: readonly Entry[],
  args: readonly Expression[],
  signal: AbortSignal,
  level = 0,
): Promise<Expression> {
  if (isPauseDue()) await pauseAndCheckHeap(signal);
  const column = Math.floor(level / (TRAITS.length + 1));
  const arg = args[column];
  if (entries.every(({ result }) => result === entries[0]?.result) || arg === undefined)
    return entries[0]?.result ?? ERROR;
  const trait = TRAITS[level % (TRAITS.length + 1)];
  if (!trait) {
    // Blank nodes have no order, and can only be compared one by one.
    const byNode = await groupByPaced(entries, ({ args }) => (isBlank(args[column] ?? '') ? args[column] : ''), signal);
    const outcomes: { node: Term; outcome: Expression }[] = [];
    for (const [node = '', rows] of byNode)
      outcomes.push({ node, outcome: await lookUp(rows, args, signal, level + 1) });
    const byOutcome = [...(await groupByPaced(outcomes, ({ outcome }) => JSON.stringify(outcome), signal)).values()];
    const choose = (options: typeof byOutcome): Expression => {
      const sorted = options.sort((a, b) => a.length - b.length);
      const half = sorted.splice(0, Math.floor(sorted.length / 2));
      return half.length === 0
        ? (sorted[0]?.[0]?.outcome ?? ERROR)
        : operation(
            'if',
            { type: 'operation', name: 'in', args: [arg, ...half.flat().map(({ node }) => node)] },
            choose(half),
            choose(sorted),
          );
    };
    return choose(byOutcome);
  }
  const byTrait = await groupByPaced(entries, ({ args }) => trait.of(args[column]), signal);
  // Oxigraph orders strings by their UTF-8 bytes.
  const buckets = await mapPaced(byTrait, ([key, rows]) => ({ key, bytes: Buffer.from(key), rows }), signal);
  const runs: { from: string; outcome: Expression }[] = [];
  let previousKey: string | undefined;
  for (const { key, rows } of await sortPaced(buckets, (a, b) => Buffer.compare(a.bytes, b.bytes), signal)) {
    const outcome = await lookUp(rows, args, signal, level + 1);
    if (runs.at(-1)?.outcome !== outcome)
      runs.push({ from: previousKey === undefined ? '' : divider(previousKey, key), outcome });
    previousKey = key;
  }
  const search = (part: typeof runs): Expression => {
    const middle = Math.floor(part.length / 2);
    const { from = '', outcome = ERROR } = part[middle] ?? {};
    return middle === 0
      ? outcome
      : operation(
          'if',
          operation('<', trait.expression(arg), literal(from, xsd.string)),
          search(part.slice(0, middle)),
          search(part.slice(middle)),
        );
  };
  return search(runs);
}
