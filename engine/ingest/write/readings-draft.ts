import type { Point } from '../../model/geo/geometry.js';
import type { Change } from '../../model/log/commit.js';
import { flatMapPaced, forEachPaced } from '../../model/pacing/paced-lists.js';
import { observationIri } from '../../model/rdf/ids.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../../model/rdf/term.js';
import type { Value } from '../../model/readings/reading.js';
import {
  channelsOutOfOrder,
  filterBatch,
  numberColumn,
  type ReadingBatch,
} from '../../model/readings/reading-batch.js';
import type { Series, SeriesDefinition } from '../../model/readings/series.js';
import type { Instant } from '../../model/time/time.js';
import type { ReadState } from '../../state/state.js';
import { SeriesDraft } from '../../state/views/series-index.js';
import { GraphDraft } from './graph-draft.js';
import { GrowingColumn } from './growing-column.js';
import type { SeriesTarget } from './series-resolver.js';

/** Of the rows that share an identity, keeps the last. Only channels whose times do not run one way are searched. */
export function withoutSuperseded(batch: ReadingBatch, onContradiction?: (row: number) => void): ReadingBatch {
  const channels = numberColumn(batch, 'channel');
  const times = numberColumn(batch, 'time');
  const unordered = channelsOutOfOrder(batch);
  if (unordered.size === 0) return batch;
  const { numbers, texts } = batch;
  const lastRows = new Map<number, Map<number | string, number>>();
  for (const channel of unordered) lastRows.set(channel, new Map());
  const superseded = new Set<number>();
  for (let row = 0; row < batch.length; row++) {
    const byTime = lastRows.get(channels[row] ?? 0);
    if (!byTime) continue;
    const nanos = numbers.nanos?.[row];
    const time = nanos ? `${times[row]} ${nanos}` : (times[row] ?? 0);
    const earlier = byTime.get(time);
    byTime.set(time, row);
    if (earlier === undefined) continue;
    superseded.add(earlier);
    if (!Object.is(numbers.number?.[earlier], numbers.number?.[row]) || texts.text?.[earlier] !== texts.text?.[row])
      onContradiction?.(row);
  }
  return superseded.size === 0 ? batch : filterBatch(batch, (row) => !superseded.has(row));
}

/** Readings that came without RDF, gathered in columns for one write. Each replaces what has its identity. */
export class ReadingsDraft {
  readonly #targets: SeriesTarget[] = [];
  readonly #hints = new Map<Term, { name: string | undefined; location: Point | undefined }>();
  readonly #targetColumn: GrowingColumn;
  readonly #texts: (string | null)[] = [];
  readonly #numbers: Readonly<Record<'time' | 'number' | 'nanos' | 'lat' | 'lon' | 'elevation', GrowingColumn>>;
  length = 0;

  constructor(expectedLength = 0) {
    const column = (absent: number): GrowingColumn => new GrowingColumn(absent, expectedLength);
    const time = column(0);
    const nanos = column(0);
    const number = column(Number.NaN);
    const lat = column(Number.NaN);
    const lon = column(Number.NaN);
    const elevation = column(Number.NaN);
    this.#targetColumn = column(0);
    this.#numbers = { time, number, nanos, lat, lon, elevation };
  }

  get stations(): Set<Term> {
    return new Set(this.#targets.map(({ station }) => station).concat([...this.#hints.keys()]));
  }

  get definitions(): SeriesDefinition[] {
    return this.#targets.map(({ definition }) => definition);
  }

  add(target: SeriesTarget, { time, nanos }: Instant, value: Value, position: Point | undefined): void {
    const row = this.length++;
    if (this.#targets[target.draftIndex] !== target) target.draftIndex = this.#targets.push(target) - 1;
    this.#targetColumn.set(row, target.draftIndex);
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
    else {
      hint.name = hint.name ?? name;
      hint.location = hint.location ?? location;
    }
  }

  /** Needs the write lock, and uses the draft up. It tells of each reading that replaces an earlier one of the draft with another value. */
  async change(state: ReadState, onContradiction?: (reading: number) => void): Promise<Partial<Change>> {
    const { directory } = state.views;
    const graph = new GraphDraft(directory.descriptions);
    const { version } = directory;
    const targets = this.#targets;
    const unresolved = targets.filter(({ cached }) => cached?.directory !== directory || cached.version !== version);
    const stations = new Set<Term>();
    const describeStation = (station: Term): void => {
      if (stations.has(station)) return;
      stations.add(station);
      const stored = directory.station(station);
      const hint = this.#hints.get(station);
      const name = stored?.labels.length ? undefined : hint?.name;
      const location = stored?.location ? undefined : hint?.location;
      if (!stored || name || location) graph.putStation(station, { name, location });
    };
    await forEachPaced(unresolved, ({ station }) => describeStation(station));
    await forEachPaced(this.#hints.keys(), describeStation);
    const catalogue = new SeriesDraft(state.views.series);
    const resolved = new Map<SeriesTarget, Series>();
    await forEachPaced(unresolved, (target) => {
      const { station, definition } = target;
      graph.describeSensor(definition.sensor, station, definition.property);
      resolved.set(target, catalogue.resolve(definition));
    });
    const series = targets.map((target) => (resolved.get(target) ?? target.cached?.series) as Series);
    if (catalogue.created.length + graph.change.addQuads.length === 0)
      for (const [target, one] of resolved) target.cached = { series: one, directory, version };
    const batch = this.#batch(series);
    if (state.views.strays.size > 0) graph.remove(await this.#strayQuads(state, series, batch));
    return { ...graph.change, newSeries: catalogue.created, put: withoutSuperseded(batch, onContradiction) };
  }

  #batch(series: readonly Series[]): ReadingBatch {
    const { length } = this;
    const targets = this.#targetColumn.upTo(length) ?? new Float64Array();
    const column = (field: 'id' | 'channel', values: Float64Array): Float64Array => {
      const ofTarget = series.map((one) => one[field]);
      for (let row = 0; row < length; row++) values[row] = ofTarget[(targets[row] as number) | 0] as number;
      return values;
    };
    const channels = series.every(({ id, channel }) => id === channel)
      ? undefined
      : column('channel', new Float64Array(length));
    // In place, since fresh memory costs more than filling it.
    const ids = column('id', targets);
    const numbers: Record<string, Float64Array> = { series: ids, channel: channels ?? ids };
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

  #strayQuads(state: ReadState, series: readonly Series[], batch: ReadingBatch): Promise<Quad[]> {
    const byId = new Map(series.map((one) => [one.id, one]));
    return flatMapPaced(numberColumn(batch, 'time'), (time, row) => {
      const { sensor, property } = byId.get(batch.numbers.series?.[row] ?? 0) as Series;
      const node = observationIri(sensor, property, { time, nanos: batch.numbers.nanos?.[row] ?? 0 });
      return state.views.strays.from(node).filter((quad) => quad[3] === DEFAULT_GRAPH);
    });
  }
}
