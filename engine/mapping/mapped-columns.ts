import { GrowingColumn } from '../ingest/write/growing-column.js';
import type { ReadingBatch, TextColumn } from '../model/readings/reading-batch.js';
import { TEXT_COLUMNS } from '../model/readings/reading-batch.js';
import type { SeriesDefinition } from '../model/readings/series.js';
import type { MappedReading } from './fold-row.js';

/** Mapped readings in columns, so that no object of a row outlives the row. */
export class MappedColumns {
  length = 0;
  readonly definitions: SeriesDefinition[] = [];
  /** The rows whose nodes another reading may have too. */
  readonly doubtful: number[] = [];
  readonly #places = new Map<SeriesDefinition, number>();
  readonly #texts: Partial<Record<TextColumn, (string | null)[]>> = {};
  readonly #numbers = {
    series: new GrowingColumn(0),
    time: new GrowingColumn(0),
    nanos: new GrowingColumn(0),
    zone: new GrowingColumn(0),
    number: new GrowingColumn(Number.NaN),
    lat: new GrowingColumn(Number.NaN),
    lon: new GrowingColumn(Number.NaN),
  };

  add({ definition, content, isDistinct }: MappedReading): void {
    const row = this.length++;
    const numbers = this.#numbers;
    const place = this.#places.get(definition) ?? this.definitions.push(definition) - 1;
    if (place === this.#places.size) this.#places.set(definition, place);
    if (!isDistinct) this.doubtful.push(row);
    numbers.series.set(row, place);
    numbers.time.set(row, content.time);
    if (content.nanos !== 0) numbers.nanos.set(row, content.nanos);
    if (content.zone !== 0) numbers.zone.set(row, content.zone ?? Number.NaN);
    if (content.number !== null) numbers.number.set(row, content.number);
    if (content.lat !== null) numbers.lat.set(row, content.lat);
    if (content.lon !== null) numbers.lon.set(row, content.lon);
    if (content.name !== null) this.#padded('name', row).push(content.name);
    if ((content.text ?? content.result ?? content.instant ?? content.timeLiteral) === null) return;
    for (const column of TEXT_COLUMNS)
      if (column !== 'name' && content[column] !== null) this.#padded(column, row).push(content[column]);
  }

  /** Its column `series` holds places in `definitions`. */
  batch(): ReadingBatch {
    const { length } = this;
    const numbers = Object.entries(this.#numbers).map(([name, column]) => [name, column.upTo(length)]);
    for (const column of TEXT_COLUMNS) if (this.#texts[column]) this.#padded(column, length);
    return { length, numbers: Object.fromEntries(numbers.filter(([, values]) => values)), texts: this.#texts };
  }

  #padded(column: TextColumn, length: number): (string | null)[] {
    this.#texts[column] ??= [];
    const texts = this.#texts[column];
    while (texts.length < length) texts.push(null);
    return texts;
  }
}
