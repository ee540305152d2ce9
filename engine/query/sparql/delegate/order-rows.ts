import { groupBy } from '../../../model/collections.js';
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
    const terms = groupBy(rows.keys(), (row) => rows[row]?.[column] ?? '');
    const key = new Array<number>(rows.length).fill(0);
    for (const [term, places] of terms) {
      const value = sortKey(term);
      if (Number.isNaN(value)) return undefined;
      for (const row of places) key[row] = descending ? -value : value;
    }
    if (new Set([...terms.keys()].map(datatypeOf)).size > 1) return undefined;
    keys.push(key);
  }
  const compare = (a: number, b: number): number => {
    for (const key of keys) if (key[a] !== key[b]) return (key[a] as number) - (key[b] as number);
    return 0;
  };
  return keys.length === 0 ? rows : [...rows.keys()].sort(compare).map((row) => rows[row] as Row);
}
