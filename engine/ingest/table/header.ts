import { badInput, quote } from '../../model/errors.js';

/** The usual names of each column, best first, in lower case and without punctuation. */
const USUAL_NAMES = {
  station: [
    ...['stationid', 'stationcode', 'stationsid', 'station', 'siteid', 'sitecode', 'site'],
    ...['deviceid', 'device', 'platformid', 'platform', 'nodeid', 'node', 'locationid'],
  ],
  location: ['location'],
  id: ['id', 'code'],
  sensor: ['sensorid', 'sensor'],
  name: ['stationname', 'sitename', 'devicename', 'locationname', 'name', 'label'],
  dateTime: [
    ...['timestamp', 'datetime', 'timestamputc', 'datetimeutc', 'resulttime'],
    ...['observationtime', 'observedat', 'measuredat', 'recordedat', 'ts'],
  ],
  date: ['dateutc', 'date', 'day'],
  time: ['timeutc', 'time'],
  lat: ['latitude', 'lat'],
  lon: ['longitude', 'lon', 'long', 'lng'],
  elevation: ['elevation', 'elevationm', 'elev', 'elevm', 'altitude', 'altitudem', 'alt'],
  geometry: ['wkt', 'geometry', 'geom'],
  property: ['property', 'observedproperty', 'parameter', 'variable', 'metric', 'measurement', 'quantity', 'element'],
  value: ['value', 'result', 'reading'],
  unit: ['unit', 'units', 'uom'],
} as const;

export type ColumnRole = keyof typeof USUAL_NAMES;

/** A table's column names, and which columns have been given a role. */
export class Header {
  readonly names: readonly string[];
  readonly #taken = new Set<number>();

  constructor(cells: readonly string[]) {
    this.names = cells.map((cell) => cell.trim());
  }

  /** Finds the column that a flag names, as typed or else in any letter case. */
  named(name: string, flag: string): number {
    const column = this.#indexOf(name);
    if (column < 0) throw badInput(`${flag} names the column ${quote(name)}, but ${this.listing()}`);
    return column;
  }

  /** For `A+B`. A plus that was typed into an address arrives as a space, and is understood too. */
  allNamed(names: readonly string[], flag: string): number[] {
    const splits = (name: string): boolean =>
      this.#indexOf(name) < 0 && name.split(' ').every((part) => this.#indexOf(part) >= 0);
    return names.flatMap((name) => (splits(name) ? name.split(' ') : name)).map((name) => this.named(name, flag));
  }

  take(columns: readonly number[]): readonly number[] {
    for (const column of columns) this.#taken.add(column);
    return columns;
  }

  /** The first free column with a usual name for one of the roles. */
  find(...roles: ColumnRole[]): number | undefined {
    const plain = this.names.map((name, column) =>
      this.#taken.has(column) ? '' : name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, ''),
    );
    return roles.flatMap((role) => USUAL_NAMES[role].map((name) => plain.indexOf(name))).find((column) => column >= 0);
  }

  claim(...roles: ColumnRole[]): number | undefined {
    const column = this.find(...roles);
    if (column !== undefined) this.#taken.add(column);
    return column;
  }

  /** The named columns that have no role. */
  free(): number[] {
    return this.names.flatMap((name, column) => (name === '' || this.#taken.has(column) ? [] : column));
  }

  #indexOf(name: string): number {
    const exact = this.names.indexOf(name);
    return exact >= 0 ? exact : this.names.findIndex((other) => other.toLowerCase() === name.toLowerCase());
  }

  listing(): string {
    const shown = this.names.slice(0, 40).map((name) => quote(name));
    return `the columns are ${shown.join(', ')}${this.names.length > shown.length ? ' and more' : ''}.`;
  }
}
