import { detached, getOrCreate } from '../../../model/collections.js';
import { badInput, unlessInvalid } from '../../../model/errors.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import type { Value } from '../../../model/readings/reading.js';
import { kindOfValue } from '../../../model/readings/reading.js';
import type { EpochUnit } from '../../../model/time/epoch.js';
import { EPOCH_UNIT_NAMES, evidentEpochUnit, parseEpoch } from '../../../model/time/epoch.js';
import type { Instant } from '../../../model/time/time.js';
import { formatInstant } from '../../../model/time/time.js';
import type { LineQueue } from '../../input/lines.js';
import { MAX_LINES_IN_RECORD, queueLines } from '../../input/lines.js';
import type { LoadContext } from '../../input/load-options.js';
import { arrivalOf, lineLabel, rejectRow } from '../../input/load-options.js';
import type { ReadingSink, RowReading } from '../../write/reading-sink.js';
import type { SeriesResolver } from '../../write/series-resolver.js';
import { MissingValues } from '../table/missing-values.js';
import type { LinePoint } from './line-protocol.js';
import { parsePoint, parseSeriesKey, TIMESTAMP } from './line-protocol.js';
import type { Naming, PointSeries } from './point-series.js';
import { describeSeries, isCoordinate, positionIn } from './point-series.js';

interface KnownKey {
  readonly key: string;
  readonly series: PointSeries;
  /** The key that last followed this one in the input. */
  next: KnownKey | undefined;
}

/** The keys that have been described, by naming and key. They last as long as the resolver that they came from. */
const describedSeries = new WeakMap<SeriesResolver, Map<string, Map<string, KnownKey>>>();

/** Turns points into readings, and gives them to the sink. */
class Points {
  readonly #load: LoadContext;
  readonly #sink: ReadingSink;
  readonly #naming: Naming;
  readonly #series: Map<string, KnownKey>;
  readonly #missing = new Map<string, MissingValues>();
  #unit: EpochUnit | undefined;
  #previous: KnownKey | undefined;
  #last: { timestamp: string; instant: Instant } | undefined;

  constructor(load: LoadContext, sink: ReadingSink) {
    this.#load = load;
    this.#sink = sink;
    this.#unit = load.options.precision;
    const { id, station, rename, columns, units } = load.options;
    this.#naming = { id, station, rename, columns, units, defaultStation: load.defaultStation };
    const byNaming = getOrCreate(describedSeries, sink.resolver, () => new Map());
    this.#series = getOrCreate(byNaming, JSON.stringify(this.#naming), () => {
      sink.resolver.size++;
      return new Map();
    });
  }

  add({ key, fields, timestamp }: LinePoint): void {
    const sink = this.#sink;
    const { options } = this.#load;
    let series = this.#series.get(key)?.series;
    if (!series) {
      const own = detached(key);
      series = describeSeries(parseSeriesKey(own), this.#naming, sink.resolver);
      this.#series.set(own, { key: own, series, next: undefined });
      sink.resolver.size++;
    }
    if (series.isExport) this.#unit ??= 'ns';
    const instant = this.#instantOf(timestamp);
    const position = (fields.length > 2 ? positionIn(fields) : undefined) ?? series.position;
    const readings: RowReading[] = [];
    for (let index = 0; index < fields.length; index += 2) {
      const field = fields[index] as string;
      const value = fields[index + 1] as Value;
      if (options.missing && this.#isMissing(field, value)) continue;
      const measure = series.measureOf(field);
      if (!measure) continue;
      const target = sink.resolver.target(series.station, measure, kindOfValue(value), position !== undefined);
      readings.push({ target, instant, value });
      if (typeof value === 'number' && !position && !isCoordinate(field)) series.usual.learn(field, target);
    }
    sink.addRow(series.station, readings, position, series.name);
  }

  /** Takes a line that has nothing new in it but its numbers and its time, without parsing it in full. */
  addIfUsual(line: string): boolean {
    const keyEnd = line.indexOf(' ');
    const series = keyEnd > 0 && !this.#load.options.missing ? this.#seriesOf(line.slice(0, keyEnd)) : undefined;
    if (!series || (series.isExport && !this.#unit)) return false;
    const fieldsEnd = line.indexOf(' ', keyEnd + 1);
    const readings = series.usual.read(line, keyEnd + 1, fieldsEnd < 0 ? line.length : fieldsEnd);
    const timestamp = fieldsEnd < 0 ? undefined : line.slice(fieldsEnd + 1);
    if (!readings || (timestamp !== undefined && timestamp !== this.#last?.timestamp && !TIMESTAMP.test(timestamp)))
      return false;
    const instant = this.#instantOf(timestamp);
    for (const reading of readings) reading.instant = instant;
    this.#sink.addRow(series.station, readings, undefined, series.name);
    return true;
  }

  /** Senders mostly keep their order, and comparing a key is quicker than looking it up. */
  #seriesOf(key: string): PointSeries | undefined {
    const previous = this.#previous;
    const known = previous?.next?.key === key ? previous.next : this.#series.get(key);
    if (previous && known) previous.next = known;
    this.#previous = known;
    return known?.series;
  }

  #isMissing(field: string, value: Value): boolean {
    const missing = getOrCreate(this.#missing, field, () => new MissingValues(this.#load.options.missing, field));
    return typeof value === 'number' ? missing.hasNumber(value) : missing.hasText(String(value));
  }

  #instantOf(timestamp: string | undefined): Instant {
    const load = this.#load;
    if (timestamp === undefined) return arrivalOf(load);
    if (this.#last?.timestamp === timestamp) return this.#last.instant;
    const isGuessed = !this.#unit;
    this.#unit ??= evidentEpochUnit(timestamp) ?? 'ns';
    const instant = parseEpoch(timestamp, this.#unit);
    if (!instant)
      throw badInput(
        `The timestamp ${timestamp.slice(0, 40)} is out of range in ${EPOCH_UNIT_NAMES[this.#unit]}. Give its unit as the precision.`,
      );
    if (isGuessed && this.#unit !== 'ns')
      load.tally.warn(
        lineLabel(load),
        `The timestamps are read as ${EPOCH_UNIT_NAMES[this.#unit]}, which makes the first ${formatInstant(instant)}. If that is wrong, give --precision.`,
      );
    this.#last = { timestamp, instant };
    return instant;
  }
}

/** Joins the lines that a string runs over. A quote that is never closed costs one line. */
function readPointAt(queue: LineQueue, first: number): { point: LinePoint; lines: number } | 'wait' {
  let text = (queue.texts[first] ?? '').trimStart();
  for (let last = first + 1; last < Math.min(queue.texts.length, first + MAX_LINES_IN_RECORD); last++) {
    const line = queue.texts[last] ?? '';
    text += queue.endOf(last - 1) + line;
    // The line alone shows whether the point ends here, which spares a parse of all the lines before it.
    const goesOn = !line.includes('"') || unlessInvalid(() => parsePoint(`m f="${line.trimEnd()}`)) === 'open';
    const point = goesOn ? 'open' : unlessInvalid(() => parsePoint(text.trimEnd()));
    if (point === undefined) break;
    if (point !== 'open') return { point, lines: last - first + 1 };
  }
  if (queue.mayContinue(first)) return 'wait';
  throw badInput('A string is not closed.');
}

/** Loads InfluxDB's line protocol. A bad line is rejected alone. */
export async function loadLineProtocol(
  load: LoadContext,
  text: AsyncIterable<string>,
  sink: ReadingSink,
): Promise<void> {
  const points = new Points(load, sink);
  for await (const queue of queueLines(text, load)) {
    let index = 0;
    for (; index < queue.texts.length; index++) {
      const line = queue.texts[index]?.trim() ?? '';
      // An export by InfluxDB's own tool starts with the database's definition.
      if (line === '' || line[0] === '#' || (line[0] === 'C' && line.startsWith('CREATE DATABASE '))) continue;
      load.line = queue.line + index;
      try {
        if (!points.addIfUsual(line)) {
          const point = parsePoint(line);
          const joined = point === 'open' ? readPointAt(queue, index) : { point, lines: 1 };
          if (joined === 'wait') break;
          index += joined.lines - 1;
          points.add(joined.point);
        }
      } catch (error) {
        rejectRow(load, error);
      }
      if (sink.isFull) await sink.flushIfFull();
      if (isPauseDue()) await pause();
    }
    queue.drop(index);
  }
}
