import { detached, getOrCreate, itemAt } from '../model/collections.js';
import type { EpochUnit } from '../model/epoch.js';
import { EPOCH_UNIT_NAMES, evidentEpochUnit, parseEpoch } from '../model/epoch.js';
import { badInput, quote, unlessInvalid } from '../model/errors.js';
import type { Point } from '../model/geometry.js';
import { readPoint } from '../model/geometry.js';
import { isShortName } from '../model/ids.js';
import { parseNumber } from '../model/literals.js';
import type { Value } from '../model/reading.js';
import { kindOfValue } from '../model/reading.js';
import type { Term } from '../model/term.js';
import type { Instant } from '../model/time.js';
import { formatInstant } from '../model/time.js';
import type { LinePoint, SeriesKey } from './formats/line-protocol.js';
import { EXPORT_MEASUREMENT, escapedName, parsePoint, parseSeriesKey } from './formats/line-protocol.js';
import type { LineQueue } from './formats/lines.js';
import { MAX_LINES_IN_RECORD, queueLines } from './formats/lines.js';
import type { Reader } from './load-options.js';
import { arrivalOf, optionFor, placeIn, rejectRow } from './load-options.js';
import type { ReadingSink, RowReading } from './reading-sink.js';
import type { Measure } from './sources.js';
import { MissingValues } from './table/missing-values.js';
import { plainName, USUAL_NAMES } from './table/usual-names.js';

/** What the points of one measurement and tag set share. */
interface PointSeries {
  readonly station: Term;
  readonly name: string | undefined;
  /** From its tags. */
  readonly position: Point | undefined;
  /** Null for a field that is no reading. */
  measureOf(field: string): Measure | null;
}

const STATION_TAGS: readonly string[] = [
  ...USUAL_NAMES.station,
  'host',
  'hostname',
  ...USUAL_NAMES.id,
  ...USUAL_NAMES.sensor,
  ...USUAL_NAMES.location,
];
const EXPORTED_VALUES = ['value', 'text', 'boolean'];
const COORDINATES = new Map<string, number>(
  (['lat', 'lon', 'elevation'] as const).flatMap((role, index) =>
    USUAL_NAMES[role].map((name) => [name, index] as const),
  ),
);

function positionIn(namesAndValues: readonly Value[]): Point | undefined {
  let found: number[] | undefined;
  for (let index = 0; index < namesAndValues.length; index += 2) {
    const [place, value] = [COORDINATES.get(namesAndValues[index] as string), namesAndValues[index + 1]];
    if (place === undefined || typeof value !== 'number') continue;
    found ??= [];
    found[place] = value;
  }
  const [lat, lon, elevation] = found ?? [];
  return lat === undefined || lon === undefined ? undefined : readPoint({ lat, lon, elevation });
}

function exportedSeries(tags: ReadonlyMap<string, string>, { sources }: ReadingSink): PointSeries {
  const tag = (name: string): string | undefined => tags.get(name)?.replace(/%[0-7][0-9A-F]/g, decodeURIComponent);
  const measure = sources.measure(tag('property') ?? '', tag('sensor'), tag('unit'));
  return {
    station: sources.station(tag('station') ?? ''),
    name: tag('name'),
    position: undefined,
    measureOf: (field) => (EXPORTED_VALUES.includes(field) ? measure : null),
  };
}

const isExport = ({ measurement, tags }: SeriesKey): boolean =>
  measurement === EXPORT_MEASUREMENT && ['station', 'property'].every((name) => tags.some(([own]) => own === name));

/** The sensor is the whole series key, so that what InfluxDB keeps apart stays apart. With `--id` it is the measurement. */
function describeSeries(key: SeriesKey, { options, defaultStation }: Reader, writer: ReadingSink): PointSeries {
  const { measurement } = key;
  const tags = new Map(key.tags);
  if (isExport(key)) return exportedSeries(tags, writer);
  const tagSet = key.tags.map((tag) => tag.map(escapedName).join('=')).join();
  const lacking = options.id?.find((name) => !tags.has(name));
  if (lacking !== undefined) throw badInput(`The point lacks the tag ${quote(lacking)}, which --id names.`);
  const usual = STATION_TAGS.map((name) => key.tags.find(([own]) => plainName(own) === name)?.[1]).find(Boolean);
  const station =
    options.id?.map((name) => tags.get(name)).join('') ??
    options.station ??
    usual ??
    defaultStation ??
    (tagSet || measurement);
  const seriesKey = escapedName(measurement) + (options.id || !tagSet ? '' : `,${tagSet}`);
  const measures = new Map<string, Measure | null>();
  const define = (field: string): Measure | null => {
    const named = field === 'value' ? measurement : field;
    const property = optionFor(options.rename, named) ?? named;
    if (property === '' || options.columns?.includes(property) === false) return null;
    // A key that starts like an IRI is still a name. And `m m=1` is not `m value=1`.
    const sensor = `${isShortName(seriesKey) ? '' : '\\'}${seriesKey}${field === measurement && field !== 'value' ? ` ${field}` : ''}`;
    return writer.sources.measure(property, sensor, optionFor(options.units, property) ?? tags.get('unit'));
  };
  return {
    station: writer.sources.station(station),
    name: undefined,
    position: positionIn(key.tags.flatMap(([name, value]) => [name, parseNumber(value) ?? ''])),
    measureOf: (field) => measures.get(field) ?? getOrCreate(measures, detached(field), () => define(field)),
  };
}

class Points {
  readonly #load: Reader;
  readonly #writer: ReadingSink;
  readonly #series = new Map<string, PointSeries>();
  readonly #missing = new Map<string, MissingValues>();
  #unit: EpochUnit | undefined;
  #last: { timestamp: string; instant: Instant } | undefined;

  constructor(load: Reader, writer: ReadingSink) {
    this.#load = load;
    this.#writer = writer;
    this.#unit = load.options.precision;
  }

  add({ key, fields, timestamp }: LinePoint): void {
    const [writer, { options }] = [this.#writer, this.#load];
    let series = this.#series.get(key);
    if (!series) {
      const own = detached(key);
      const parsed = parseSeriesKey(own);
      if (isExport(parsed)) this.#unit ??= 'ns';
      series = describeSeries(parsed, this.#load, writer);
      this.#series.set(own, series);
    }
    const instant = this.#instantOf(timestamp);
    const position = (fields.length > 2 ? positionIn(fields) : undefined) ?? series.position;
    const readings: RowReading[] = [];
    for (let index = 0; index < fields.length; index += 2) {
      const [field, value] = [fields[index] as string, itemAt(fields, index + 1)];
      const measure = series.measureOf(field);
      if (!measure || (options.missing && this.#isMissing(field, value))) continue;
      readings.push({
        source: writer.sources.source(series.station, measure, kindOfValue(value), position !== undefined),
        instant,
        value,
      });
    }
    writer.addRow(series.station, readings, position, series.name);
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
        placeIn(load),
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
    const point = line.includes('"') ? unlessInvalid(() => parsePoint(text.trimEnd())) : 'open';
    if (point === undefined) break;
    if (point !== 'open') return { point, lines: last - first + 1 };
  }
  if (queue.mayContinue(first)) return 'wait';
  throw badInput('A string is not closed.');
}

/** A bad line is rejected alone. */
export async function loadLineProtocol(load: Reader, text: AsyncIterable<string>, writer: ReadingSink): Promise<void> {
  const points = new Points(load, writer);
  for await (const queue of queueLines(text, load)) {
    let index = 0;
    for (; index < queue.texts.length; index++) {
      const line = queue.texts[index]?.trim() ?? '';
      // An export by InfluxDB's own tool starts with the database's definition.
      if (line === '' || line.startsWith('#') || line.startsWith('CREATE DATABASE ')) continue;
      load.line = queue.line + index;
      try {
        const point = parsePoint(line);
        const joined = point === 'open' ? readPointAt(queue, index) : { point, lines: 1 };
        if (joined === 'wait') break;
        index += joined.lines - 1;
        points.add(joined.point);
      } catch (error) {
        rejectRow(load, error);
      }
      if (writer.isFull) await writer.flushIfFull();
    }
    queue.drop(index);
  }
}
