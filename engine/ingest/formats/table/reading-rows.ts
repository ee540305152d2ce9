import { detached, distinct, getOrCreate } from '../../../model/collections.js';
import { badInput, quote, unlessInvalid } from '../../../model/errors.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import type { Term } from '../../../model/rdf/term.js';
import type { Value } from '../../../model/readings/reading.js';
import { kindOfValue } from '../../../model/readings/reading.js';
import type { StatedTime } from '../../../model/time/time.js';
import { storedUnit } from '../../../model/units/spellings.js';
import type { LoadContext } from '../../input/load-options.js';
import { arrivalOf, lineLabel, optionFor } from '../../input/load-options.js';
import type { ColumnPreview } from '../../input/preview.js';
import { rememberLast } from '../../input/remember-last.js';
import type { ReadingSink, RowReading } from '../../write/reading-sink.js';
import type { Measure } from '../../write/series-resolver.js';
import { Cells, EMPTY_CELL, HALF_A_POSITION } from './cells.js';
import type { ReadingColumns } from './layout.js';
import { VALUE_KINDS } from './layout.js';
import { LocalTimes } from './local-times.js';
import { markShownBy } from './numbers.js';
import type { Row } from './rows.js';
import type { Table } from './table.js';
import { addRowsPaced } from './table.js';
import { TimeColumn } from './time-column.js';
import { ValueReader } from './value-reader.js';

/** One property of the table. */
interface Field {
  readonly reader: ValueReader;
  /** The name after `--rename`. It is empty if the property is not wanted. */
  readonly property: string;
  readonly flaggedUnit: string | undefined;
  /** What its last row measured, which the next row most often measures too. */
  last: { sensor: string | undefined; unit: string | undefined; measure: Measure } | undefined;
}

/** Says that a time is not UTC, without saying what it is in a way that could be relied on. */
const LOCAL_TIME =
  /(?<![A-Za-z])(?:[Ll]o[ck]al|LOCAL|(?:[CEW]ES?|[ECMP][SD]|AE[SD]|NZ[SD]|[BIJKL]S)T|MES?Z|(?:UTC|GMT) ?[+-] ?0?[1-9]\d?)(?![a-z])/;

/** Loads a wide table, with a column for each property, or a long one, with a row for each reading. */
export class ReadingRows {
  readonly #load: LoadContext;
  readonly #table: Table;
  readonly #layout: ReadingColumns;
  readonly #sink: ReadingSink;
  readonly #cells: Cells;
  readonly #times: TimeColumn;
  readonly #localTimes: LocalTimes;
  readonly #statedUnits: readonly (string | undefined)[];
  readonly #fields = new Map<string, Field>();
  /** The fields of a wide table, where each column is one property. */
  readonly #fieldsByColumn: (Field | undefined)[] = [];
  readonly #timeInCell = rememberLast((cell) => this.#times.parse(this.#cells.requiredName(cell)));

  constructor(load: LoadContext, table: Table, layout: ReadingColumns, sink: ReadingSink) {
    const { header } = table;
    this.#load = load;
    this.#table = table;
    this.#layout = layout;
    this.#sink = sink;
    this.#cells = new Cells(load, table, layout, { isExact: layout.valueType !== undefined });
    this.#times = new TimeColumn(load, header.label(layout.time));
    this.#localTimes = new LocalTimes(load.options.timeZone);
    this.#statedUnits = header.names.map((_, column) => header.unitOf(column));
  }

  async run(): Promise<void> {
    const load = this.#load;
    const { time } = this.#layout;
    const timeText = ({ cells }: Row): string =>
      time.length === 1 ? (cells[time[0] ?? 0]?.trim() ?? '') : time.map((column) => cells[column]?.trim()).join(' ');
    let isFirst = true;
    for await (const rows of this.#times.whenReadable(this.#table.blocks, timeText)) {
      if (isFirst) this.#checkZone(timeText);
      isFirst = false;
      await this.#study(rows);
      await addRowsPaced(load, rows, (row) => this.#add(row));
      await this.#sink.flushIfFull();
    }
    this.#report();
  }

  /** The type and the unit that a column's values were found to have. */
  describe(column: number): Pick<ColumnPreview, 'type' | 'unit'> {
    const field = this.#layout.property === undefined ? this.#fieldOf({ line: 0, cells: [] }, column) : undefined;
    const unit = field?.flaggedUnit ?? field?.reader.suffix ?? this.#statedUnits[column];
    return { type: field?.reader.kind ?? null, unit: unit === undefined ? null : storedUnit(unit) };
  }

  #checkZone(timeText: (row: Row) => string): void {
    const { header, sample } = this.#table;
    const { time } = this.#layout;
    const said = time.map((column) => LOCAL_TIME.exec(header.remarksOn(column))?.[0]).find(Boolean);
    if (said === undefined || this.#load.options.timeZone !== undefined) return;
    if (sample.some((row) => unlessInvalid(() => this.#times.parse(timeText(row)))?.zone === null))
      throw badInput(
        `${header.label(time)}: Its times state no zone, and the header says ${quote(said)}. Give the zone with --time-zone.`,
      );
  }

  async #study(all: readonly Row[]): Promise<void> {
    const { values, property, valueType } = this.#layout;
    const cells = this.#cells;
    // An export states the type of each value, so there is nothing to find out.
    if (valueType !== undefined) return;
    const numeric = new Set<number>();
    for (const column of values) {
      if (isPauseDue()) await pause();
      const undecided = new Map<Field, string[]>();
      for (const row of all) {
        const field = row.fault ? undefined : this.#fieldOf(row, column);
        if (field?.property && !field.reader.kind)
          getOrCreate(undecided, field, () => []).push(cells.text(row, column));
        else if (field && property === undefined) break;
      }
      for (const [{ reader }, texts] of undecided) reader.study(texts);
      if (property !== undefined || this.#fieldOf({ line: 0, cells: [] }, column)?.reader.kind === 'number')
        numeric.add(column);
    }
    await cells.studyPaced(all, [...numeric]);
  }

  #add(row: Row): void {
    const layout = this.#layout;
    const cells = this.#cells;
    const { resolver } = this.#sink;
    const station = this.#stationOf(row);
    const stated = this.#timeOf(row);
    const given = cells.position(row);
    const position = given === 'half' ? undefined : given;
    const readings: RowReading[] = [];
    for (const column of layout.values) {
      const field = this.#fieldOf(row, column);
      if (!field) throw cells.withColumnNames([layout.property ?? column], badInput(EMPTY_CELL));
      const value = field.property ? this.#valueOf(row, column, field) : undefined;
      if (value === undefined) continue;
      const target = resolver.target(
        station,
        this.#measureOf(row, column, field),
        kindOfValue(value),
        position !== undefined,
      );
      const instant =
        stated.zone === null ? cells.in(layout.time, () => this.#localTimes.instantOf(stated, target)) : stated;
      readings.push({ target, instant, value });
    }
    this.#sink.addRow(station, readings, position, cells.name(row, layout.name));
    if (given === 'half') this.#load.tally.warn(lineLabel(this.#load), HALF_A_POSITION);
  }

  #stationOf(row: Row): Term {
    const columns = this.#layout.id;
    const id =
      this.#cells.required(row, columns, '') || (this.#load.options.station ?? this.#load.defaultStation ?? '');
    try {
      return this.#sink.resolver.station(id);
    } catch (error) {
      throw this.#cells.withColumnNames(columns, error);
    }
  }

  #timeOf(row: Row): StatedTime {
    const { time } = this.#layout;
    const cells = this.#cells;
    if (time.length === 0 || (this.#load.isLive && time.every((column) => cells.text(row, column) === '')))
      return { ...arrivalOf(this.#load), zone: 0 };
    const joined = time.length > 1 ? cells.required(row, time, ' ') : undefined;
    try {
      return joined === undefined ? this.#timeInCell(row.cells[time[0] as number] ?? '') : this.#times.parse(joined);
    } catch (error) {
      throw cells.withColumnNames(time, error);
    }
  }

  #valueOf(row: Row, column: number, { reader }: Field): Value | undefined {
    const cells = this.#cells;
    const { valueType } = this.#layout;
    const text = cells.text(row, column);
    try {
      if (valueType === undefined) return reader.read(text, cells.marks.of(column));
      const kind = row.cells[valueType];
      if (kind === 'text') return text;
      if (kind === 'boolean' && /^(?:true|false)$/i.test(text)) return text.toLowerCase() === 'true';
      if (kind === 'number')
        return reader.number(text, markShownBy(text) === ',' ? ',' : (this.#load.options.decimal ?? '.'));
      throw badInput(`${quote(text)} is not of the type ${quote(kind)}. The types are ${VALUE_KINDS.join(', ')}.`);
    } catch (error) {
      throw cells.withColumnNames([column], error);
    }
  }

  #fieldOf(row: Row, column: number): Field | undefined {
    if (this.#layout.property !== undefined) return this.#findField(row, column);
    this.#fieldsByColumn[column] ??= this.#findField(row, column);
    return this.#fieldsByColumn[column];
  }

  #findField(row: Row, column: number): Field | undefined {
    const { property, values } = this.#layout;
    const { options } = this.#load;
    const { header } = this.#table;
    const isLone = values.length === 1 && options.property !== undefined && header.find('value') === column;
    const name =
      property !== undefined ? this.#cells.name(row, property) : isLone ? options.property : header.names[column];
    if (name === undefined) return undefined;
    let field = this.#fields.get(name);
    if (!field) {
      const own = detached(name);
      const renamed = property === undefined ? own : (optionFor(options.rename, own) ?? own);
      const flagged = <T>(byName: Readonly<Record<string, T>> = {}): T | undefined =>
        optionFor(byName, renamed) ?? Object.entries(byName).find(([key]) => header.indexOf(key) === column)?.[1];
      const isWanted = property === undefined || (options.columns?.includes(renamed) ?? true);
      field = {
        reader: new ValueReader(this.#load, renamed, flagged(options.types)),
        property: isWanted ? renamed : '',
        flaggedUnit: flagged(options.units),
        last: undefined,
      };
      this.#fields.set(own, field);
    }
    return field;
  }

  #measureOf(row: Row, column: number, field: Field): Measure {
    const sensor = this.#cells.name(row, this.#layout.sensor) ?? this.#load.options.sensor;
    const unit =
      field.flaggedUnit ?? this.#cells.name(row, this.#layout.unit) ?? field.reader.suffix ?? this.#statedUnits[column];
    if (!field.last || field.last.sensor !== sensor || field.last.unit !== unit) {
      field.last = { sensor, unit, measure: this.#sink.resolver.measure(field.property, sensor, unit) };
    }
    return field.last.measure;
  }

  #report(): void {
    const { options, tally, name: file, isLive } = this.#load;
    if (isLive) return;
    this.#cells.report();
    if (this.#layout.valueType === undefined) for (const { reader } of this.#fields.values()) reader.report();
    const { header } = this.#table;
    const repeated = this.#layout.values.filter((column) =>
      header.names[column]?.startsWith(`${header.written[column]}_`),
    );
    if (repeated.length > 0)
      tally.warn(
        lineLabel(this.#load, this.#table.line),
        `Columns that repeat a name are loaded as ${repeated.map((column) => quote(header.names[column])).join(', ')}.`,
      );
    if (this.#layout.property === undefined) return;
    const seen = new Set([...this.#fields.values()].map(({ reader }) => reader.name));
    for (const name of distinct([...(options.columns ?? []), ...Object.keys(options.units ?? {})])) {
      if (!seen.has(name) && header.indexOf(name) < 0)
        tally.warn(file, `A flag names the property ${quote(name)}, but no row has it.`);
    }
  }
}
