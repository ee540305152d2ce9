import { compareText, getOrCreate, groupBy, itemAt } from '../model/collections.js';
import { at } from '../model/errors.js';
import { checkBucketCount } from '../model/limits.js';
import { sortPaced } from '../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { gatherInSlices, ITEMS_PER_STEP, mapInSteps, type Steps, sortInSteps } from '../model/pacing/steps.js';
import { resolveId } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import { mergeSummaries } from '../model/readings/rollups.js';
import type { Series } from '../model/readings/series.js';
import { Buckets } from '../model/time/buckets.js';
import { parseInterval } from '../model/time/interval.js';
import type { TimeSpan } from '../model/time/time.js';
import { compareInstants, formatInstant, hullOf, instantAt, type TimeRange } from '../model/time/time.js';
import { TimeZone } from '../model/time/time-zone.js';
import type { Conversion } from '../model/units/conversion.js';
import { convert } from '../model/units/conversion.js';
import { storedUnit } from '../model/units/spellings.js';
import type { ReadState } from '../state/state.js';
import type { AggregateRow } from '../stores/ports/reading-store.js';
import { type Fill, fillGaps, type Statistics, type TimedStatistics } from './fill.js';
import type { Abortable, Maybe, ObservationFilter, Scoped } from './filters.js';
import {
  type Property,
  presentProperty,
  presentSensor,
  presentStation,
  type Sensor,
  type Station,
} from './presentation.js';
import { ReadingCriteria } from './reading-criteria.js';
import { RollupReader } from './rollups/rollup-reader.js';
import { scanBuckets } from './rollups/scan-buckets.js';
import { UnitRequest } from './unit-request.js';

export interface StationAggregateRequest extends Abortable {
  readonly where?: Maybe<ObservationFilter>;
  /** An interval such as `1h`. Without it, one bucket spans the whole range. */
  readonly every?: Maybe<string>;
  /** The zone whose clock the buckets follow. The default is UTC. */
  readonly timeZone?: Maybe<string>;
  /** How empty buckets are filled. The default, NONE, leaves them out. */
  readonly fill?: Maybe<Fill>;
  /** What numbers are converted to, and what the bounds on values are in. */
  readonly unit?: Maybe<string>;
}

export interface AggregateRequest extends StationAggregateRequest, Scoped {
  /** Buckets are always kept apart by property and unit, and by these as well. */
  readonly by?: Maybe<readonly ('STATION' | 'SENSOR')[]>;
}

export interface Bucket extends Statistics {
  readonly start: string;
  readonly end: string;
  readonly property: Property;
  readonly station: Station | null;
  readonly sensor: Sensor | null;
  readonly unit: string | null;
}

interface Group {
  /** What the group is of, apart from its unit. */
  readonly subject: string;
  readonly property: Term;
  readonly station: Term | undefined;
  readonly sensor: Term | undefined;
  unit: string | null;
  readonly series: number[];
  rows: AggregateRow[];
}

/** The series of a group that have one stored unit. The store summarises each part apart, so that it can be converted. */
interface Part {
  readonly index: number;
  readonly group: Group;
  /** Any one of its series. */
  readonly series: Series;
}

interface Grouping {
  readonly byKey: ReadonlyMap<string, Group>;
  readonly parts: readonly Part[];
  /** For each series id, the index of its part. */
  readonly partOf: ReadonlyMap<number, number>;
}

function statisticsOf({ start, count, numbers, sum, min, max }: AggregateRow): TimedStatistics {
  const total = sum !== null && Number.isFinite(sum) ? sum : null;
  return { start, count, sum: total, avg: total === null ? null : total / numbers, min, max };
}

/** On a scale with an offset, each number of a sum has that offset. */
function converted(row: AggregateRow, conversion: Conversion): AggregateRow {
  const one = (value: number | null, count = 1): number | null =>
    value === null ? null : convert(value, conversion, count);
  return { ...row, sum: one(row.sum, row.numbers), min: one(row.min), max: one(row.max) };
}

function* mergedByStart(rows: readonly AggregateRow[]): Steps<AggregateRow[]> {
  const merged: AggregateRow[] = [];
  for (const row of yield* sortInSteps(rows, (a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last?.start === row.start)
      merged[merged.length - 1] = { ...mergeSummaries(last, row), start: row.start, group: 0 };
    else merged.push(row);
    yield;
  }
  return merged;
}

/** Takes one request from its filter to its buckets: `measure` asks the store, and `present` builds the answer. */
class Aggregation {
  readonly #state: ReadState;
  readonly #request: AggregateRequest;
  readonly #buckets: Buckets | undefined;
  readonly #labels = new Map<number, { start: string; end: string }>();
  readonly #codes = new Map<string, string>();
  #range: TimeRange = {};
  #spans: ReadonlyMap<number, TimeSpan> = new Map();
  #bucketCount = 0;
  #lastFormatted: { readonly time: number; readonly text: string } | undefined;

  constructor(state: ReadState, request: AggregateRequest) {
    const { every, timeZone } = request;
    const zone = at('timeZone', () => new TimeZone(timeZone ?? 'UTC'));
    this.#state = state;
    this.#request = request;
    const interval = every == null ? undefined : at('every', () => parseInterval(every));
    this.#buckets = interval && new Buckets(interval, zone);
  }

  /** Has the store summarise the readings. The groups come in order of property, station, sensor and unit. */
  async measure(): Promise<Group[]> {
    const { where, scope, signal } = this.#request;
    const selection = await new ReadingCriteria(this.#state, where, scope).select(signal);
    this.#range = selection;
    const wanted = UnitRequest.of(this.#request.unit);
    const { byKey, parts, partOf } = await this.#groupSeries(selection.series, wanted);
    for (const selected of wanted?.split(this.#state, selection) ?? [selection]) {
      const members = selected.series.map((series) => ({ series, group: partOf.get(series) ?? 0 }));
      const reader = new RollupReader(this.#state);
      const rows = await scanBuckets(reader, selected, members, this.#buckets, this.#state.limits, signal);
      for (const row of rows) {
        if (isPauseDue()) await pause(signal);
        const { group, series } = itemAt(parts, row.group);
        group.rows.push(wanted && series.kind === 'number' ? converted(row, wanted.from(series)) : row);
      }
    }
    if (parts.length > byKey.size)
      for (const group of byKey.values()) group.rows = await gatherInSlices(mergedByStart(group.rows), signal);
    const needsEnds = !this.#buckets || (this.#request.fill ?? 'NONE') !== 'NONE';
    const isOpen = !selection.from || !selection.to;
    this.#spans = await this.#state.readings.spans(needsEnds && isOpen ? selection : { series: selection.series });
    const sorted = await sortPaced([...byKey], ([a], [b]) => compareText(a, b), signal);
    return sorted.map(([, group]) => group);
  }

  /** Turns groups into buckets. Where the filter leaves the range open, the groups' own readings close it. */
  *present(groups: readonly Group[]): Steps<Bucket[]> {
    const ledger = this.#state.views.rollups;
    const series = groups.flatMap((group) => (group.rows.length > 0 ? group.series : []));
    const span = hullOf(series.flatMap((id) => [this.#spans.get(id), ledger.of(id).expiredSpan]));
    const from = this.#range.from ?? (span && instantAt(span.first));
    const to = this.#range.to ?? (span && instantAt(span.last + 1));
    if (!from || !to || compareInstants(from, to) >= 0) return [];
    const fill = this.#request.fill ?? 'NONE';
    const starts =
      fill === 'NONE' || groups.length === 0
        ? undefined
        : yield* this.#starts(from.time, to.time + Math.sign(to.nanos));
    const whole = { start: formatInstant(from), end: formatInstant(to) };
    const measured = new Set(groups.filter((group) => group.rows.length > 0).map(({ subject }) => subject));

    const buckets: Bucket[] = [];
    for (const { subject, property, station, sensor, unit, rows } of groups) {
      yield;
      if (rows.length === 0 && (!starts || measured.has(subject))) continue;
      this.#bucketCount += (starts ?? rows).length;
      checkBucketCount(this.#bucketCount, this.#state.limits);
      const found = yield* mapInSteps(rows, statisticsOf);
      const statistics = starts ? yield* fillGaps(found, starts, fill) : found;
      const shown = {
        property: presentProperty(this.#state.views, property),
        station: station === undefined ? null : presentStation(this.#state.views, station),
        sensor: sensor === undefined ? null : presentSensor(this.#state.views, sensor),
      };
      for (const { start: time, count, sum, avg, min, max } of statistics) {
        const { start, end } = this.#label(time) ?? whole;
        buckets.push({
          start,
          end,
          count,
          sum,
          avg,
          min,
          max,
          property: shown.property,
          station: shown.station,
          sensor: shown.sensor,
          unit,
        });
        if (buckets.length % ITEMS_PER_STEP === 0) yield;
      }
    }
    return buckets;
  }

  async #groupSeries(ids: readonly number[], wanted: UnitRequest | undefined): Promise<Grouping> {
    const { by, signal } = this.#request;
    const byKey = new Map<string, Group>();
    const parts = new Map<string, Part>();
    const partOf = new Map<number, number>();
    for (const id of ids) {
      if (isPauseDue()) await pause(signal);
      const series = this.#state.views.series.get(id);
      const { property, kind } = series;
      const station = by?.length ? this.#state.views.directory.stationOf(series.sensor) : undefined;
      const sensor = by?.includes('SENSOR') ? series.sensor : undefined;
      const subject = `${property} ${station} ${sensor}`;
      const unit = wanted && kind === 'number' ? wanted.unit : series.unit;
      const code = unit === null ? null : this.#codeOf(unit);
      const key = `${subject} ${code === null ? '' : `=${code}`}`;
      const group = getOrCreate(byKey, key, () => ({ subject, property, station, sensor, unit, series: [], rows: [] }));
      if (group.unit !== unit) group.unit = code;
      group.series.push(id);
      const partKey = wanted ? `${key} ${kind} ${series.unit}` : key;
      const part = getOrCreate(parts, partKey, () => ({ index: parts.size, group, series }));
      partOf.set(id, part.index);
    }
    return { byKey, parts: [...parts.values()], partOf };
  }

  /** Spellings of one unit share their buckets. */
  #codeOf(unit: string): string {
    return getOrCreate(this.#codes, unit, () => storedUnit(unit));
  }

  *#starts(from: number, to: number): Steps<number[]> {
    if (!this.#buckets) return [0];
    const starts: number[] = [];
    for (let start = this.#buckets.startOf(from); start < to; start = this.#buckets.endOf(start)) {
      starts.push(start);
      checkBucketCount(starts.length, this.#state.limits);
      yield;
    }
    return starts;
  }

  #label(start: number): { start: string; end: string } | undefined {
    const buckets = this.#buckets;
    if (!buckets) return undefined;
    // A bucket most often starts where the last one ended, and sharing that text halves the memory of the labels.
    const format = (time: number): string => {
      if (this.#lastFormatted?.time !== time) this.#lastFormatted = { time, text: formatInstant(instantAt(time)) };
      return this.#lastFormatted.text;
    };
    return getOrCreate(this.#labels, start, () => ({ start: format(start), end: format(buckets.endOf(start)) }));
  }
}

/** Gives the statistics of the matching readings, for each group and bucket of time. */
export async function aggregate(state: ReadState, request: AggregateRequest): Promise<Bucket[]> {
  const aggregation = new Aggregation(state, request);
  return gatherInSlices(aggregation.present(await aggregation.measure()), request.signal);
}

/** Gives what `aggregate` would for each station alone, from one scan. */
export async function aggregateStations(
  state: ReadState,
  ids: readonly string[],
  request: StationAggregateRequest,
): Promise<Bucket[][]> {
  const aggregation = new Aggregation(state, { ...request, scope: { ids }, by: ['STATION'] });
  const byStation = groupBy(await aggregation.measure(), ({ station }) => station);
  const buckets: Bucket[][] = [];
  for (const id of ids) {
    const groups = byStation.get(resolveId('station', id)) ?? [];
    buckets.push(await gatherInSlices(aggregation.present(groups), request.signal));
  }
  return buckets;
}
