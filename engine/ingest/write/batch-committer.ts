import { itemAt } from '../../model/collections.js';
import type { Point } from '../../model/geo/geometry.js';
import type { Change } from '../../model/log/commit.js';
import type { StoredRecord } from '../../model/log/records.js';
import { publicId } from '../../model/rdf/ids.js';
import type { Term } from '../../model/rdf/term.js';
import type { SeriesDefinition } from '../../model/readings/series.js';
import { formatInstant } from '../../model/time/time.js';
import type { Load } from '../input/load-options.js';
import { lineLabel } from '../input/load-options.js';
import { Admission } from './admission.js';
import type { ReadingSink, RowReading } from './reading-sink.js';
import { ReadingsDraft } from './readings-draft.js';
import type { SeriesResolver } from './series-resolver.js';
import { borrowResolver } from './series-resolver.js';

const BATCH_SIZE = 200_000;
const PREVIEWED_READINGS = 10;

/**
 * The line of each row of a draft. It notes only the rows that are not on the next line with as many readings as the
 * last, so that a regular input costs no memory.
 */
class Origins {
  readonly #stretches: { readonly start: number; readonly line: number; readonly width: number }[] = [];
  #nextLine = 0;
  #width = 0;

  add(start: number, line: number, width: number): void {
    if (line !== this.#nextLine || width !== this.#width) this.#stretches.push({ start, line, width });
    this.#nextLine = line + 1;
    this.#width = width;
  }

  /** The line of each row that has one of the readings, which must be in order. */
  linesOf(readings: readonly number[]): number[] {
    const lines = new Map<number, number>();
    let index = 0;
    for (const reading of readings) {
      while ((this.#stretches[index + 1]?.start ?? Number.POSITIVE_INFINITY) <= reading) index++;
      const { start, line, width } = itemAt(this.#stretches, index);
      const row = Math.floor((reading - start) / width);
      lines.set(start + row * width, line + row);
    }
    return [...lines.values()];
  }
}

/** Commits the readings of one load in batches, and counts them once they are stored. */
export class BatchCommitter implements ReadingSink {
  readonly resolver: SeriesResolver;
  /** Lets a later write use the resolver. Call it only once every reading that was offered is stored. */
  readonly release: () => void;
  readonly #load: Load;
  readonly #admission: Admission;
  #draft: ReadingsDraft;
  #committing: Promise<void> = Promise.resolve();
  #origins = new Origins();
  #contradictions: { line: number; count: number } | undefined;

  constructor(load: Load) {
    this.#load = load;
    const { resolver, giveBack } = borrowResolver(load.state.views);
    this.resolver = resolver;
    this.release = giveBack;
    this.#admission = new Admission(load.state);
    this.#draft = new ReadingsDraft(this.resolver.usualLength);
  }

  get isFull(): boolean {
    return this.#draft.length >= BATCH_SIZE;
  }

  addRow(station: Term, readings: readonly RowReading[], position?: Point, name?: string): void {
    const draft = this.#draft;
    for (const { target, instant, value } of readings) this.#admission.check(target.definition, instant.time, value);
    this.#origins.add(draft.length, this.#load.line, readings.length);
    for (const { target, instant, value } of readings) draft.add(target, instant, value, position);
    if (name || position) draft.hint(station, name, position);
    if (this.#load.tally.preview) this.#preview(readings, position);
  }

  holdsNumbers({ sensor, property }: SeriesDefinition): boolean {
    const isNumeric = (series: SeriesDefinition): boolean =>
      series.kind === 'number' && series.sensor === sensor && series.property === property;
    return (
      this.#load.state.views.series.inChannel(sensor, property).some(isNumeric) ||
      this.#draft.definitions.some(isNumeric)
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
      lineLabel(this.#load, line),
      `${rows}, first here: the same sensor, property and time have another value. The later one is kept. If they are different things, tell them apart with --id.`,
    );
    this.#contradictions = undefined;
  }

  async #startCommit(records: readonly StoredRecord[]): Promise<void> {
    await this.#committing;
    const draft = this.#draft;
    const origins = this.#origins;
    const { state, tally, write } = this.#load;
    const { stations } = draft;
    if (stations.size + records.length === 0) return;
    this.resolver.usualLength = Math.ceil(draft.length * 1.1);
    this.#draft = new ReadingsDraft(this.resolver.usualLength);
    this.#origins = new Origins();
    const contradicting: number[] = [];
    const change = async (): Promise<Partial<Change>> => ({
      ...(await draft.change(state, (reading) => contradicting.push(reading))),
      records,
    });
    this.#committing = write(async (commit) => commit(await change())).then(() => {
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
    for (const { target, instant, value } of readings.slice(0, PREVIEWED_READINGS - shown.length)) {
      const { property, unit } = target.definition;
      shown.push({
        station: publicId('station', target.station),
        property: publicId('property', property),
        time: formatInstant(instant),
        value,
        unit,
        location: location ?? null,
      });
    }
  }
}
