import { at, badInput, quote } from '../model/errors.js';
import type { LatLon } from '../model/geo/geometry.js';
import { flatMapPaced } from '../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { shortSensorName } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import { positionOf, type Reading } from '../model/readings/reading.js';
import { type NumberFilter, passesNumberFilter, type ReadingSelection } from '../model/readings/selection.js';
import type { Series } from '../model/readings/series.js';
import type { Interval } from '../model/time/interval.js';
import { parseInterval, subtractInterval } from '../model/time/interval.js';
import {
  compareInstants,
  formatInstant,
  type Instant,
  instantAt,
  intersectRanges,
  isInRange,
  readTime,
  type TimeRange,
} from '../model/time/time.js';
import type { ReadState } from '../state/state.js';
import type { Directory, StationEntry } from '../state/views/directory.js';
import type { Maybe, ObservationFilter, StationFilter } from './filters.js';
import { PROPERTY_IDS, SENSOR_IDS } from './large-filters.js';
import { RollupReader } from './rollups/rollup-reader.js';
import { entriesAmong, StationCriteria } from './station-criteria.js';

function readRange(filter: ObservationFilter): TimeRange {
  const bound = (name: 'from' | 'to'): Instant | undefined => {
    const value = filter[name];
    if (value == null) return undefined;
    const { time, nanos } = at(name, () => readTime(value));
    return { time, nanos };
  };
  const from = bound('from');
  const to = bound('to');
  if (from && to && compareInstants(from, to) > 0) {
    throw badInput(`The range ends at ${formatInstant(to)}, before it starts at ${formatInstant(from)}.`);
  }
  return { from, to };
}

function readNumberFilter(filter: Maybe<NumberFilter>): NumberFilter | undefined {
  const bounds = (['gt', 'gte', 'lt', 'lte'] as const).flatMap((name) => {
    const bound = filter?.[name];
    if (bound != null && !Number.isFinite(bound)) throw badInput(`value: ${quote(bound)} is not a number.`);
    return bound == null ? [] : [[name, bound]];
  });
  return bounds.length > 0 ? Object.fromEntries(bounds) : undefined;
}

/** An observation filter, checked. It selects stored readings, and tests those that arrive, by the same rules. */
export class ReadingCriteria {
  readonly #state: ReadState;
  readonly stations: StationCriteria;
  readonly sensors: ReadonlySet<string> | undefined;
  readonly properties: ReadonlySet<Term> | undefined;
  readonly range: TimeRange;
  readonly #last: Interval | undefined;
  readonly value: NumberFilter | undefined;

  constructor(state: ReadState, where: Maybe<ObservationFilter>, scope?: Maybe<StationFilter>) {
    const { stations, sensors, properties, last, value } = where ?? {};
    this.#state = state;
    this.stations = new StationCriteria(state, [stations, scope]);
    this.sensors = sensors ? at('sensors', () => SENSOR_IDS.read(sensors)) : undefined;
    this.properties = properties ? at('properties', () => PROPERTY_IDS.read(properties)) : undefined;
    this.range = readRange(where ?? {});
    this.#last = last == null ? undefined : at('last', () => parseInterval(last));
    this.value = readNumberFilter(value);
  }

  get isEmpty(): boolean {
    return (
      this.stations.isEmpty &&
      !(this.sensors ?? this.properties ?? this.range.from ?? this.range.to ?? this.#last ?? this.value)
    );
  }

  /** Turns the filter into the series, times and bounds that a store can scan. */
  async select(signal?: AbortSignal): Promise<ReadingSelection> {
    const now = Date.now();
    const range = intersectRanges(this.#rangeAt(now), { to: this.#last && instantAt(now + 1) });
    const stations = this.stations;
    const { series: catalogue } = this.#state.views;
    const byStation = stations.isEmpty
      ? [...catalogue.occupied()]
      : await this.#seriesOf(await stations.select(signal), signal);
    const isSpatial = stations.regions.length > 0;
    const series: number[] = [];
    for (const one of byStation) {
      // Only a sensor's short name takes time to work out.
      if (this.sensors && isPauseDue()) await pause(signal);
      if (this.#matchesSensorAndProperty(one) && !(isSpatial && one.positioned)) series.push(one.id);
    }
    const selection = { ...range, value: this.value, series };
    return isSpatial ? this.#withPositioned(selection, signal) : selection;
  }

  /** Whether the series may have a reading that passes. The answer holds until the directory changes. */
  admits(series: Series, directory: Directory = this.#state.views.directory): boolean {
    const station = directory.station(directory.stationOf(series.sensor));
    if (!station || !this.#matchesSensorAndProperty(series) || !this.stations.identifies(station, directory))
      return false;
    return series.positioned || this.stations.covers(station.location);
  }

  /** Tests a reading of an admitted series as it arrives. One that a fast clock has stamped ahead is within `last`. */
  passes(reading: Reading, now: number): boolean {
    return (
      isInRange(reading, this.#last ? this.#rangeAt(now) : this.range) &&
      (!this.value || passesNumberFilter(reading.number, this.value)) &&
      (reading.lat === null || this.stations.covers(positionOf(reading)))
    );
  }

  #seriesOf(stations: readonly StationEntry[], signal: AbortSignal | undefined): Promise<Series[]> {
    const { directory } = this.#state.views;
    return flatMapPaced(stations, ({ term }) => directory.seriesOf(term), signal);
  }

  #rangeAt(now: number): TimeRange {
    return intersectRanges(this.range, { from: this.#last && instantAt(subtractInterval(now, this.#last)) });
  }

  #matchesSensorAndProperty({ sensor, property }: Series): boolean {
    const sensors = this.sensors;
    return (
      (this.properties?.has(property) ?? true) &&
      (!sensors || sensors.has(sensor) || sensors.has(shortSensorName(sensor) ?? sensor))
    );
  }

  /** Adds the readings that match by their own position. The store lists the positions, and the regions decide. */
  async #withPositioned(selection: ReadingSelection, signal: AbortSignal | undefined): Promise<ReadingSelection> {
    const { directory, series: catalogue } = this.#state.views;
    const { ids, regions } = this.stations;
    const pool = ids ? await this.#seriesOf(entriesAmong(ids, directory), signal) : [...catalogue.positioned()];
    const candidates = pool
      .filter((series) => series.positioned && this.#matchesSensorAndProperty(series))
      .map(({ id }) => id);
    if (candidates.length === 0) return selection;
    const series = new Set(selection.series);
    const positions = new Map<string, LatLon>();
    const reader = new RollupReader(this.#state);
    const inBoxes = await reader.positions({ ...selection, series: candidates }, regions[0]?.boxes ?? []);
    for (const { series: id, lat, lon } of inBoxes) {
      if (isPauseDue()) await pause(signal);
      if (!this.stations.covers({ lat, lon }) || !(series.has(id) || this.admits(catalogue.get(id)))) continue;
      series.add(id);
      positions.set(`${lat} ${lon}`, { lat, lon });
    }
    return positions.size === 0 ? selection : { ...selection, series: [...series], positions: [...positions.values()] };
  }
}
