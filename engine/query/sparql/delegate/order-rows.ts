import { getOrCreate } from '../../../model/collections.js';
import { numberOf } from '../../../model/literals.js';
import { datatypeOf, type Term, textOf } from '../../../model/term.js';
import { parseXsdDateTime } from '../../../model/time.js';
import { xsd } from '../../../model/vocabulary.js';
import type { Node, Row, Select } from '../parse/tree.js';

const MAX_EXACT_LENGTH = 15;

/** NaN unless a double holds the term's place among its like: a number, or a time with a zone, of not too many digits. */
function sortKey(term: Term): number {
  const [datatype, text] = [datatypeOf(term), textOf(term)];
  if (datatype !== xsd.dateTime)
    return (datatype === xsd.double || text.length <= MAX_EXACT_LENGTH ? numberOf(term) : undefined) ?? Number.NaN;
  const stated = /\.\d{4}/.test(text) ? undefined : parseXsdDateTime(text);
  return stated && stated.zone !== null ? stated.time : Number.NaN;
}

/** ORDER BY, where each key is one of the variables and has values of one such kind. Undefined for any other. */
export function orderRows(
  variables: readonly Node[],
  rows: readonly Row[],
  orderBy: Select['orderBy'],
): readonly Row[] | undefined {
  const keys: number[][] = [];
  for (const { expression, descending } of orderBy) {
    const column = variables.indexOf(expression as Node);
    const known = new Map<Term, number>();
    const key = rows.map((row) => {
      const term = row[column] ?? '';
      return known.get(term) ?? getOrCreate(known, term, () => (descending ? -sortKey(term) : sortKey(term)));
    });
    if ([...known.values()].includes(Number.NaN) || new Set([...known.keys()].map(datatypeOf)).size > 1)
      return undefined;
    keys.push(key);
  }
  return sortedByKeys(rows, keys);
}

/** Each key has a number for each row. The sort is stable. */
export function sortedByKeys(rows: readonly Row[], keys: readonly (readonly number[])[]): readonly Row[] {
  const compare = (a: number, b: number): number => {
    for (const key of keys) if (key[a] !== key[b]) return (key[a] as number) < (key[b] as number) ? -1 : 1;
    return 0;
  };
  if (rows.every((_, row) => row === 0 || compare(row - 1, row) <= 0)) return rows;
  return rows
    .map((_, row) => row)
    .sort(compare)
    .map((row) => rows[row] as Row);
}
