import { getOrCreate } from '../../model/collections.js';
import { mapPaced, sortPaced } from '../../model/pacing/paced-lists.js';
import { numberOf } from '../../model/rdf/literals.js';
import { datatypeOf, type Term, textOf } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import { parseXsdDateTime } from '../../model/time/time.js';
import type { Node, Row, Select } from '../parse/tree.js';

const MAX_EXACT_LENGTH = 15;

/** A number that sorts as the term does. It is NaN unless the term is a number, or a time with a zone, that fits a double. */
function sortKey(term: Term): number {
  const datatype = datatypeOf(term);
  const text = textOf(term);
  if (datatype !== xsd.dateTime)
    return (datatype === xsd.double || text.length <= MAX_EXACT_LENGTH ? numberOf(term) : undefined) ?? Number.NaN;
  const stated = /\.\d{4}/.test(text) ? undefined : parseXsdDateTime(text);
  return stated && stated.zone !== null ? stated.time : Number.NaN;
}

/** Applies ORDER BY if each key is a variable whose values have a `sortKey` and one datatype. Otherwise returns undefined. */
export async function orderRows(
  variables: readonly Node[],
  rows: readonly Row[],
  orderBy: Select['orderBy'],
  signal: AbortSignal,
): Promise<readonly Row[] | undefined> {
  const keys: number[][] = [];
  for (const { expression, descending } of orderBy) {
    const column = variables.indexOf(expression as Node);
    const known = new Map<Term, number>();
    const datatypes = new Set<string | undefined>();
    const keyOf = (term: Term): number => {
      datatypes.add(datatypeOf(term));
      return descending ? -sortKey(term) : sortKey(term);
    };
    const keyIn = ({ [column]: term = '' }: Row): number =>
      known.get(term) ?? getOrCreate(known, term, () => keyOf(term));
    const key = await mapPaced(rows, keyIn, signal);
    if (key.includes(Number.NaN) || datatypes.size > 1) return undefined;
    keys.push(key);
  }
  return sortedByKeys(rows, keys, signal);
}

/** Sorts the rows stably by the keys, each of which has a number for each row. */
export async function sortedByKeys(
  rows: readonly Row[],
  keys: readonly (readonly number[])[],
  signal: AbortSignal,
): Promise<readonly Row[]> {
  const compare = (a: number, b: number): number => {
    for (const key of keys) if (key[a] !== key[b]) return (key[a] as number) < (key[b] as number) ? -1 : 1;
    return 0;
  };
  if (rows.every((_, row) => row === 0 || compare(row - 1, row) <= 0)) return rows;
  const indexes = await mapPaced(rows, (_, row) => row, signal);
  return mapPaced(await sortPaced(indexes, compare, signal), (row) => rows[row] as Row, signal);
}
