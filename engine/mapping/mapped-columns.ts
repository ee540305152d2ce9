import { BatchBuilder } from '../ingest/write/batch-builder.js';
import type { ReadingBatch } from '../model/readings/reading-batch.js';
import { TEXT_COLUMNS } from '../model/readings/reading-batch.js';
import type { SeriesDefinition } from '../model/readings/series.js';
import type { MappedReading } from './fold-row.js';

/** Mapped readings in columns, so that no object of a row outlives the row. */
export class MappedColumns {
  readonly definitions: SeriesDefinition[] = [];
  /** The rows whose nodes another reading may have too. */
  readonly doubtful: number[] = [];
  readonly #indexes = new Map<SeriesDefinition, number>();
  readonly #builder = new BatchBuilder();

  get length(): number {
    return this.#builder.length;
  }

  add({ definition, content, isDistinct }: MappedReading): void {
    const builder = this.#builder;
    const { numbers } = builder;
    const row = builder.addRow(this.#indexOf(definition), content.time, content.nanos);
    if (!isDistinct) this.doubtful.push(row);
    if (content.zone !== 0) numbers.zone.set(row, content.zone ?? Number.NaN);
    if (content.number !== null) numbers.number.set(row, content.number);
    if (content.lat !== null) numbers.lat.set(row, content.lat);
    if (content.lon !== null) numbers.lon.set(row, content.lon);
    if (content.name !== null) builder.setText('name', content.name);
    if ((content.text ?? content.result ?? content.instant ?? content.timeLiteral) === null) return;
    for (const column of TEXT_COLUMNS)
      if (column !== 'name' && content[column] !== null) builder.setText(column, content[column]);
  }

  /** The batch's column `series` holds indexes into `definitions`. */
  batch(): ReadingBatch {
    return this.#builder.finish();
  }

  #indexOf(definition: SeriesDefinition): number {
    let index = this.#indexes.get(definition);
    if (index === undefined) {
      index = this.definitions.length;
      this.definitions.push(definition);
      this.#indexes.set(definition, index);
    }
    return index;
  }
}
