import type { Change } from '../model/commit.js';
import type { Point } from '../model/geometry.js';
import { observationIri } from '../model/ids.js';
import type { Value } from '../model/reading.js';
import { filterBatch, numberColumn, type ReadingBatch } from '../model/reading-batch.js';
import type { Series, SeriesDefinition } from '../model/series.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../model/term.js';
import type { Instant } from '../model/time.js';
import { SeriesDraft } from '../state/series-index.js';
import type { State } from '../state/state.js';
import { GraphDraft } from './graph-draft.js';
import { GrowingColumn } from './growing-column.js';
import type { Source } from './sources.js';

/** Of the rows that share an identity, keeps the last. Only channels whose times do not run one way are searched. */
export function withoutSuperseded(batch: ReadingBatch, onContradiction?: (row: number) => void): ReadingBatch {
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
  const { numbers, texts } = batch;
  for (let row = 0; row < batch.length; row++) {
    if (!unordered.has(channels[row] ?? 0)) continue;
    const key = keyAt(row);
    const earlier = lastRows.get(key) ?? row;
    if (!Object.is(numbers.number?.[earlier], numbers.number?.[row]) || texts.text?.[earlier] !== texts.text?.[row])
      onContradiction?.(row);
    lastRows.set(key, row);
  }
  return filterBatch(batch, (row) => !unordered.has(channels[row] ?? 0) || lastRows.get(keyAt(row)) === row);
}

/** Readings that came without RDF, gathered in columns for one write. Each replaces what has its identity. */
export class ReadingsDraft {
  readonly #sources = new Map<Source, number>();
  readonly #hints = new Map<Term, { name: string | undefined; location: Point | undefined }>();
  readonly #sourceColumn = new GrowingColumn(0);
  readonly #texts: (string | null)[] = [];
  readonly #numbers = {
    time: new GrowingColumn(0),
    number: new GrowingColumn(Number.NaN),
    nanos: new GrowingColumn(0),
    lat: new GrowingColumn(Number.NaN),
    lon: new GrowingColumn(Number.NaN),
    elevation: new GrowingColumn(Number.NaN),
  };
  length = 0;

  get stations(): Set<Term> {
    return new Set([...this.#sources.keys()].map(({ station }) => station).concat([...this.#hints.keys()]));
  }

  get definitions(): SeriesDefinition[] {
    return [...this.#sources.keys()].map(({ definition }) => definition);
  }

  add(source: Source, { time, nanos }: Instant, value: Value, position: Point | undefined): void {
    const row = this.length++;
    let index = this.#sources.get(source);
    if (index === undefined) {
      index = this.#sources.size;
      this.#sources.set(source, index);
    }
    this.#sourceColumn.set(row, index);
    this.#numbers.time.set(row, time);
    if (nanos !== 0) this.#numbers.nanos.set(row, nanos);
    if (typeof value === 'number') this.#numbers.number.set(row, value);
    else this.#padTexts(row).push(String(value));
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

  /** Needs the write turn. It tells of each reading that replaces an earlier one of the draft with another value. */
  change(state: State, onContradiction?: (reading: number) => void): Partial<Change> {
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
    return { ...graph.change, newSeries: catalogue.created, put: withoutSuperseded(batch, onContradiction) };
  }

  #batch(series: readonly Series[]): ReadingBatch {
    const { length } = this;
    const sources = this.#sourceColumn.upTo(length) ?? new Float64Array();
    const numbers: Record<string, Float64Array> = {
      series: sources.map((source) => series[source]?.id ?? 0),
      channel: sources.map((source) => series[source]?.channel ?? 0),
    };
    for (const [name, column] of Object.entries(this.#numbers)) {
      const values = column.upTo(length);
      if (values) numbers[name] = values;
    }
    return { length, numbers, texts: this.#texts.length > 0 ? { text: this.#padTexts(length) } : {} };
  }

  #padTexts(length: number): (string | null)[] {
    while (this.#texts.length < length) this.#texts.push(null);
    return this.#texts;
  }

  #strayQuads(state: State, series: readonly Series[], batch: ReadingBatch): Quad[] {
    const byId = new Map(series.map((one) => [one.id, one]));
    return [...numberColumn(batch, 'time')].flatMap((time, row) => {
      const { sensor, property } = byId.get(batch.numbers.series?.[row] ?? 0) as Series;
      const node = observationIri(sensor, property, { time, nanos: batch.numbers.nanos?.[row] ?? 0 });
      return state.strays.from(node).filter((quad) => quad[3] === DEFAULT_GRAPH);
    });
  }
}
