import { DecimalMarks } from '../ingest/formats/table/decimal-marks.js';
import { readNumber } from '../ingest/formats/table/numbers.js';
import type { Row } from '../ingest/formats/table/rows.js';
import type { Table } from '../ingest/formats/table/table.js';
import { TimeColumn } from '../ingest/formats/table/time-column.js';
import { ValueReader } from '../ingest/formats/table/value-reader.js';
import type { Load } from '../ingest/input/load-options.js';
import { itemAt } from '../model/collections.js';
import { unlessInvalid } from '../model/errors.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { parseNumber } from '../model/rdf/literals.js';
import { formatXsdDateTime } from '../model/time/time.js';

/** Rewrites a stream's cells as a mapping expects them: plain numbers, ISO times, and empty where a value is missing. */
export async function* tidyStreamRows(
  load: Load,
  table: Table,
  columns: readonly number[],
  time: number | undefined,
): AsyncIterable<Row[]> {
  const { header } = table;
  const marks = new DecimalMarks(load, table);
  const times = new TimeColumn(load, header.label([time ?? 0]));
  const readers = columns
    .filter((column) => column !== time)
    .map((column) => ({ column, reader: new ValueReader(load, itemAt(header.names, column), undefined) }));
  const textAt = (row: Row, column: number | undefined): string => row.cells[column ?? -1]?.trim() ?? '';
  const tidyValue = (text: string, column: number, reader: ValueReader): string => {
    if (reader.isMissing(text)) return '';
    if (reader.kind !== 'number' || reader.suffix) return text;
    const mark = marks.of(column);
    // Plain digits stay as they are, since they may be an id. What is no number is left for the mapping to refuse.
    if (parseNumber(text) !== undefined && (mark === '.' || !text.includes('.'))) return text;
    return String(readNumber(text, mark) ?? text);
  };
  for await (const rows of times.whenReadable(table.blocks, (row) => textAt(row, time))) {
    for (const { column, reader } of readers) {
      if (isPauseDue()) await pause();
      if (!reader.kind) reader.study(rows.map((row) => textAt(row, column)));
    }
    await marks.studyPaced(
      rows,
      readers.flatMap(({ column, reader }) => (reader.kind === 'number' ? column : [])),
    );
    for (const row of rows) {
      const cells = row.cells as string[];
      load.line = row.line;
      if (!row.fault) {
        for (const { column, reader } of readers) cells[column] = tidyValue(textAt(row, column), column, reader);
      }
      const text = textAt(row, time);
      const stated = time === undefined || text[4] === '-' ? undefined : unlessInvalid(() => times.parse(text));
      if (stated && time !== undefined) cells[time] = formatXsdDateTime(stated);
    }
    yield rows;
  }
}
