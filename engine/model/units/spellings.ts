import { parseUcum } from './ucum.js';

/** Each UCUM code with its other spellings: in lower case, and without spaces, full stops or underscores. */
// biome-ignore format: a table
const SPELLINGS: Readonly<Record<string, string>> = {
  Cel: '°c degc celsius degreec degreesc degreecelsius degreescelsius degcelsius gradc °celsius centigrade cel',
  '[degF]': '°f degf fahrenheit degreef degreesf degreefahrenheit degreesfahrenheit',
  K: 'kelvin °k degk',
  '%': 'percent percentage pct',
  '[ppth]': '‰ permille',
  '[ppm]': 'ppm partspermillion ppmv',
  '[ppb]': 'ppb partsperbillion ppbv',
  deg: '° deg degree grad degt degreestrue',
  rad: 'radian',
  m: 'metre meter',
  '[in_i]': 'in inch inches',
  '[ft_i]': 'ft foot feet',
  '[yd_i]': 'yd yard',
  '[mi_i]': 'mi mile statutemile milestatute',
  '[nmi_i]': 'nmi nauticalmile',
  '[kn_i]': 'kn kt kts knot knotinternational',
  '[mi_i]/h': 'mph',
  'km/h': 'kph kmh kmph',
  'm/s': 'mps',
  s: 'sec second secondtime',
  min: 'minute minutetime',
  h: 'hr hour',
  d: 'day',
  g: 'gram gm',
  '[lb_av]': 'lb pound',
  l: 'litre liter',
  m2: 'sqm',
  Pa: 'pascal',
  hPa: 'hpa',
  kPa: 'kpa',
  bar: 'bar',
  mbar: 'mb',
  '[psi]': 'psi',
  "[in_i'Hg]": 'inhg inchofmercury inchesofmercury',
  'mm[Hg]': 'mmhg millimetreofmercury millimhg',
  W: 'watt',
  'W.h': 'wh watthour',
  'kW.h': 'kwh',
  'MW.h': 'MWh',
  'mW.h': 'mWh',
  'A.h': 'ah amperehour',
  'mA.h': 'mAh',
  'V.A': 'va',
  J: 'joule',
  N: 'newton',
  V: 'volt',
  A: 'amp ampere',
  Ohm: 'ohm ω',
  S: 'siemens',
  Hz: 'hertz hz',
  lx: 'lux',
  mol: 'mole',
  By: 'byte',
  '/min': 'rpm bpm',
};

/** These are kept as given, because the code would say less, or because they are another unit's code too. */
const MEANINGS = new Map([
  ['C', ['Cel', 'C']],
  ['F', ['[degF]', 'F']],
  ...['%RH', '%rh', '% RH', '%EL'].map((text): [string, string[]] => [text, ['%']]),
  ...['lat', 'lon'].map((text): [string, string[]] => [text, ['deg']]),
  ['/', ['1']],
  ['count', ['1']],
]);

const PREFIX_WORDS = { giga: 'G', mega: 'M', kilo: 'k', hecto: 'h', centi: 'c', milli: 'm', micro: 'u', nano: 'n' };

const CODES = new Map(
  Object.entries(SPELLINGS).flatMap(([code, spellings]) => spellings.split(' ').map((text) => [text, code] as const)),
);

const UNIT_NAMESPACES =
  /^https?:\/\/(?:qudt\.org\/(?:[\d.]+\/)?vocab\/unit[/#]|www\.ontology-of-units-of-measure\.org\/resource\/om-2\/|www\.wurvoc\.org\/vocabularies\/om-1\.8\/|knoesis\.wright\.edu\/ssw\/ont\/weather\.owl#)/;

/** QUDT's names that are neither a UCUM code nor a word. */
const QUDT_CODES = new Map(Object.entries({ M: 'm', PA: 'Pa', UNITLESS: '1', NUM: '1', MI_N: '[nmi_i]' }));

/** The catalogue that a unit's name comes from. QUDT writes its names in capitals, and joins them with hyphens. */
type Notation = 'qudt' | 'plain';

function listed(text: string): string | undefined {
  const plain = text.replace(/[\s._]/g, '');
  // A short word in capitals, or with a prefix, is some other code: Mb is no millibar, and ms no plural.
  const key = plain.length > 2 || /^[°Ω]/.test(plain) || /^(?:Wh|Ah|VA)$/.test(plain) ? plain.toLowerCase() : plain;
  return CODES.get(plain) ?? CODES.get(key) ?? (key.length > 2 ? CODES.get(key.replace(/s$/, '')) : undefined);
}

/** Reads a power from the word before a unit, as in `cubic`, or from what follows it, as in `squared` or `-1`. */
function powerOf(before: string | undefined, after: string | undefined): string | undefined {
  if (before) return /^cubic$/i.test(before) ? '3' : '2';
  return /squared/i.test(after ?? '') ? '2' : after;
}

/** One unit, perhaps with a prefix and a power, as in `mm`, `m³` or `squareKilometre`. */
function single(text: string, notation: Notation): string | undefined {
  const known = (notation === 'qudt' && (QUDT_CODES.get(text) ?? listed(text.toLowerCase()))) || listed(text);
  if (known || parseUcum(text)) return known ?? text;
  const [, before, rest = '', after] = /^(square|cubic)? ?(.*?)(-?\d| ?squared)?$/is.exec(text) ?? [];
  const power = powerOf(before, after);
  const [word, prefix] = Object.entries(PREFIX_WORDS).find(([name]) => rest.toLowerCase().startsWith(name)) ?? [];
  if (!power && !word) return undefined;
  const base = single(rest.slice(word?.length), notation);
  return base && `${prefix ?? ''}${base}${power ?? ''}`;
}

/** Rewrites `µg/m³`, `m s-1`, `metrePerSecond-Time` and `KiloM-PER-HR` part by part. */
function compound(text: string, notation: Notation): string | undefined {
  const groups = text.split(/\s*\/\s*|[ -]per[ -]|-PER-|Per(?=[A-Z])/).map((group) => {
    const whole = single(group, notation);
    const parts = whole
      ? [whole]
      : group.split(notation === 'qudt' ? '-' : /[ .·⋅*]+/).map((part) => single(part, notation));
    if (parts.includes(undefined)) return undefined;
    return parts.join('.');
  });
  const code = groups.map((group, index) => (index > 0 && group?.includes('.') ? `(${group})` : group)).join('/');
  return !groups.includes(undefined) && parseUcum(code) ? code : undefined;
}

/** The UCUM code of a spelling or an IRI. Undefined if it is not known. */
function codeOf(unit: string): string | undefined {
  if (unit.length > 200) return undefined;
  const name = unit.replace(UNIT_NAMESPACES, '');
  if (name !== unit) {
    const notation = unit.includes('qudt.org') ? 'qudt' : 'plain';
    return compound(name.replace(/-(?:Time|International|Statute)/g, ''), notation);
  }
  const text = unit.replace(/º/g, '°').normalize('NFKC').trim().replace(/μ/g, 'u').replace(/−/g, '-');
  if (!listed(text) && parseUcum(text)) return text;
  return compound(text.replace(/\^|\*\*/g, ''), 'plain');
}

/** The codes that a unit may stand for, the likelier first. */
export function codesOf(unit: string): readonly string[] {
  return MEANINGS.get(unit) ?? [codeOf(unit) ?? []].flat();
}

/** How a unit is stored when it comes without RDF: as its code if it has just one, and else as it was given. */
export function storedUnit(unit: string): string {
  return MEANINGS.has(unit) ? unit : (codeOf(unit) ?? unit);
}

export const isKnownUnit = (unit: string): boolean => codesOf(unit).length > 0;
