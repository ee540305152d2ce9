import { memoised } from '../../../model/collections.js';
import { badInput, isBadInput, quote } from '../../../model/errors.js';
import { pointOf, readGeometry } from '../../../model/geo/geometry.js';
import { mapPaced } from '../../../model/pacing/paced-lists.js';
import { pause } from '../../../model/pacing/pacing.js';
import { WorkMeter } from '../../../model/pacing/work-meter.js';
import { checkedText } from '../../../model/rdf/ids.js';
import type { ValueAtLine } from '../../input/json-values.js';
import type { DecimalMark, LoadContext } from '../../input/load-options.js';
import { Header } from './header.js';
import { numberCell } from './numbers.js';
import type { Row } from './rows.js';
import { BLOCK_ROWS, inBlocks } from './rows.js';
import type { Table } from './table.js';
import { addRows } from './table.js';
import { isTimeName, isUsualName } from './usual-names.js';

type Members = Readonly<Record<string, unknown>>;

/** A row of JSON, with each cell under its name. */
export interface JsonRow extends Pick<Row, 'line' | 'item' | 'fault'> {
  readonly cells: ReadonlyMap<string, string>;
}

const MAX_NAMES = 10_000;
/** Each cell repeats the names around it, which would otherwise cost the square of a row's length. */
const MAX_PREFIXES_LENGTH = 16 * 1024 * 1024;

const isKnownTimeName = memoised(isTimeName);

const isObject = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isRowList = (value: unknown): value is Members[] =>
  Array.isArray(value) && value.length > 0 && value.every(isObject);

/** `Object.entries` would list all the items of a long list, of which few may be read. */
function* itemsOf(list: readonly unknown[]): Iterable<readonly [string, unknown]> {
  for (const [index, item] of list.entries()) yield [String(index), item];
}

/** Names a nested member `outer.inner`, and an item of a list `list.0`. */
function flattenMembers(
  members: object,
  mark: DecimalMark | undefined,
  cells = new Map<string, string>(),
  path: readonly string[] = [],
): Map<string, string> {
  const prefix = path.length === 0 ? '' : `${path.join('.')}.`;
  for (const [key, value] of Array.isArray(members) ? itemsOf(members) : Object.entries(members)) {
    // The table refuses so many names, and need not be shown the rest.
    if (cells.size > MAX_NAMES) break;
    if (prefix.length * cells.size > MAX_PREFIXES_LENGTH)
      throw badInput('The names of its nested members are too long.');
    const name = prefix + key;
    if (isObject(value) && value.type === 'Point') {
      const { lat, lon, elevation } = pointOf(readGeometry(value));
      flattenMembers(
        { lat, lon, ...(elevation !== null && { elevation }) },
        mark,
        cells,
        path.length === 0 ? ['position'] : [...path, key],
      );
    } else if (typeof value === 'object' && value !== null) flattenMembers(value, mark, cells, [...path, key]);
    else cells.set(name, typeof value === 'number' ? numberCell(value, mark) : checkedText(String(value ?? '')));
  }
  return cells;
}

/** Flattens a JSON value into named cells. A value that is no row gives a row with a fault. */
export function jsonRowOf({ line, item, value, fault }: ValueAtLine, mark: DecimalMark | undefined): JsonRow {
  try {
    if (fault || !isObject(value))
      throw badInput(fault ?? `A row must be an object, not ${Array.isArray(value) ? 'a list' : quote(value)}.`);
    return { line, item, cells: flattenMembers(value, mark) };
  } catch (error) {
    if (!isBadInput(error)) throw error;
    return { line, item, cells: new Map(), fault: error.message };
  }
}

/** An object is a row, unless it wraps a list of rows. Those then share its station, time and the like. */
function rowsIn(atLine: ValueAtLine): Iterable<ValueAtLine> {
  const entries = isObject(atLine.value) ? Object.entries(atLine.value) : [];
  const lists = entries.flatMap(([, member]) => (isRowList(member) ? [member] : []));
  const [list = []] = lists;
  const shared = lists.length === 1 ? entries.filter(([name, member]) => member !== list && isUsualName(name)) : [];
  const isWrapper =
    lists.length === 1 &&
    (shared.length === entries.length - 1 || list.some((row) => Object.keys(row).some(isKnownTimeName)));
  return isWrapper ? unwrapped(atLine, Object.fromEntries(shared), list) : [atLine];
}

function* unwrapped(atLine: ValueAtLine, common: Members, list: readonly Members[]): Iterable<ValueAtLine> {
  for (const [index, row] of list.entries())
    yield { line: atLine.line, item: atLine.item ?? index + 1, value: { ...common, ...row } };
}

/** Streams the rows in JSON values, and unwraps an object that holds a list of rows. */
export async function* jsonRows(load: LoadContext, values: AsyncIterable<ValueAtLine[]>): AsyncIterable<JsonRow[]> {
  const meter = new WorkMeter();
  for await (const chunk of values) {
    const rows: JsonRow[] = [];
    for (const value of chunk) {
      for (const atLine of rowsIn(value)) {
        const row = jsonRowOf(atLine, load.options.decimal);
        rows.push(row);
        if (meter.isPauseDueAt(row.cells.size)) await pause();
        if (rows.length === BLOCK_ROWS) yield rows.splice(0);
      }
    }
    yield rows;
  }
}

/** Rows need not have the same members. Where new ones turn up, a wider table starts. Read each to its end. */
export async function* jsonTables(load: LoadContext, rows: AsyncIterable<readonly JsonRow[]>): AsyncIterable<Table> {
  const input = inBlocks(load, rows);
  const names = new Set<string>();
  let next = await input.next();
  while (!next.done) {
    for (const { cells } of next.value) for (const name of cells.keys()) names.add(name);
    load.line = next.value[0]?.line ?? 1;
    if (names.size > MAX_NAMES)
      throw badInput(`The rows have more than ${MAX_NAMES} different members, so these are no columns.`);
    if (names.size === 0) {
      addRows(
        load,
        next.value.map((row) => ({ ...row, cells: [] })),
        () => {},
      );
      next = await input.next();
      continue;
    }
    const columns = [...names];
    const toRows = (block: readonly JsonRow[]): Promise<Row[]> =>
      mapPaced(block, ({ line, item, fault, cells }) =>
        fault ? { line, item, fault, cells: [] } : { line, item, cells: columns.map((name) => cells.get(name) ?? '') },
      );
    const first = await toRows(next.value);
    async function* blocks(): AsyncIterable<Row[]> {
      yield first;
      for (next = await input.next(); !next.done; next = await input.next()) {
        if (next.value.some(({ cells }) => [...cells.keys()].some((name) => !names.has(name)))) return;
        yield await toRows(next.value);
      }
    }
    yield {
      header: new Header(columns, load.options.rename),
      line: load.line,
      sample: first.filter(({ fault }) => !fault),
      blocks: blocks(),
    };
  }
}
