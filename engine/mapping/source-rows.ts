import type { JSONValue } from 'json-p3';
import type { CsvRow } from '../ingest/formats/csv-rows.js';
import type { Load } from '../ingest/load-options.js';
import { placeIn } from '../ingest/load-options.js';
import { faultOf, isEmpty, rowBlocks } from '../ingest/table/load-table.js';
import { groupBy } from '../model/collections.js';
import { badInput, EyrieError, messageOf, quote } from '../model/errors.js';
import type { Link, SourceRow, TriplesMap } from './mapping.js';
import { isLink } from './mapping.js';
import { compileJsonPath, jsonReader } from './references.js';

/** Rows that one iterator found, with the triples maps that read them. */
export interface RowBlock {
  readonly maps: readonly TriplesMap[];
  readonly rows: readonly SourceRow[];
}

type RowContext = Pick<SourceRow, 'scope' | 'warn'>;

const MAX_JSON_LENGTH = 256 * 1024 * 1024;
const ROWS_IN_BLOCK = 1000;

function referencesOf(map: TriplesMap, joins: readonly Link[]): string[] {
  const formulas = map.statements.flatMap(({ predicate, object, graphs, appliesIf }) => [
    ...[predicate, appliesIf, ...graphs],
    ...(isLink(object) ? object.conditions.map(({ child }) => child) : [object]),
  ]);
  const keys = joins
    .filter(({ parent }) => parent === map)
    .flatMap(({ conditions }) => conditions.map(({ parent }) => parent));
  return [map.subject, map.appliesIf, map.source.stamping?.timestamp, ...formulas, ...keys].flatMap(
    (formula) => formula?.references ?? [],
  );
}

function readColumns(
  { cells, fault }: CsvRow,
  maps: readonly TriplesMap[],
  joins: readonly Link[],
): Map<string, number> {
  if (fault) throw badInput(fault);
  const names = cells.map((cell) => cell.trim());
  for (const map of maps) {
    for (const name of referencesOf(map, joins)) {
      const count = names.filter((other) => other === name).length;
      if (count === 1) continue;
      const found = count === 0 ? `is not among ${quote(names.join(', '))}` : `the header has ${count} times`;
      throw badInput(`The triples map ${map.label} reads the column ${quote(name)}, which ${found}.`);
    }
  }
  return new Map(names.map((name, column) => [name, column]));
}

export async function* csvBlocks(
  load: Load,
  text: AsyncIterable<string>,
  { maps, joins }: { maps: readonly TriplesMap[]; joins: readonly Link[] },
  { scope, warn }: RowContext,
): AsyncIterable<RowBlock> {
  let header: { cells: readonly string[]; columns: Map<string, number> } | undefined;
  for await (const block of rowBlocks(load, text)) {
    const rows: SourceRow[] = [];
    for (const row of block) {
      if (!row.fault && row.cells.every(isEmpty)) continue;
      const fault = header && faultOf(row, header.cells);
      if (!header) header = { cells: row.cells, columns: readColumns(row, maps, joins) };
      else if (fault) load.tally.reject(placeIn(load, row.line), fault);
      else rows.push({ place: row.line, data: row.cells, columns: header.columns, scope, warn });
    }
    yield { maps, rows };
  }
  if (!header) throw badInput('The input is empty.');
}

/** One JSON document, or one on each line, of which a bad one is rejected alone. */
function parseDocuments(load: Load, text: string): unknown[] {
  const parse = (json: string): { value: unknown } | string => {
    try {
      return { value: JSON.parse(json) };
    } catch (error) {
      return `This is not valid JSON: ${messageOf(error)}.`;
    }
  };
  const whole = parse(text);
  if (typeof whole !== 'string') return [whole.value];
  const lines = text.split('\n');
  if (typeof parse(lines.find((line) => line.trim()) ?? '') === 'string') throw badInput(whole);
  return lines.flatMap((line, index) => {
    const parsed = line.trim() ? parse(line) : undefined;
    if (typeof parsed === 'string') load.tally.reject(placeIn(load, index + 1), parsed);
    return typeof parsed === 'object' ? [parsed.value] : [];
  });
}

export async function* jsonBlocks(
  load: Load,
  chunks: AsyncIterable<string>,
  all: readonly TriplesMap[],
  { scope, warn }: RowContext,
): AsyncIterable<RowBlock> {
  let text = '';
  for await (const chunk of chunks) {
    text += chunk;
    if (text.length > MAX_JSON_LENGTH)
      throw new EyrieError('LIMIT_EXCEEDED', 'A JSON source can have at most 256 MiB. Split it.');
  }
  const documents = parseDocuments(load, text);
  for (const [iterator, maps] of groupBy(all, ({ source }) => source.iterator ?? '$')) {
    const path = compileJsonPath(iterator);
    const found = documents.flatMap((document) => path.query(document as JSONValue).values());
    if (found.length === 0) load.tally.warn(load.name, `The iterator ${quote(iterator)} finds nothing.`);
    for (const map of maps.filter(({ source }) => source.needsEveryField && found.length > 0)) {
      const absent = referencesOf(map, []).find((name) => found.every((data) => jsonReader(name)(data).length === 0));
      if (absent !== undefined)
        throw badInput(`The triples map ${map.label} reads ${quote(absent)}, which no item has.`);
    }
    const rows = found.map((data, index) => ({ place: index + 1, data, scope, warn }));
    for (let start = 0; start < rows.length; start += ROWS_IN_BLOCK)
      yield { maps, rows: rows.slice(start, start + ROWS_IN_BLOCK) };
  }
}
