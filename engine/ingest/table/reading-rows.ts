import { detached, getOrCreate, itemAt } from '../../model/collections.js';
import { quote } from '../../model/errors.js';
import type { Value, ValueKind } from '../../model/reading.js';
import type { Instant } from '../../model/time.js';
import type { Admission } from '../admission.js';
import { admissionFor } from '../admission.js';
import type { CsvRow } from '../formats/csv-rows.js';
import { type Load, placeIn } from '../load-options.js';
import { ReadingsDraft } from '../readings-draft.js';
import { type Measure, type Source, Sources } from '../sources.js';
import type { Cells } from './cells.js';
import type { Header } from './header.js';
import type { ReadingColumns } from './layout.js';
import { LocalTimes } from './local-times.js';
import { HALF_A_POSITION, type RowLoader } from './row-loader.js';

const BATCH_SIZE = 200_000;

/** One property of the table. */
interface Field {
  readonly name: string;
  readonly unit: string | undefined;
  readonly isWanted: boolean;
  /** Decided by the first block of rows that has values for it. */
  kind: ValueKind | undefined;
  /** What its last row measured, which the next row most often measures too. */
  last: { sensor: string | undefined; unit: string | undefined; measure: Measure } | undefined;
}

/** Loads a wide table, with a column for each property, or a long one, with a row for each reading. */
export class ReadingRows implements RowLoader {
  readonly #load: Load;
  readonly #layout: ReadingColumns;
  readonly #cells: Cells;
  readonly #names: readonly string[];
  readonly #units: ReadonlyMap<string, string>;
  readonly #sources: Sources;
  readonly #times: LocalTimes;
  readonly #admit: Admission;
  readonly #fields = new Map<string, Field>();
  #draft = new ReadingsDraft();
  #committing: Promise<void> = Promise.resolve();

  constructor(load: Load, header: Header, layout: ReadingColumns, cells: Cells) {
    this.#load = load;
    this.#layout = layout;
    this.#cells = cells;
    this.#names = header.names;
    const spelt = (name: string): string =>
      layout.property === undefined ? itemAt(header.names, header.named(name, '--unit')) : name;
    this.#units = new Map(Object.entries(load.options.units ?? {}).map(([name, unit]) => [spelt(name), unit]));
    this.#sources = new Sources(load.state.directory);
    this.#times = new LocalTimes(load.options.timeZone);
    this.#admit = admissionFor(load.state);
  }

  /** A property is numeric or boolean if at least half its values are, so that a stray word is rejected alone. */
  preview(rows: readonly CsvRow[]): void {
    const votes = new Map<Field, Record<ValueKind, number>>();
    for (const column of this.#layout.values) {
      if (this.#layout.property === undefined && this.#fields.get(itemAt(this.#names, column))?.kind) continue;
      for (const row of rows) {
        const field = this.#fieldOf(row, column);
        const kind = field && !field.kind ? this.#cells.kindOf(row, column) : undefined;
        if (field && kind) getOrCreate(votes, field, () => ({ number: 0, boolean: 0, text: 0 }))[kind]++;
      }
    }
    for (const [field, { number, boolean, text }] of votes) {
      field.kind = number >= boolean + text ? 'number' : boolean >= number + text ? 'boolean' : 'text';
    }
  }

  add(row: CsvRow): void {
    const [layout, cells] = [this.#layout, this.#cells];
    const id = cells.required(row, layout.id, '');
    const station = cells.in(layout.id, () => this.#sources.station(id));
    const timeText = cells.required(row, layout.time, ' ');
    const stated = cells.in(layout.time, () => this.#times.parse(timeText));
    const given = cells.position(row, layout);
    const position = given === 'half' ? undefined : given;
    const readings: { source: Source; instant: Instant; value: Value }[] = [];
    for (const column of layout.values) {
      const field = this.#fieldOf(row, column);
      if (!field) throw cells.error([layout.property ?? column], 'The cell is empty.');
      const value = field.isWanted && field.kind ? cells.value(row, column, field.kind) : undefined;
      if (value === undefined || !field.kind) continue;
      const source = this.#sources.source(station, this.#measureOf(row, field), field.kind, position !== undefined);
      readings.push({ source, value, instant: cells.in(layout.time, () => this.#times.place(stated, source)) });
    }
    for (const { source, instant, value } of readings) this.#admit(source.definition, instant.time, value);
    for (const { source, instant, value } of readings) this.#draft.add(source, instant, value, position);
    const name = cells.text(row, layout.name);
    if (name || position) this.#draft.hint(station, name, position);
    if (given === 'half') this.#load.tally.warn(placeIn(this.#load, row.line), HALF_A_POSITION);
  }

  /** Leaves the batch committing while the next is read. */
  async flushIfFull(): Promise<void> {
    if (this.#draft.length >= BATCH_SIZE) await this.#startCommit();
  }

  async flush(): Promise<void> {
    await this.#startCommit();
    await this.#committing;
    const { options, tally, name: file } = this.#load;
    if (this.#layout.property === undefined) return;
    for (const name of new Set([...(options.columns ?? []), ...this.#units.keys()])) {
      if (!this.#fields.has(name)) tally.warn(file, `A flag names the property ${quote(name)}, but no row has it.`);
    }
  }

  async #startCommit(): Promise<void> {
    await this.#committing;
    const [draft, { state, tally, write }] = [this.#draft, this.#load];
    this.#draft = new ReadingsDraft();
    this.#committing = write((commit) => commit(draft.change(state))).then(() => {
      tally.observations += draft.length;
      for (const station of draft.stations) tally.stations.add(station);
    });
    // A failure surfaces when the commit is next awaited.
    this.#committing.catch(() => {});
  }

  #fieldOf(row: CsvRow, column: number): Field | undefined {
    const { property } = this.#layout;
    const name = property === undefined ? this.#names[column] : this.#cells.text(row, property);
    if (name === undefined) return undefined;
    let field = this.#fields.get(name);
    if (!field) {
      const isWanted = property === undefined || (this.#load.options.columns?.includes(name) ?? true);
      field = { name: detached(name), unit: this.#units.get(name), isWanted, kind: undefined, last: undefined };
      this.#fields.set(field.name, field);
    }
    return field;
  }

  #measureOf(row: CsvRow, field: Field): Measure {
    const sensor = this.#cells.text(row, this.#layout.sensor);
    const unit = field.unit ?? this.#cells.text(row, this.#layout.unit);
    if (!field.last || field.last.sensor !== sensor || field.last.unit !== unit) {
      field.last = { sensor, unit, measure: this.#sources.measure(field.name, sensor, unit) };
    }
    return field.last.measure;
  }
}
