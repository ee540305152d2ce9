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
import { BatchBuilder, withSeriesIds } from './batch-builder.js';
import { GraphDraft } from './graph-draft.js';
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
  readonly #builder: BatchBuilder;

  constructor(expectedLength = 0) {
    this.#builder = new BatchBuilder(expectedLength);
  }

  get length(): number {
    return this.#builder.length;
  }

  get stations(): Set<Term> {
    return new Set(this.#targets.map(({ station }) => station).concat([...this.#hints.keys()]));
  }

  get definitions(): SeriesDefinition[] {
    return this.#targets.map(({ definition }) => definition);
  }

  add(target: SeriesTarget, { time, nanos }: Instant, value: Value, position: Point | undefined): void {
    if (this.#targets[target.draftIndex] !== target) {
      target.draftIndex = this.#targets.length;
      this.#targets.push(target);
    }
    const builder = this.#builder;
    const { numbers } = builder;
    const row = builder.addRow(target.draftIndex, time, nanos);
    if (typeof value === 'number') numbers.number.set(row, value);
    else builder.setText('text', String(value));
    if (!position) return;
    numbers.lat.set(row, position.lat);
    numbers.lon.set(row, position.lon);
    if (position.elevation !== null) numbers.elevation.set(row, position.elevation);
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

  /**
   * Works out the commit, which needs the write lock and uses the draft up. `onContradiction` is told of each reading
   * that replaces an earlier one of the draft with another value.
   */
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
    const batch = withSeriesIds(this.#builder.finish(), series, { inPlace: true });
    if (state.views.strays.size > 0) graph.remove(await this.#strayQuads(state, series, batch));
    return { ...graph.change, newSeries: catalogue.created, put: withoutSuperseded(batch, onContradiction) };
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
