import type { JSONValue } from 'json-p3';
import type { Header } from '../ingest/formats/table/header.js';
import { openTable } from '../ingest/formats/table/open-table.js';
import { addRows } from '../ingest/formats/table/table.js';
import { detectFormat } from '../ingest/input/detect-format.js';
import type { Load } from '../ingest/input/load-options.js';
import { lineLabel } from '../ingest/input/load-options.js';
import type { OpenInput } from '../ingest/input/open-input.js';
import { distinct, groupBy } from '../model/collections.js';
import { badInput, EyrieError, messageOf, quote } from '../model/errors.js';
import { MEBIBYTE, overLimit } from '../model/limits.js';
import { parseJsonPaced } from '../model/pacing/large-json.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { JsonNesting } from '../model/rdf/nesting.js';
import { compileJsonPath } from './json-path.js';
import type { Link, SourceRow, TriplesMap } from './mapping.js';
import { isLink } from './mapping.js';
import { jsonReader } from './references.js';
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
    predicate,
    appliesIf,
    ...graphs,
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

/** Streams the rows of a CSV source or a workbook. */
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
    addRows(load, block, ({ line, cells }) => rows.push({ position: line, data: cells, columns, scope, warn }));
    yield { maps, rows };
  }
}

/** The value, or why there is none. */
async function parseJson(load: Load, text: string): Promise<{ value: unknown } | { fault: string }> {
  try {
    await new JsonNesting(load.limits).checkPaced(text);
    return { value: await parseJsonPaced(text) };
  } catch (error) {
    // Lines that are each cut short look like deep nesting when they are taken for one document.
    if (error instanceof EyrieError && !text.trim().includes('\n')) throw error;
    return { fault: error instanceof EyrieError ? error.message : `This is not valid JSON: ${messageOf(error)}.` };
  }
}

/** One JSON document, or one on each line, of which a bad one is rejected alone. */
async function parseDocuments(load: Load, text: string): Promise<unknown[]> {
  const whole = await parseJson(load, text);
  if ('value' in whole) return [whole.value];
  const documents: unknown[] = [];
  for (let start = 0, line = 1; start < text.length; line++) {
    if (isPauseDue()) await pause();
    const end = text.indexOf('\n', start) + 1 || text.length;
    const written = text.slice(start, end);
    start = end;
    if (written.trim() === '') continue;
    const parsed = await parseJson(load, written.replace(/\n$/, ''));
    if ('value' in parsed) documents.push(parsed.value);
    else if (documents.length > 0) load.tally.reject(lineLabel(load, line), parsed.fault);
    else break;
  }
  if (documents.length > 0) return documents;
  await new JsonNesting(load.limits).checkPaced(text);
  throw badInput(whole.fault);
}

/** The values that a path finds in all the documents. */
async function findAll(iterator: string, documents: readonly unknown[]): Promise<unknown[]> {
  const path = compileJsonPath(iterator);
  const found: unknown[] = [];
  for (const document of documents) {
    if (isPauseDue()) await pause();
    for (const { value } of path.lazyQuery(document as JSONValue)) {
      if (isPauseDue()) await pause();
      found.push(value);
    }
  }
  return found;
}

async function isInAny(name: string, items: readonly unknown[]): Promise<boolean> {
  const read = jsonReader(name);
  for (const item of items) {
    if (isPauseDue()) await pause();
    if (read(item).length > 0) return true;
  }
  return false;
}

/** Reads a JSON source whole, and gives the rows that each iterator finds in it. */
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
  const documents = await parseDocuments(load, text);
  for (const [iterator, maps] of groupBy(all, ({ source }) => source.iterator ?? '$')) {
    const found = await findAll(iterator, documents);
    if (found.length === 0) load.tally.warn(load.name, `The iterator ${quote(iterator)} finds nothing.`);
    for (const map of maps.filter(({ source }) => source.needsEveryField && found.length > 0)) {
      for (const name of referencesOf(map, [])) {
        if (!(await isInAny(name, found)))
          throw badInput(`The triples map ${map.label} reads ${quote(name)}, which no item has.`);
      }
    }
    for (let start = 0; start < found.length; start += ROWS_IN_BLOCK) {
      const items = found.slice(start, start + ROWS_IN_BLOCK);
      yield { maps, rows: items.map((data, index) => ({ position: start + index + 1, data, scope, warn })) };
    }
  }
}
