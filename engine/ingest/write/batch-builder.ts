import type { NumberColumn, ReadingBatch, TextColumn } from '../../model/readings/reading-batch.js';
import { NUMBER_COLUMNS, numberColumn } from '../../model/readings/reading-batch.js';
import type { Series } from '../../model/readings/series.js';
import { GrowingColumn } from './growing-column.js';

type BuiltColumn = Exclude<NumberColumn, 'channel' | 'ordinal'>;

/**
 * Gathers readings in columns, so that no object is kept for a row. Series get their ids only under the write lock, so
 * the column `series` holds indexes into a list that the caller keeps. `withSeriesIds` replaces them later.
 */
export class BatchBuilder {
  length = 0;
  /** The caller sets here what a row has beside its series and its time. */
  readonly numbers: Readonly<Record<BuiltColumn, GrowingColumn>>;
  readonly #texts: Partial<Record<TextColumn, (string | null)[]>> = {};

  constructor(expectedLength = 0) {
    const column = (name: BuiltColumn): GrowingColumn => new GrowingColumn(NUMBER_COLUMNS[name], expectedLength);
    this.numbers = {
      series: column('series'),
      time: column('time'),
      nanos: column('nanos'),
      zone: column('zone'),
      number: column('number'),
      lat: column('lat'),
      lon: column('lon'),
      elevation: column('elevation'),
    };
  }

  /** Starts a row, and returns its index. */
  addRow(seriesIndex: number, time: number, nanos: number): number {
    const row = this.length++;
    this.numbers.series.set(row, seriesIndex);
    this.numbers.time.set(row, time);
    if (nanos !== 0) this.numbers.nanos.set(row, nanos);
    return row;
  }

  /** Sets a text of the row that was added last. */
  setText(column: TextColumn, text: string): void {
    this.#padded(column, this.length - 1).push(text);
  }

  /** Ends the building. The batch has only the columns for which some row had a value. */
  finish(): ReadingBatch {
    const { length } = this;
    const numbers: Record<string, Float64Array> = {};
    for (const [name, column] of Object.entries(this.numbers)) {
      const values = column.upTo(length);
      if (values) numbers[name] = values;
    }
    for (const column of Object.keys(this.#texts)) this.#padded(column as TextColumn, length);
    return { length, numbers, texts: this.#texts };
  }

  #padded(column: TextColumn, length: number): (string | null)[] {
    this.#texts[column] ??= [];
    const texts = this.#texts[column];
    while (texts.length < length) texts.push(null);
    return texts;
  }
}

/**
 * Replaces a built batch's indexes by the ids and channels of those series. `inPlace` overwrites the given batch's
 * column, because fresh memory costs more than filling it.
 */
export function withSeriesIds(batch: ReadingBatch, series: readonly Series[], { inPlace = false } = {}): ReadingBatch {
  const { length } = batch;
  const indexes = numberColumn(batch, 'series');
  const fill = (values: Float64Array, field: 'id' | 'channel'): Float64Array => {
    const byIndex = series.map((one) => one[field]);
    for (let row = 0; row < length; row++) values[row] = byIndex[(indexes[row] as number) | 0] as number;
    return values;
  };
  const channelsAreIds = series.every(({ id, channel }) => id === channel);
  const channels = channelsAreIds ? undefined : fill(new Float64Array(length), 'channel');
  const ids = fill(inPlace ? indexes : new Float64Array(length), 'id');
  return { length, numbers: { ...batch.numbers, series: ids, channel: channels ?? ids }, texts: batch.texts };
}
