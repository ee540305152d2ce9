import { getOrCreate, itemAt } from '../../../model/collections.js';
import { badInput, quote } from '../../../model/errors.js';
import { evidentEpochUnit, parseEpoch } from '../../../model/time/epoch.js';
import type { StatedTime } from '../../../model/time/time.js';
import { DAY, MINUTE, parseIsoTime } from '../../../model/time/time.js';
import type { DateOrder, LoadContext } from '../../input/load-options.js';
import { lineLabel } from '../../input/load-options.js';
import { rememberLast } from '../../input/remember-last.js';
import type { Row } from './rows.js';
import { BLOCK_ROWS } from './rows.js';
import type { Table } from './table.js';
import type { WrittenTime } from './written-times.js';
import { resolveWrittenTime, splitWrittenTime, yearOf } from './written-times.js';

const COUNT = /^-?\d+(?:[.,]\d+)?$/;
const ISO_START = /^\d{4}-\d\d-/;
const ORDERS: readonly DateOrder[] = ['dmy', 'mdy', 'ymd'];
/** How many rows wait in memory for a date that shows the order. */
const MAX_WAITING_ROWS = 500_000;

/** Digits such as 20240701 or 202407010600, if they make a time that a record could have. */
function compactTime(text: string): StatedTime | undefined {
  const written =
    /^(?:(?:1[7-9]|2[01])\d{6}(?:\d{4}|\d{6}(?:\.\d+)?)?|(?:19|20)\d{8})$/.test(text) && splitWrittenTime(text);
  return written ? resolveWrittenTime(written, 'ymd') : undefined;
}

/** Reads the times of one column, or of several that are joined. What a single cell leaves open, the column decides. */
export class TimeColumn {
  readonly #load: LoadContext;
  readonly #label: string;
  #order: DateOrder | undefined;
  #isCompact: boolean | undefined;
  /** The dates that have not yet shown their order, each with its first line and spelling. */
  readonly #undecided = new Map<string, { written: WrittenTime; text: string; line: number }>();
  #hasShortYears = false;
  /** Reads one time, or throws. */
  readonly parse = rememberLast((text): StatedTime => parseIsoTime(text) ?? this.#parseOther(text));

  constructor(load: LoadContext, label: string) {
    this.#load = load;
    this.#label = label;
    this.#order = load.options.dateOrder;
    if (load.options.precision) this.#isCompact = false;
  }

  /** Passes blocks on once their times can be read. */
  async *whenReadable(blocks: Table['blocks'], textOf: (row: Row) => string): AsyncIterable<Row[]> {
    const waiting: Row[][] = [];
    for await (const block of blocks) {
      waiting.push(block);
      if (!this.#order || this.#isCompact === undefined) this.#study(block, textOf);
      if (this.#undecided.size === 0) yield* waiting.splice(0);
      else if (waiting.length * BLOCK_ROWS > MAX_WAITING_ROWS) break;
    }
    if (waiting.length > 0) this.#refuse();
  }

  #parseOther(text: string): StatedTime {
    if (COUNT.test(text)) return this.#parseCount(text);
    const written = splitWrittenTime(text);
    const order = written?.order ?? this.#order ?? 'dmy';
    const time = written && resolveWrittenTime(written, order);
    if (written && !time && !written.order && this.#order)
      throw badInput(
        `${quote(text)} is not a time in the order ${order}, which the column has. Another can be given with --date-order.`,
      );
    if (!time) throw badInput(`${quote(text)} is not a time. Write it like 2024-07-01T12:00:00Z or 2024-07-01.`);
    if (yearOf(written, order).length <= 2 && !this.#hasShortYears) {
      this.#hasShortYears = true;
      const year = new Date(time.time + (time.zone ?? 0) * MINUTE).getUTCFullYear();
      this.#load.tally.warn(
        lineLabel(this.#load),
        `${this.#label}: The years have two digits. That of ${quote(text)} is read as ${year}.`,
      );
    }
    return time;
  }

  #parseCount(text: string): StatedTime {
    const unit = this.#isCompact ? undefined : (this.#load.options.precision ?? evidentEpochUnit(text));
    const instant = unit && parseEpoch(text, unit);
    const time = this.#isCompact ? compactTime(text) : instant && { time: instant.time, nanos: instant.nanos, zone: 0 };
    if (time) return time;
    throw badInput(`${quote(text)} is not a time. If it counts from 1970, give its unit with --precision.`);
  }

  #study(rows: readonly Row[], textOf: (row: Row) => string): void {
    const counts = new Set<string>();
    let previous = '';
    for (const row of rows) {
      const text = textOf(row);
      if (text === previous || ISO_START.test(text)) continue;
      previous = text;
      if (COUNT.test(text)) counts.add(text);
      const written = this.#order || counts.has(text) ? undefined : splitWrittenTime(text);
      if (written && !written.order)
        getOrCreate(this.#undecided, written.date.join(), () => ({ written, text, line: row.line }));
    }
    if (counts.size > 0) this.#isCompact ??= this.#areCompact([...counts]);
    if (this.#undecided.size > 0) this.#decideOrder();
  }

  /** From 2030 on, some seconds since 1970 spell a date and an hour too. A few that are near now are seconds. */
  #areCompact(counts: readonly string[]): boolean {
    const areRecent =
      counts.length < 3 && counts.every((text) => Math.abs(Number(text) * 1000 - Date.now()) < 366 * DAY);
    return !areRecent && counts.filter(compactTime).length * 2 > counts.length;
  }

  #decideOrder(): void {
    const all = [...this.#undecided.values()].map(({ written }) => ({ ...written, clock: '' }));
    const dates = all.filter((written) => ORDERS.some((order) => resolveWrittenTime(written, order)));
    const variety = (part: number): number => new Set(dates.map(({ date }) => date[part])).size;
    // A year changes less often than a day does.
    const orders = ORDERS.filter((order) => order !== 'ymd' || variety(2) >= variety(0));
    const fitting = orders.filter((order) => dates.every((written) => resolveWrittenTime(written, order)));
    if (fitting.length === 0) this.#refuse('Some dates have the day first, and others the month.');
    const isAlike = dates.every(
      (written) => new Set(fitting.map((order) => resolveWrittenTime(written, order)?.time)).size === 1,
    );
    if (fitting.length === 1) this.#order = fitting[0];
    if (isAlike) this.#undecided.clear();
  }

  #refuse(cause?: string): never {
    const dates = [...this.#undecided.values()];
    const { text, line } =
      dates.find(({ written: { date } }) => Number(date[0]) !== Number(date[1])) ?? itemAt(dates, 0);
    this.#load.line = line;
    this.#load.item = undefined;
    throw badInput(
      `${this.#label}: ${cause ?? `No date shows in which order ${quote(text)} has day, month and year.`} Give --date-order dmy, mdy or ymd.`,
    );
  }
}
