import { distinct } from '../model/collections.js';
import type { Change } from '../model/commit.js';
import type { Point } from '../model/geometry.js';
import { publicId } from '../model/ids.js';
import type { StoredRecord } from '../model/records.js';
import type { SeriesDefinition } from '../model/series.js';
import type { Term } from '../model/term.js';
import { formatInstant } from '../model/time.js';
import type { Admission } from './admission.js';
import { admissionFor } from './admission.js';
import { GrowingColumn } from './growing-column.js';
import type { Load } from './load-options.js';
import { placeIn } from './load-options.js';
import type { ReadingSink, RowReading } from './reading-sink.js';
import { ReadingsDraft } from './readings-draft.js';
import type { Sources } from './sources.js';
import { borrowSources } from './sources.js';
import { loadPlaceRows } from './table/place-rows.js';

const BATCH_SIZE = 200_000;
const PREVIEWED_READINGS = 10;

/** For each row of a draft, its first reading and its line. */
class Origins {
  length = 0;
  readonly #starts: GrowingColumn;
  readonly #lines: GrowingColumn;

  constructor(expectedRows: number) {
    this.#starts = new GrowingColumn(0, expectedRows);
    this.#lines = new GrowingColumn(0, expectedRows);
  }

  add(start: number, line: number): void {
    this.#starts.set(this.length, start);
    this.#lines.set(this.length++, line);
  }

  /** The line of each row that has one of the readings, which must be in order. */
  linesOf(readings: readonly number[]): number[] {
    const [starts = [], lines = []] = [this.#starts.upTo(this.length), this.#lines.upTo(this.length)];
    let row = 0;
    const rows = readings.map((reading) => {
      while ((starts[row + 1] ?? Number.POSITIVE_INFINITY) <= reading) row++;
      return row;
    });
    return distinct(rows).map((one) => lines[one] ?? 1);
  }
}

/** Commits the readings of one load in batches, and counts them once they are stored. */
export class ReadingsWriter implements ReadingSink {
  readonly sources: Sources;
  /** Lets a later write use its sources. Only for a writer that has stored all that it was offered. */
  readonly release: () => void;
  readonly #load: Load;
  readonly #admit: Admission;
  #draft: ReadingsDraft;
  #committing: Promise<void> = Promise.resolve();
  #origins = new Origins(0);
  #contradictions: { line: number; count: number } | undefined;

  readonly loadPlaces: ReadingSink['loadPlaces'];

  /** With `takesPlaces`, a table may be a list of stations or areas. */
  constructor(load: Load, takesPlaces = true) {
    this.loadPlaces = takesPlaces ? (table, layout) => loadPlaceRows(load, table, layout) : undefined;
    this.#load = load;
    ({ sources: this.sources, giveBack: this.release } = borrowSources(load.state));
    this.#admit = admissionFor(load.state);
    this.#draft = new ReadingsDraft(this.sources.usualLength);
  }

  get isFull(): boolean {
    return this.#draft.length >= BATCH_SIZE;
  }

  addRow(station: Term, readings: readonly RowReading[], position?: Point, name?: string): void {
    const draft = this.#draft;
    for (const { source, instant, value } of readings) this.#admit(source.definition, instant.time, value);
    this.#origins.add(draft.length, this.#load.line);
    for (const { source, instant, value } of readings) draft.add(source, instant, value, position);
    if (name || position) draft.hint(station, name, position);
    if (this.#load.tally.preview) this.#preview(readings, position);
  }

  holdsNumbers({ sensor, property }: SeriesDefinition): boolean {
    const isNumeric = (series: SeriesDefinition): boolean =>
      series.kind === 'number' && series.sensor === sensor && series.property === property;
    return (
      this.#load.state.series.inChannel(sensor, property).some(isNumeric) || this.#draft.definitions.some(isNumeric)
    );
  }

  /** Leaves the batch committing while the next is read. */
  async flushIfFull(): Promise<void> {
    if (this.isFull) await this.#startCommit([]);
  }

  /** The records are stored with the last readings. */
  async flush(records: readonly StoredRecord[] = []): Promise<void> {
    await this.#startCommit(records);
    await this.#committing;
    const { line, count = 0 } = this.#contradictions ?? {};
    if (count === 0) return;
    const rows =
      count === 1 ? '1 row contradicts an earlier one' : `${count.toLocaleString('en')} rows contradict earlier ones`;
    this.#load.tally.warn(
      placeIn(this.#load, line),
      `${rows}, first here: the same sensor, property and time have another value. The later one is kept. If they are different things, tell them apart with --id.`,
    );
    this.#contradictions = undefined;
  }

  async #startCommit(records: readonly StoredRecord[]): Promise<void> {
    await this.#committing;
    const [draft, origins, { state, tally, write }] = [this.#draft, this.#origins, this.#load];
    const { stations } = draft;
    if (stations.size + records.length === 0) return;
    this.sources.usualLength = Math.ceil(draft.length * 1.1);
    this.#draft = new ReadingsDraft(this.sources.usualLength);
    this.#origins = new Origins(Math.ceil(origins.length * 1.1));
    const contradicting: number[] = [];
    const change = (): Partial<Change> => ({
      ...draft.change(state, (reading) => contradicting.push(reading)),
      records,
    });
    this.#committing = write((commit) => commit(change())).then(() => {
      tally.observations += draft.length;
      for (const station of stations) tally.stations.add(station);
      if (contradicting.length === 0) return;
      const lines = origins.linesOf(contradicting);
      this.#contradictions ??= { line: lines[0] ?? 1, count: 0 };
      this.#contradictions.count += lines.length;
    });
    // A failure surfaces when the commit is next awaited.
    this.#committing.catch(() => {});
  }

  #preview(readings: readonly RowReading[], location: Point | undefined): void {
    const shown = this.#load.tally.preview?.readings ?? [];
    for (const { source, instant, value } of readings.slice(0, PREVIEWED_READINGS - shown.length)) {
      const { property, unit } = source.definition;
      shown.push({
        station: publicId('station', source.station),
        property: publicId('property', property),
        time: formatInstant(instant),
        value,
        unit,
        location: location ?? null,
      });
    }
  }
}
