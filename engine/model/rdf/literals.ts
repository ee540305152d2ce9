import { formatXsdDateTime, parseXsdDateTime } from '../time/time.js';
import { datatypeOf, isLiteral, literal, type Term, textOf } from './term.js';
import { NAMESPACES, xsd } from './vocabulary.js';

const FLOATING = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity|nan)$/i;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?$/;
/** Tried only where a run of zeros starts, or each zero of a long run would start a scan of its own. */
const TRAILING_ZEROS = /(?<!0)0+$/;
/** No number with more digits fits in 128 bits, and `BigInt` takes more than linear time to find that out. */
const MAX_DIGITS = 39;
export const NUMERIC_TYPES: ReadonlySet<string | undefined> = new Set([
  xsd.integer,
  xsd.decimal,
  xsd.float,
  xsd.double,
]);

/** Writes a number without an exponent, as Oxigraph does. */
export function formatNumber(value: number): string {
  if (Number.isNaN(value)) return 'NaN';
  if (!Number.isFinite(value)) return value > 0 ? 'INF' : '-INF';
  if (Object.is(value, -0)) return '-0';
  const text = String(value);
  if (!text.includes('e')) return text;
  const [mantissa = '', exponent = ''] = String(Math.abs(value)).split('e');
  const digits = mantissa.replace('.', '');
  const power = Number(exponent);
  return (value < 0 ? '-' : '') + (power < 0 ? `0.${'0'.repeat(-power - 1)}${digits}` : digits.padEnd(power + 1, '0'));
}

const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const MAX_EXACT_DIGITS = 15;

/**
 * Reads a few digits, with a sign or a point, and gives NaN for all else. Dividing two exact numbers rounds as reading
 * the text does.
 */
export function shortDecimal(text: string, start = 0, end = text.length): number {
  const isNegative = text.charCodeAt(start) === MINUS;
  let whole = 0;
  let scale = 0;
  let digits = 0;
  for (let index = isNegative ? start + 1 : start; index < end; index++) {
    const code = text.charCodeAt(index);
    if (code === POINT && scale === 0) scale = 1;
    else if (code < ZERO || code > ZERO + 9 || digits === MAX_EXACT_DIGITS) return Number.NaN;
    else {
      digits++;
      whole = whole * 10 + (code - ZERO);
      scale *= 10;
    }
  }
  return digits === 0 ? Number.NaN : (isNegative ? -whole : whole) / (scale || 1);
}

/** Reads a plain decimal or scientific number. Unlike `Number`, it takes no hexadecimal, blank or infinity. */
export function parseNumber(text: string): number | undefined {
  const short = shortDecimal(text);
  if (!Number.isNaN(short)) return short;
  const value = Number(text);
  return Number.isFinite(value) && FLOATING.test(text) ? value : undefined;
}

/** The value of a finite numeric literal in canonical form. */
export function numberOf(term: Term): number | undefined {
  const datatype = datatypeOf(term);
  if (!NUMERIC_TYPES.has(datatype)) return undefined;
  const text = textOf(term);
  if (datatype === xsd.integer && !/^-?\d+$/.test(text)) return undefined;
  if (datatype === xsd.decimal && !DECIMAL.test(text)) return undefined;
  return parseNumber(text);
}

/** The shortest decimal that names the same 32-bit float. */
function shortestFloat(value: number): number {
  const float = Math.fround(value);
  if (float === 0 || !Number.isFinite(float)) return float;
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(float.toPrecision(digits));
    if (Math.fround(candidate) === float) return candidate;
  }
  return Number(float.toPrecision(9));
}

function floating(text: string, round: (value: number) => number): string | undefined {
  return FLOATING.test(text) ? formatNumber(round(Number(text.replace(/inf(inity)?/i, 'Infinity')))) : undefined;
}

function integer(text: string): string | undefined {
  if (!/^[+-]?\d+$/.test(text) || text.replace(/^[+-]?0*/, '').length > MAX_DIGITS) return undefined;
  const value = BigInt(text);
  return BigInt.asIntN(64, value) === value ? String(value) : undefined;
}

function decimal(text: string): string | undefined {
  const [matched, sign, before = '', after = ''] = DECIMAL.exec(text) ?? [];
  const whole = before.replace(/^0+/, '');
  const fraction = after.replace(TRAILING_ZEROS, '');
  if (!matched || whole.length > MAX_DIGITS) return undefined;
  // Oxigraph's decimals are 128-bit with 18 digits after the point. It leaves any other as it was written.
  if (fraction.length > 18 || BigInt(whole + fraction.padEnd(18, '0')) >= 2n ** 127n) return undefined;
  const magnitude = (whole || '0') + (fraction && `.${fraction}`);
  return sign === '-' && magnitude !== '0' ? `-${magnitude}` : magnitude;
}

function dateTime(text: string): string | undefined {
  const time = parseXsdDateTime(text);
  return time && !/\.\d{10}/.test(text) ? formatXsdDateTime(time) : undefined;
}

function zoned(pattern: string): (text: string) => string | undefined {
  const inUtc = new RegExp(`^(${pattern})[+-]00:00$`);
  return (text) => text.replace(inUtc, '$1Z');
}

function timeOfDay(text: string): string | undefined {
  return dateTime(`2000-01-01T${text}`)?.slice(11);
}

const DURATION = /^(-?)P(?=T?\d)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(\.\d+)?S)?)?$/;

function duration(text: string, zero: string): string | undefined {
  const match = DURATION.exec(text);
  if (!match) return undefined;
  const field = (index: number): number => Number(match[index] ?? 0);
  const part = (amount: number, unit: string): string => (amount >= 1 ? Math.floor(amount) + unit : '');
  const months = field(2) * 12 + field(3);
  const seconds = ((field(4) * 24 + field(5)) * 60 + field(6)) * 60 + field(7);
  if (!Number.isSafeInteger(months + seconds)) return undefined;
  const fraction = (match[8] ?? '').replace(TRAILING_ZEROS, '').replace(/^\.$/, '');
  const date = part(months / 12, 'Y') + part(months % 12, 'M') + part(seconds / 86400, 'D');
  const clock =
    part((seconds % 86400) / 3600, 'H') +
    part((seconds % 3600) / 60, 'M') +
    (fraction ? `${seconds % 60}${fraction}S` : part(seconds % 60, 'S'));
  return date || clock ? `${match[1]}P${date}${clock && `T${clock}`}` : zero;
}

const BOOLEANS = new Map([
  ['1', 'true'],
  ['0', 'false'],
]);

// biome-ignore format: a table
const INTEGER_TYPES = [
  'integer', 'long', 'int', 'short', 'byte', 'unsignedLong', 'unsignedInt', 'unsignedShort', 'unsignedByte',
  'positiveInteger', 'negativeInteger', 'nonPositiveInteger', 'nonNegativeInteger',
];

type Canonicaliser = readonly [name: string, rewrite: (text: string) => string | undefined, datatype?: string];

const CANONICALISERS = new Map(
  (
    [
      ['boolean', (text) => BOOLEANS.get(text)],
      ['double', (text) => floating(text, (value) => value)],
      ['float', (text) => floating(text, shortestFloat)],
      ['decimal', decimal],
      ...INTEGER_TYPES.map((name): Canonicaliser => [name, integer, xsd.integer]),
      ['dateTime', dateTime],
      ['dateTimeStamp', dateTime, xsd.dateTime],
      ['time', timeOfDay],
      ['date', zoned('\\d{4}-\\d\\d-\\d\\d')],
      ['gYearMonth', zoned('\\d{4}-\\d\\d')],
      ['gYear', zoned('\\d{4}')],
      ['gMonthDay', zoned('--\\d\\d-\\d\\d')],
      ['gMonth', zoned('--\\d\\d')],
      ['gDay', zoned('---\\d\\d')],
      ['duration', (text) => duration(text, 'PT0S')],
      ['dayTimeDuration', (text) => (/^[^T]*[YM]/.test(text) ? undefined : duration(text, 'PT0S'))],
      ['yearMonthDuration', (text) => (/[DT]/.test(text) ? undefined : duration(text, 'P0M'))],
    ] satisfies Canonicaliser[]
  ).map((entry: Canonicaliser) => [NAMESPACES.xsd + entry[0], entry]),
);

/**
 * Oxigraph stores typed literals by value, so `"6.2e+00"` and `"6.2"` are one double to it. Terms are put in that
 * form on their way in, which lets the rest of the engine compare them as strings.
 */
export function canonicalTerm(term: Term): Term {
  if (!isLiteral(term)) return term;
  const datatype = datatypeOf(term) ?? '';
  const canonicaliser = CANONICALISERS.get(datatype);
  const text = canonicaliser?.[1](textOf(term));
  return text === undefined ? term : literal(text, canonicaliser?.[2] ?? datatype);
}
