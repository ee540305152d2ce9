import type { JSONValue } from 'json-p3';
import { detectFormat } from '../ingest/formats/detect-format.js';
import type { OpenInput } from '../ingest/formats/open-input.js';
import type { Load } from '../ingest/load-options.js';
import { placeIn } from '../ingest/load-options.js';
import type { Header } from '../ingest/table/header.js';
import { openTable } from '../ingest/table/open-table.js';
import { addRows } from '../ingest/table/table.js';
import { distinct, groupBy } from '../model/collections.js';
import { badInput, EyrieError, messageOf, quote } from '../model/errors.js';
import { MEBIBYTE, overLimit } from '../model/limits.js';
import { JsonNesting } from '../model/nesting.js';
import type { Link, SourceRow, TriplesMap } from './mapping.js';
import { isLink } from './mapping.js';
import { compileJsonPath, jsonReader } from './references.js';
import { tidyStreamRows } from './stream-cells.js';

/** Rows that one iterator found, with the triples maps that read them. */
export interface RowBlock {
  readonly maps: readonly TriplesMap[];
  readonly rows: readonly SourceRow[];
}

type RowContext = Pick<SourceRow, 'scope' | 'warn'>;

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

function readColumns(header: Header, maps: readonly TriplesMap[], joins: readonly Link[]): Map<string, number> {
  const columns = new Map<string, number>();
  for (const map of maps) {
    for (const name of referencesOf(map, joins)) {
      // RML matches names exactly. A stream is as devices and people write it.
      const column = map.source.stamping ? header.indexOf(name) : header.names.indexOf(name);
      const count = header.written.filter((other) => other === name).length;
      columns.set(name, column);
      if (column >= 0 && count <= 1) continue;
      const found = column < 0 ? `is not among ${quote(header.names.join(', '))}` : `the header has ${count} times`;
      throw badInput(`The triples map ${map.label} reads the column ${quote(name)}, which ${found}.`);
    }
  }
  return columns;
}

export async function* tableBlocks(
  load: Load,
  input: OpenInput,
  { maps, joins }: { maps: readonly TriplesMap[]; joins: readonly Link[] },
  { scope, warn }: RowContext,
): AsyncIterable<RowBlock> {
  const format = detectFormat({ format: 'csv' }, input.head);
  const table = await openTable(
    load,
    input,
    format,
    maps.flatMap((map) => referencesOf(map, joins)),
  );
  const columns = readColumns(table.header, maps, joins);
  const stamping = maps.every(({ source }) => source.stamping) ? maps[0]?.source.stamping : undefined;
  const time = stamping?.epochUnit === undefined ? columns.get(stamping?.timestamp.references[0] ?? '') : undefined;
  for await (const block of stamping ? tidyStreamRows(load, table, distinct(columns.values()), time) : table.blocks) {
    const rows: SourceRow[] = [];
    addRows(load, block, ({ line, cells }) => rows.push({ place: line, data: cells, columns, scope, warn }));
    yield { maps, rows };
  }
}

/** One JSON document, or one on each line, of which a bad one is rejected alone. */
function parseDocuments(load: Load, text: string): unknown[] {
  const parse = (json: string): { value: unknown } | string => {
    try {
      const value: unknown = JSON.parse(json);
      new JsonNesting(load.limits).check(json);
      return { value };
    } catch (error) {
      if (error instanceof EyrieError) throw error;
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
  const { fetchedMegabytes } = load.limits;
  let text = '';
  for await (const chunk of chunks) {
    text += chunk;
    if (text.length > fetchedMegabytes * MEBIBYTE)
      throw overLimit('A JSON source', fetchedMegabytes, 'MiB', 'fetchedMegabytes');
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
