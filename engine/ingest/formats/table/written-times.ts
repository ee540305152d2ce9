import { itemAt } from '../../../model/collections.js';
import type { StatedTime } from '../../../model/time/time.js';
import { parseIsoTime } from '../../../model/time/time.js';
import type { DateOrder } from '../../input/load-options.js';
import { isNumber } from './numbers.js';

/** A time as people write it, in parts that may still need an order and a century. */
export interface WrittenTime {
  /** Day, month and year as they were written. */
  readonly date: readonly [string, string, string];
  /** Undefined for a date such as 01/02/2024. */
  readonly order: DateOrder | undefined;
  /** The rest, as it follows an ISO date. */
  readonly clock: string;
}

const MAX_TIME_LENGTH = 80;
const LANGUAGES = ['en', 'de', 'fr', 'es', 'it', 'nl', 'pt'];
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;

const DATES: readonly (readonly [RegExp, DateOrder | undefined])[] = [
  [/^(\d{4})(?:[-/. ]|[年년] ?)(\d{1,2}|\p{L}{3,})(?:[-/. ]|[月월] ?)(\d{1,2})[日일]?(?!\d)/u, 'ymd'],
  [/^(\d{4})(\d\d)(\d\d)/, 'ymd'],
  [/^(\d{4})[-/ ](\d\d?)()$/, 'ymd'],
  [/^(\d\d?)(?:[-/ ]|\. ?)(\d\d?)(?:[-/ ]|\. ?)(\d{4}|\d\d)(?!\d)/, undefined],
  [/^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(\p{L}{3,})\.?[-/, ]{0,2}(\d{4}|\d\d(?![:\d]))/u, 'dmy'],
  [/^(\p{L}{3,})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d\d(?![:\d]))/u, 'mdy'],
];

const MERIDIEM_AND_ZONE = '(?: ?([ap])\\.?m\\.?)? ?(?:UTC|GMT|Z)?([+-]\\d\\d?(?::?\\d\\d)?)?$';
const CLOCKS = [
  new RegExp(`^(?:,? (?:at |- )?|[T_:-])?(\\d\\d)(\\d\\d)(?:(\\d\\d)([.,]\\d+)?)?${MERIDIEM_AND_ZONE}`, 'i'),
  new RegExp(
    `^(?:,? (?:at |- )?|[T_:-])(\\d\\d?)(?:(?:[: h]|\\.(?=\\d\\d))(\\d\\d?)(?:[:. ](\\d\\d?)([.,]\\d+)?)?)?${MERIDIEM_AND_ZONE}`,
    'i',
  ),
  /^(\d\d)$/,
];

let months: Map<string, number> | undefined;

function monthNumber(name: string): number | undefined {
  const plain = (text: string): string => text.toLowerCase().replace('.', '');
  months ??= new Map([
    ['sept', 9],
    ['mrz', 3],
    ...LANGUAGES.flatMap((language) =>
      (['long', 'short'] as const).flatMap((month) => {
        const { format } = new Intl.DateTimeFormat(language, { month, timeZone: 'UTC' });
        return Array.from({ length: 12 }, (_, index): [string, number] => [
          plain(format(Date.UTC(2000, index))),
          index + 1,
        ]);
      }),
    ),
  ]);
  return months.get(plain(name));
}

function isoClock(text: string): string | undefined {
  if (text === '') return '';
  const [, hour, minute = '0', second = '0', fraction = '', meridiem, offset] =
    CLOCKS.map((clock) => clock.exec(text)).find(Boolean) ?? [];
  if (hour === undefined || (meridiem && Number(hour) > 12)) return undefined;
  const hours = meridiem ? (Number(hour) % 12) + (meridiem.toLowerCase() === 'p' ? 12 : 0) : hour;
  const zone = offset ?? (/(?:UTC|GMT|Z)$/i.test(text) ? 'Z' : '');
  return `T${[hours, minute, second].map((part) => String(part).padStart(2, '0')).join(':')}${fraction}${zone}`;
}

/** Puts the date first, and drops what says nothing more. */
function tidied(text: string): string {
  return text
    .normalize('NFKC')
    .replace(/\s+/g, ' ')
    .replace(/(?<=Z|[+-]\d\d:?\d\d) ?(?:\[[\w/+-]+\]|\([\w ]+\))$/, '')
    .replace(WEEKDAY, '')
    .replace(/^(\p{L}{3} \d\d?) (\d\d:\d\d:\d\d(?: UTC| GMT)?) (\d{4})$/u, '$1 $3 $2')
    .replace(/^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.+)$/i, '$2 $1')
    .replace(/[T ]00:00(?::00)?(?= \d\d?:)/, '');
}

/**
 * Splits a time as people write it into its parts. Date libraries need the format, or guess the order of day and month
 * for each text alone, whereas here the whole column decides it.
 */
export function splitWrittenTime(text: string): WrittenTime | undefined {
  if (text.length > MAX_TIME_LENGTH || !/[\d０-９]/.test(text)) return undefined;
  const plain = tidied(text);
  for (const [pattern, order] of DATES) {
    const [whole, ...parts] = pattern.exec(plain) ?? [];
    const clock = whole === undefined ? undefined : isoClock(plain.slice(whole.length));
    const [first, second, third] = parts.map((part) =>
      /^\d*$/.test(part) ? part || '1' : monthNumber(part)?.toString(),
    );
    if (clock !== undefined && first && second && third) return { date: [first, second, third], order, clock };
  }
  return undefined;
}

/** A year of two digits is at most this far ahead. */
const YEARS_AHEAD = 10;

/** Gives the year as it was written, if the date's parts are in that order. */
export function yearOf({ date }: WrittenTime, order: DateOrder): string {
  return itemAt(date, order.indexOf('y'));
}

/** Reads a written time in the given order. Returns undefined if there is no such date. */
export function resolveWrittenTime(written: WrittenTime, order: DateOrder): StatedTime | undefined {
  const part = (name: string): string => itemAt(written.date, order.indexOf(name)).padStart(2, '0');
  const latest = new Date().getUTCFullYear() + YEARS_AHEAD;
  const year = part('y').length === 4 ? part('y') : latest - ((latest - Number(part('y'))) % 100);
  return parseIsoTime(`${year}-${part('m')}-${part('d')}${written.clock}`);
}

/** What sets a row of data apart from a row of names. */
export function isNumberOrTime(cell: string): boolean {
  const text = cell.trim();
  return isNumber(text) || /^\d\d?:\d\d/.test(text) || splitWrittenTime(text) !== undefined;
}
