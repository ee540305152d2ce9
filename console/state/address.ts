// The view is in the address, so that it can be shared.

import { useMemo } from 'preact/hooks';
import { Cell, useCell } from './cell.js';

/** Null removes a parameter. */
export type Changes = Readonly<Record<string, string | readonly string[] | null | undefined>>;

const search = new Cell(location.search);
addEventListener('popstate', () => search.set(location.search));

export function addressWith(changes: Changes): string {
  const parameters = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(changes)) {
    parameters.delete(name);
    for (const one of [value ?? []].flat()) parameters.append(name, one);
  }
  return `?${parameters}`;
}

/** What changes all the time, such as the map's position, replaces the entry in the history. */
export function go(changes: Changes, how: 'push' | 'replace' = 'push'): void {
  history[`${how}State`](null, '', addressWith(changes));
  search.set(location.search);
}

export function useParameters(): URLSearchParams {
  const text = useCell(search);
  return useMemo(() => new URLSearchParams(text), [text]);
}
