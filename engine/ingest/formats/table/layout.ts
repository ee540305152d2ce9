import { distinct } from '../../../model/collections.js';
import { badInput, quote } from '../../../model/errors.js';
import type { ValueKind } from '../../../model/readings/reading.js';
import { evidentEpochUnit } from '../../../model/time/epoch.js';
import type { LoadContext } from '../../input/load-options.js';
import type { ColumnPreview } from '../../input/preview.js';
import type { Header } from './header.js';
import type { Row } from './rows.js';
import type { Table } from './table.js';
import { splitWrittenTime } from './written-times.js';

type Column = number | undefined;

export interface PlaceColumns {
  /** The columns that make up the id. There are none if `--station` gives it. */
  readonly id: readonly number[];
  readonly name: Column;
  readonly lat: Column;
  readonly lon: Column;
  readonly elevation: Column;
}

export interface ReadingColumns extends PlaceColumns {
  readonly holds: 'observations';
  /** The columns that make up the time. There are none if the rows are stamped as they arrive. */
  readonly time: readonly number[];
  readonly sensor: Column;
  /** In a long table, the column that names each row's property. In a wide one, a value's column does. */
  readonly property: Column;
  readonly unit: Column;
  /** Says of each row whether its value is a number, a boolean or text, as an export does. */
  readonly valueType: Column;
  readonly values: readonly number[];
}

export type Layout =
  | (PlaceColumns & { readonly holds: 'stations' })
  | (PlaceColumns & { readonly holds: 'areas'; readonly geometry: number })
  | ReadingColumns;

export const VALUE_KINDS: readonly ValueKind[] = ['number', 'boolean', 'text'];
/** With fewer rows, ids that all differ show nothing. */
const ROWS_THAT_SHOW_A_COUNTER = 20;

const present = (columns: readonly Column[]): number[] => columns.filter((column) => column !== undefined);

function variety(columns: readonly number[], sample: readonly Row[]): number {
  return new Set(sample.map(({ cells }) => columns.map((column) => cells[column]?.trim()).join())).size;
}

function findTime(header: Header, sample: readonly Row[]): number[] {
  const dateTime = header.find('dateTime');
  const date = header.find('date');
  const time = header.find('time');
  if (dateTime !== undefined) return [dateTime];
  const isWhole = (column: Column): boolean =>
    column !== undefined &&
    sample.slice(0, 100).some(({ cells }) => {
      const text = cells[column]?.trim() ?? '';
      return splitWrittenTime(text) ?? evidentEpochUnit(text);
    });
  if (isWhole(time) && date !== undefined) header.take([date]);
  if (isWhole(time)) return present([time]);
  const clock = time === undefined ? [header.find('hour'), header.find('minute'), header.find('second')] : [time];
  const year = header.find('year');
  const month = header.find('month');
  const days = year === undefined || month === undefined || isWhole(date) ? [date] : [year, month, date];
  if (days[0] === undefined) return present([time]);
  // A part counts only after the one above it.
  const parts = [...days, ...clock];
  return present(parts.slice(0, [...parts, undefined].indexOf(undefined)));
}

function idColumns(
  { header, sample }: Table,
  { options, defaultStation }: LoadContext,
  { hasTimes }: { hasTimes: boolean },
): number[] {
  if (options.station !== undefined) {
    const own = present([header.claim('station')]);
    if (variety(own, sample) > 1)
      throw badInput(
        `--station gives all rows one station, but the column ${quote(header.names[own[0] ?? 0])} names several.`,
      );
    return [];
  }
  if (defaultStation !== undefined) return present([header.claim('station')]);
  // Among readings, a column called "id" most often numbers the rows.
  const named = hasTimes
    ? header.claim('station', 'location', 'sensor')
    : header.claim('station', 'id', 'sensor', 'location');
  const guessed = present([named ?? header.find('id', 'name')]);
  const isCounter =
    named === undefined &&
    hasTimes &&
    sample.length >= ROWS_THAT_SHOW_A_COUNTER &&
    variety(guessed, sample) === sample.length;
  if (guessed.length > 0 && !isCounter) {
    if (named === undefined) header.claim('id');
    return guessed;
  }
  throw badInput(
    `No column says which station a row belongs to. Name it with --id, or give the one station with --station; ${header.listing()}`,
  );
}

function placeColumns(header: Header, id: readonly number[]): PlaceColumns {
  const name = header.claim('name');
  const lat = header.claim('lat');
  const lon = header.claim('lon');
  // Without coordinates, an altitude among readings is something measured.
  return {
    id,
    name,
    lat,
    lon,
    elevation: lat === undefined && lon === undefined ? undefined : header.claim('elevation'),
  };
}

function readingColumns(
  { header, sample }: Table,
  place: PlaceColumns,
  time: readonly number[],
  { options, isLive }: LoadContext,
): ReadingColumns {
  const common = {
    ...place,
    holds: 'observations',
    time,
    sensor: header.claim('sensor'),
    valueType: undefined,
  } as const;
  const value = header.find('value');
  const property = value === undefined ? undefined : header.claim('property');
  if (value !== undefined && (property ?? options.property) !== undefined) {
    const valueType = header.find('valueType');
    const isTyped =
      valueType !== undefined && sample.some(({ cells }) => VALUE_KINDS.includes(cells[valueType] as ValueKind));
    return {
      ...common,
      property,
      unit: header.claim('unit'),
      valueType: isTyped ? valueType : undefined,
      values: [value],
    };
  }
  header.claim('id');
  const chosen = options.columns?.map((name) => header.named(name, '--columns'));
  const unit = (chosen?.length ?? header.free().length - 1) === 1 ? header.claim('unit') : undefined;
  const values = distinct(chosen ?? header.free());
  // A tracker's table has nothing but its positions.
  const isTrack = values.length === 0 && (options.as ?? options.station ?? isLive ?? idsRepeat(place.id, sample));
  return { ...common, property: undefined, unit, values: isTrack ? present([place.lat, place.lon]) : values };
}

function idsRepeat(id: readonly number[], sample: readonly Row[]): boolean {
  return variety(id, sample) * 2 <= sample.length && sample.length > 1;
}

/** Works out what a table holds from its header, the flags and its first rows. */
export function analyseTable(table: Table, load: LoadContext): Layout {
  const { options, isLive } = load;
  const { header, sample } = table;
  const flagged = options.id && header.take(header.allNamed(options.id, '--id'));
  const wantsTimes = options.as === undefined || options.as === 'observations';
  const isNow = options.time?.join() === 'now' && header.indexOf('now') < 0;
  let time: readonly number[] = [];
  if (wantsTimes && !isNow) time = options.time ? header.allNamed(options.time, '--time') : findTime(header, sample);
  header.take(time);
  const hasTimes = wantsTimes && (time.length > 0 || isNow || !!isLive);
  const place = placeColumns(header, flagged ?? idColumns(table, load, { hasTimes }));
  if (options.as === 'stations') return { ...place, holds: 'stations' };
  const geometry = !hasTimes && options.as !== 'observations' ? header.claim('geometry') : undefined;
  if (geometry !== undefined && (options.as === 'areas' || place.lat === undefined))
    return { ...place, holds: 'areas', geometry };
  if (options.as === 'areas') throw badInput(`Areas need a column named wkt or geometry, but ${header.listing()}`);
  if (hasTimes) {
    const layout = readingColumns(table, place, time, load);
    if (layout.values.length > 0) return layout;
  }
  const describesStations =
    options.as === undefined && !options.columns && (place.lat ?? place.lon ?? place.name) !== undefined;
  if (describesStations && !idsRepeat(place.id, sample)) return { ...place, holds: 'stations' };
  const lack = hasTimes
    ? 'No column holds values. Name them with --columns'
    : 'No column holds the time. Name it with --time';
  throw badInput(`${lack}, or load a station list with --as stations; ${header.listing()}`);
}

/** The role of each column, for a preview. */
export function rolesIn(layout: Layout): Map<Column, ColumnPreview['role']> {
  const { id, name, lat, lon, elevation } = layout;
  const own =
    layout.holds === 'observations'
      ? {
          time: layout.time,
          sensor: layout.sensor,
          property: layout.property,
          unit: layout.unit,
          type: layout.valueType,
          value: layout.values,
        }
      : {};
  const columns = {
    name,
    latitude: lat,
    longitude: lon,
    elevation,
    ...own,
    ...(layout.holds === 'areas' && { geometry: layout.geometry }),
    id,
  };
  return new Map(
    Object.entries(columns).flatMap(([role, some]) =>
      [some].flat().map((column) => [column, role as ColumnPreview['role']] as const),
    ),
  );
}
