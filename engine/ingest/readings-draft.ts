import { itemAt } from '../model/collections.js';
import type { Change } from '../model/commit.js';
import type { Point } from '../model/geometry.js';
import { observationIri } from '../model/ids.js';
import type { Value } from '../model/reading.js';
import { filterBatch, numberColumn, type ReadingBatch } from '../model/reading-batch.js';
import type { Series } from '../model/series.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../model/term.js';
import type { Instant } from '../model/time.js';
import { SeriesDraft } from '../state/series-index.js';
import type { State } from '../state/state.js';
import { GraphDraft } from './graph-draft.js';
import type { Source } from './sources.js';

/** A column that takes no room until a row has a value for it. */
class SparseColumn<T> {
  values: T[] | undefined;
  readonly #absent: T;

  constructor(absent: T) {
    this.#absent = absent;
  }

  set(row: number, value: T): void {
    this.values ??= [];
    this.padTo(row);
    this.values.push(value);
  }

  padTo(length: number): T[] | undefined {
    while (this.values && this.values.length < length) this.values.push(this.#absent);
    return this.values;
  }
}

/** Of the rows that share an identity, keeps the last. Only channels whose times do not run one way are searched. */
function withoutSuperseded(batch: ReadingBatch): ReadingBatch {
  const [channels, times] = [numberColumn(batch, 'channel'), numberColumn(batch, 'time')];
  const trends = new Map<number, { time: number; direction: number }>();
  const unordered = new Set<number>();
  times.forEach((time, row) => {
    const channel = channels[row] ?? 0;
    const trend = trends.get(channel);
    if (!trend) {
      trends.set(channel, { time, direction: 0 });
      return;
    }
    const direction = Math.sign(time - trend.time);
    if (direction === 0 || direction === -trend.direction) unordered.add(channel);
    trend.time = time;
    trend.direction = direction;
  });
  if (unordered.size === 0) return batch;
  const keyAt = (row: number): string => `${channels[row]} ${times[row]} ${batch.numbers.nanos?.[row]}`;
  const lastRows = new Map<string, number>();
  for (let row = 0; row < batch.length; row++) if (unordered.has(channels[row] ?? 0)) lastRows.set(keyAt(row), row);
  return filterBatch(batch, (row) => !unordered.has(channels[row] ?? 0) || lastRows.get(keyAt(row)) === row);
}

/** Readings that came without RDF, gathered in columns for one write. Each replaces what has its identity. */
export class ReadingsDraft {
  readonly #sources = new Map<Source, number>();
  readonly #hints = new Map<Term, { name: string | undefined; location: Point | undefined }>();
  readonly #sourceColumn: number[] = [];
  readonly #times: number[] = [];
  readonly #texts = new SparseColumn<string | null>(null);
  readonly #numbers = {
    number: new SparseColumn(Number.NaN),
    nanos: new SparseColumn(0),
    lat: new SparseColumn(Number.NaN),
    lon: new SparseColumn(Number.NaN),
    elevation: new SparseColumn(Number.NaN),
  };

  get length(): number {
    return this.#times.length;
  }

  get stations(): Set<Term> {
    return new Set([...this.#sources.keys()].map(({ station }) => station).concat([...this.#hints.keys()]));
  }

  add(source: Source, { time, nanos }: Instant, value: Value, position: Point | undefined): void {
    const row = this.length;
    let index = this.#sources.get(source);
    if (index === undefined) {
      index = this.#sources.size;
      this.#sources.set(source, index);
    }
    this.#sourceColumn.push(index);
    this.#times.push(time);
    if (nanos !== 0) this.#numbers.nanos.set(row, nanos);
    if (typeof value === 'number') this.#numbers.number.set(row, value);
    else this.#texts.set(row, String(value));
    if (!position) return;
    this.#numbers.lat.set(row, position.lat);
    this.#numbers.lon.set(row, position.lon);
    if (position.elevation !== null) this.#numbers.elevation.set(row, position.elevation);
  }

  /** Offers a name and a location, in case the station lacks them. The first offer of each counts. */
  hint(station: Term, name: string | undefined, location: Point | undefined): void {
    const hint = this.#hints.get(station);
    if (!hint) this.#hints.set(station, { name, location });
    else [hint.name, hint.location] = [hint.name ?? name, hint.location ?? location];
  }

  /** Needs the write turn. */
  change(state: State): Partial<Change> {
    const { directory } = state;
    const graph = new GraphDraft(directory.descriptions);
    for (const station of this.stations) {
      const [stored, hint] = [directory.station(station), this.#hints.get(station)];
      const name = stored?.labels.length ? undefined : hint?.name;
      const location = stored?.location ? undefined : hint?.location;
      if (!stored || name || location) graph.putStation(station, { name, location });
    }
    const catalogue = new SeriesDraft(state.series);
    const series = [...this.#sources.keys()].map(({ station, definition }) => {
      graph.describeSensor(definition.sensor, station, definition.property);
      return catalogue.resolve(definition);
    });
    const batch = this.#batch(series);
    if (state.strays.size > 0) graph.remove(this.#strayQuads(state, series, batch));
    return { ...graph.change, newSeries: catalogue.created, put: withoutSuperseded(batch) };
  }

  #batch(series: readonly Series[]): ReadingBatch {
    const { length } = this;
    const sources = new Float64Array(this.#sourceColumn);
    const numbers: Record<string, Float64Array> = {
      series: sources.map((source) => series[source]?.id ?? 0),
      channel: sources.map((source) => series[source]?.channel ?? 0),
      time: new Float64Array(this.#times),
    };
    for (const [name, column] of Object.entries(this.#numbers)) {
      const values = column.padTo(length);
      if (values) numbers[name] = new Float64Array(values);
    }
    const text = this.#texts.padTo(length);
    return { length, numbers, texts: text ? { text } : {} };
  }

  #strayQuads(state: State, series: readonly Series[], batch: ReadingBatch): Quad[] {
    return this.#times.flatMap((time, row) => {
      const { sensor, property } = itemAt(series, itemAt(this.#sourceColumn, row));
      const node = observationIri(sensor, property, { time, nanos: batch.numbers.nanos?.[row] ?? 0 });
      return state.strays.from(node).filter((quad) => quad[3] === DEFAULT_GRAPH);
    });
  }
}
