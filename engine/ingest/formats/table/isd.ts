// NOAA's Integrated Surface Database: its mandatory section, as fixed-width records and as "global hourly" CSV.

import { getOrCreate } from '../../../model/collections.js';
import { badInput, quote } from '../../../model/errors.js';
import type { Point } from '../../../model/geo/geometry.js';
import { readPoint } from '../../../model/geo/geometry.js';
import type { Instant } from '../../../model/time/time.js';
import { readTime } from '../../../model/time/time.js';
import { queueLines } from '../../input/lines.js';
import type { LoadContext } from '../../input/load-options.js';
import { lineLabel, optionFor } from '../../input/load-options.js';
import type { ColumnPreview } from '../../input/preview.js';
import type { ReadingSink, RowReading } from '../../write/reading-sink.js';
import type { Measure } from '../../write/series-resolver.js';
import { takeAligned } from './aligned.js';
import { Cells } from './cells.js';
import type { Row } from './rows.js';
import { inBlocks } from './rows.js';
import type { Table } from './table.js';
import { addRows } from './table.js';
import { TimeColumn } from './time-column.js';

/** In a group's text without its commas, each value is followed by its quality code. */
const MEASURES = [
  { property: 'wind_direction', group: 'WND', start: 0, length: 3, divisor: 1, unit: 'deg' },
  { property: 'wind_speed', group: 'WND', start: 5, length: 4, divisor: 10, unit: 'm/s' },
  { property: 'visibility', group: 'VIS', start: 0, length: 6, divisor: 1, unit: 'm' },
  { property: 'air_temperature', group: 'TMP', start: 0, length: 5, divisor: 10, unit: 'Cel' },
  { property: 'dew_point_temperature', group: 'DEW', start: 0, length: 5, divisor: 10, unit: 'Cel' },
  { property: 'sea_level_pressure', group: 'SLP', start: 0, length: 5, divisor: 10, unit: 'hPa' },
] as const;

type Group = (typeof MEASURES)[number]['group'];

const GROUP_STARTS: Readonly<Record<Group, number>> = { WND: 60, VIS: 78, TMP: 87, DEW: 93, SLP: 99 };
const GROUP_CELLS: Readonly<Record<Group, RegExp>> = {
  WND: /^\d{3},\w,\w,\d{4},\w$/,
  VIS: /^\d{6},\w,\w,\w$/,
  TMP: /^[+-]\d{4},\w$/,
  DEW: /^[+-]\d{4},\w$/,
  SLP: /^\d{5},\w$/,
};
const RECORD = /^\d{4}(\w{11})(\d{4})(\d\d)(\d\d)(\d\d)(\d\d).([+-]\d{5})([+-]\d{6}).{5}([+-]\d{4}).{54}/;
const COLUMN_ROLES = {
  STATION: 'id',
  NAME: 'name',
  DATE: 'time',
  LATITUDE: 'latitude',
  LONGITUDE: 'longitude',
  ELEVATION: 'elevation',
} as const;

/** What each quality code that matters says of a value. */
const VERDICTS: Readonly<Record<string, 'suspect' | 'erroneous'>> = {
  2: 'suspect',
  6: 'suspect',
  3: 'erroneous',
  7: 'erroneous',
};

const isNines = (text: string): boolean => /^\+?9+$/.test(text);

interface IsdReport {
  readonly station: string;
  readonly name?: string | undefined;
  readonly instant: Instant;
  readonly position: Point | undefined;
  group(name: Group): string;
}

class IsdReports {
  readonly #load: LoadContext;
  readonly #sink: ReadingSink;
  readonly #measures: readonly { spec: (typeof MEASURES)[number]; measure: Measure }[];
  readonly #flagged = new Map<string, { at: string; count: number }>();

  constructor(load: LoadContext, sink: ReadingSink) {
    const { columns, rename, sensor } = load.options;
    const names = ({ property, group }: (typeof MEASURES)[number]): string[] => [
      optionFor(rename, property) ?? property,
      property,
      group,
    ];
    const unknown = columns?.find((name) => !MEASURES.flatMap(names).includes(name));
    if (unknown !== undefined)
      throw badInput(
        `--columns names ${quote(unknown)}, but ISD has ${MEASURES.map(({ property }) => property).join(', ')}.`,
      );
    this.#load = load;
    this.#sink = sink;
    this.#measures = MEASURES.flatMap((spec) => {
      const [property] = names(spec);
      const isWanted = property && (!columns || names(spec).some((name) => columns.includes(name)));
      return isWanted ? { spec, measure: sink.resolver.measure(property, sensor, spec.unit) } : [];
    });
  }

  add({ station: id, name, instant, position, group }: IsdReport): void {
    const { resolver } = this.#sink;
    const station = resolver.station(this.#load.options.station ?? id);
    const readings: RowReading[] = [];
    for (const { spec, measure } of this.#measures) {
      const text = group(spec.group);
      const digits = text.slice(spec.start, spec.start + spec.length);
      if (text === '' || isNines(digits)) continue;
      if (!/^[+-]?\d+$/.test(digits)) throw badInput(`The ${spec.property} ${quote(digits)} is not a number.`);
      const verdict = VERDICTS[text.charAt(spec.start + spec.length)];
      if (verdict) getOrCreate(this.#flagged, verdict, () => ({ at: lineLabel(this.#load), count: 0 })).count++;
      const target = resolver.target(station, measure, 'number', position !== undefined);
      if (verdict !== 'erroneous') readings.push({ target, instant, value: Number(digits) / spec.divisor + 0 });
    }
    this.#sink.addRow(station, readings, position, name);
  }

  report(): void {
    for (const [verdict, { at, count }] of this.#flagged)
      this.#load.tally.warn(
        at,
        `Values that their quality code calls ${verdict} are ${verdict === 'suspect' ? 'loaded' : 'left out'}: ${count}, first here.`,
      );
  }
}

function readRecord(text: string): IsdReport {
  const [, station, year, month, day, hour, minute, lat = '', lon = '', elevation = ''] = RECORD.exec(text) ?? [];
  if (!station) throw badInput('This is not an ISD record, which has at least 105 characters in fixed places.');
  const position =
    isNines(lat) || isNines(lon)
      ? undefined
      : readPoint({
          lat: Number(lat) / 1000,
          lon: Number(lon) / 1000,
          elevation: isNines(elevation) ? null : Number(elevation),
        });
  return {
    station,
    position,
    instant: readTime(`${year}-${month}-${day}T${hour}:${minute}Z`),
    group: (name) => text.slice(GROUP_STARTS[name], GROUP_STARTS[name] + 10),
  };
}

/** Loads fixed-width ISD records. */
export async function loadIsdRecords(load: LoadContext, text: AsyncIterable<string>, sink: ReadingSink): Promise<void> {
  const reports = new IsdReports(load, sink);
  async function* rows(): AsyncIterable<Row[]> {
    for await (const queue of queueLines(text, load)) yield takeAligned(queue, (line) => [line]);
  }
  for await (const block of inBlocks(load, rows())) {
    addRows(load, block, ({ cells: [line = ''] }) => reports.add(readRecord(line)));
    await sink.flushIfFull();
  }
  reports.report();
}

/** Whether a table is the CSV form of ISD, by its columns and its first rows. */
export function isIsdTable({ header, sample }: Table): boolean {
  if (header.indexOf('STATION') < 0 || header.indexOf('DATE') < 0) return false;
  // A pressure such as "10038,5" might be a number with a decimal comma.
  const found = Object.entries(GROUP_CELLS).filter(([group, cell]) =>
    sample.some(({ cells }) => cell.test(cells[header.indexOf(group)]?.trim() ?? '')),
  );
  return found.some(([group]) => group !== 'SLP');
}

/** Says what a column of an ISD table holds, for a preview. */
export function describeIsdColumn(name: string): Partial<ColumnPreview> {
  const units = MEASURES.filter(({ group }) => group === name.toUpperCase()).map(({ unit }) => unit);
  return units.length > 0
    ? { role: 'value', type: 'number', unit: units.join(', ') }
    : { role: optionFor(COLUMN_ROLES, name.toUpperCase()) ?? 'ignored' };
}

/** Loads the CSV form of ISD. */
export async function loadIsdTable(load: LoadContext, table: Table, sink: ReadingSink): Promise<void> {
  const { header } = table;
  const column = (name: string): number | undefined => (header.indexOf(name) < 0 ? undefined : header.indexOf(name));
  const place = {
    id: [header.indexOf('STATION')],
    name: column('NAME'),
    lat: column('LATITUDE'),
    lon: column('LONGITUDE'),
    elevation: column('ELEVATION'),
  };
  const time = [header.indexOf('DATE')];
  const groups = new Map(Object.keys(GROUP_CELLS).map((group) => [group, column(group)]));
  const reports = new IsdReports(load, sink);
  const cells = new Cells(load, table, place);
  const times = new TimeColumn(load, header.label(time));
  const add = (row: Row): void => {
    const position = cells.position(row);
    const text = cells.required(row, time, '');
    const group = (name: Group): string => {
      const cell = cells.text(row, groups.get(name));
      if (cell === '' || GROUP_CELLS[name].test(cell)) return cell.replaceAll(',', '');
      throw badInput(`Column ${quote(name)}: ${quote(cell)} is not written as ISD writes it.`);
    };
    reports.add({
      station: cells.required(row, place.id, ''),
      name: cells.name(row, place.name),
      instant: cells.in(time, () => times.parse(text)),
      position: position === 'half' ? undefined : position,
      group,
    });
  };
  for await (const rows of times.whenReadable(table.blocks, (row) => cells.text(row, time[0]))) {
    cells.study(rows, []);
    addRows(load, rows, add);
    await sink.flushIfFull();
  }
  cells.report();
  reports.report();
}
