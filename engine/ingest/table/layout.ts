import { badInput, quote } from '../../model/errors.js';
import { parseIsoTime } from '../../model/time.js';
import type { CsvRow } from '../formats/csv-rows.js';
import type { LoadOptions } from '../load-options.js';
import type { Header } from './header.js';

type Column = number | undefined;

export interface PlaceColumns {
  readonly id: readonly number[];
  readonly name: Column;
  readonly lat: Column;
  readonly lon: Column;
  readonly elevation: Column;
}

export interface ReadingColumns extends PlaceColumns {
  readonly holds: 'observations';
  readonly time: readonly number[];
  readonly sensor: Column;
  /** In a long table, the column that names each row's property. In a wide one, a value's column does. */
  readonly property: Column;
  readonly unit: Column;
  readonly values: readonly number[];
}

export type Layout =
  | (PlaceColumns & { readonly holds: 'stations' })
  | (PlaceColumns & { readonly holds: 'areas'; readonly geometry: number })
  | ReadingColumns;

function findTime(header: Header, sample: readonly CsvRow[]): number[] {
  const [dateTime, date, time] = [header.find('dateTime'), header.find('date'), header.find('time')];
  if (dateTime !== undefined) return [dateTime];
  const timeIsWhole = time !== undefined && sample.some(({ cells }) => parseIsoTime(cells[time]?.trim() ?? ''));
  if (timeIsWhole && date !== undefined) header.take([date]);
  return (timeIsWhole ? [time] : [date, time]).filter((column) => column !== undefined);
}

function placeColumns(header: Header, flagged: readonly number[] | undefined, hasTimes: boolean): PlaceColumns {
  // Among readings, a column called "id" most often numbers the rows.
  const found = flagged
    ? undefined
    : hasTimes
      ? header.claim('station', 'location', 'sensor', 'id')
      : header.claim('station', 'id', 'sensor', 'location');
  const name = header.claim('name');
  const id = flagged ?? [found ?? name].filter((column) => column !== undefined);
  if (id.length === 0)
    throw badInput(`No column says which station a row belongs to. Name it with --id; ${header.listing()}`);
  const [lat, lon] = [header.claim('lat'), header.claim('lon')];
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
  header: Header,
  place: PlaceColumns,
  time: readonly number[],
  options: LoadOptions,
): ReadingColumns {
  const common = { ...place, holds: 'observations', time, sensor: header.claim('sensor') } as const;
  const value = header.find('value');
  const property = value === undefined ? undefined : header.claim('property');
  if (value !== undefined && property !== undefined)
    return { ...common, property, unit: header.claim('unit'), values: [value] };

  header.claim('id');
  const chosen = options.columns?.map((name) => header.named(name, '--columns'));
  const unit = (chosen?.length ?? header.free().length - 1) === 1 ? header.claim('unit') : undefined;
  const values = [...new Set(chosen ?? header.free())];
  const names = values.map((column) => header.names[column]);
  const repeated = names.find((name) => header.names.indexOf(name ?? '') !== header.names.lastIndexOf(name ?? ''));
  if (repeated !== undefined) {
    throw badInput(`Several columns are named ${quote(repeated)}. Rename them, or choose others with --columns.`);
  }
  return { ...common, property: undefined, unit, values };
}

function idsRepeat(id: readonly number[], sample: readonly CsvRow[]): boolean {
  return (
    new Set(sample.map(({ cells }) => id.map((column) => cells[column]).join())).size * 2 <= sample.length &&
    sample.length > 1
  );
}

/** Works out what a table holds from its header, the flags and its first rows. */
export function analyseTable(header: Header, sample: readonly CsvRow[], options: LoadOptions): Layout {
  const flagged = options.id && header.take(header.allNamed(options.id, '--id'));
  const wantsTimes = options.as === undefined || options.as === 'observations';
  const time = header.take(
    wantsTimes ? (options.time ? header.allNamed(options.time, '--time') : findTime(header, sample)) : [],
  );
  const place = placeColumns(header, flagged, time.length > 0);

  if (options.as === 'stations') return { ...place, holds: 'stations' };
  const geometry = time.length === 0 && options.as !== 'observations' ? header.claim('geometry') : undefined;
  if (geometry !== undefined && (options.as === 'areas' || place.lat === undefined))
    return { ...place, holds: 'areas', geometry };
  if (options.as === 'areas') throw badInput(`Areas need a column named wkt or geometry, but ${header.listing()}`);

  const describesStations =
    options.as === undefined && !options.columns && (place.lat ?? place.lon ?? place.name) !== undefined;
  if (time.length > 0) {
    const layout = readingColumns(header, place, time, options);
    if (layout.values.length > 0) return layout;
  }
  if (describesStations && !idsRepeat(place.id, sample)) return { ...place, holds: 'stations' };
  const lack =
    time.length > 0
      ? 'No column holds values. Name them with --columns'
      : 'No column holds the time. Name it with --time';
  throw badInput(`${lack}, or load a station list with --as stations; ${header.listing()}`);
}
