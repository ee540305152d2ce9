// The UCUM units that sensors measure in. The ucum-lhc package is the tests' oracle, and not used here: it writes to
// standard output, guesses at codes that it does not know, and makes 33.7999999999999 [degF] of 1 Cel.

/** A value in this unit is `value * factor + offset` in the base units. */
export interface Scale {
  readonly factor: number;
  readonly offset: number;
  /** The power of each base unit. */
  readonly powers: readonly number[];
}

const BASE_UNITS = ['m', 'g', 's', 'K', 'C', 'rad', 'cd', 'mol', 'bit'];

// biome-ignore format: a table
const PREFIXES = new Map(Object.entries({
  P: 1e15, T: 1e12, G: 1e9, M: 1e6, k: 1e3, h: 1e2, da: 10, d: 0.1, c: 0.01, m: 1e-3, u: 1e-6, n: 1e-9, p: 1e-12,
  f: 1e-15, Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, Ti: 2 ** 40,
}));

type Definitions = Readonly<Record<string, readonly [factor: number, of: string, offset?: number]>>;

/** These take a prefix. */
// biome-ignore format: a table
const METRIC: Definitions = {
  sr: [1, 'rad2'], Hz: [1, '/s'], N: [1, 'kg.m/s2'], Pa: [1, 'N/m2'], J: [1, 'N.m'], W: [1, 'J/s'], A: [1, 'C/s'],
  V: [1, 'J/C'], F: [1, 'C/V'], Ohm: [1, 'V/A'], S: [1, '/Ohm'], Wb: [1, 'V.s'], T: [1, 'Wb/m2'], H: [1, 'Wb/A'],
  lm: [1, 'cd.sr'], lx: [1, 'lm/m2'], Bq: [1, '/s'], Gy: [1, 'J/kg'], Sv: [1, 'J/kg'], kat: [1, 'mol/s'],
  l: [1, 'dm3'], L: [1, 'l'], ar: [100, 'm2'], t: [1000, 'kg'], bar: [1e5, 'Pa'], cal: [4.184, 'J'], G: [1e-4, 'T'],
  'm[Hg]': [133.322, 'kPa'], 'm[H2O]': [9.80665, 'kPa'], '[g]': [9.80665, 'm/s2'], gf: [1, 'g.[g]'],
  Ci: [3.7e10, 'Bq'], REM: [0.01, 'Sv'], mho: [1, 'S'], By: [8, 'bit'],
};

// biome-ignore format: a table
const OTHER: Definitions = {
  Cel: [1, 'K', 273.15], '[degF]': [5 / 9, 'K', (459.67 * 5) / 9], '[degR]': [5 / 9, 'K'],
  '10*': [10, '1'], '10^': [10, '1'], '%': [0.01, '1'], '[ppth]': [1e-3, '1'], '[ppm]': [1e-6, '1'],
  '[ppb]': [1e-9, '1'], '[pptr]': [1e-12, '1'],
  min: [60, 's'], h: [60, 'min'], d: [24, 'h'], wk: [7, 'd'], a: [365.25, 'd'], mo: [30.4375, 'd'],
  deg: [Math.PI / 180, 'rad'], gon: [0.9, 'deg'], "'": [1 / 60, 'deg'], "''": [1 / 3600, 'deg'],
  '[in_i]': [2.54, 'cm'], '[ft_i]': [12, '[in_i]'], '[yd_i]': [3, '[ft_i]'], '[mi_i]': [5280, '[ft_i]'],
  '[nmi_i]': [1852, 'm'], '[kn_i]': [1, '[nmi_i]/h'], '[sft_i]': [1, '[ft_i]2'], '[cft_i]': [1, '[ft_i]3'],
  '[gal_us]': [231, '[in_i]3'], '[gal_br]': [4.54609, 'l'], '[lb_av]': [453.59237, 'g'],
  '[oz_av]': [1 / 16, '[lb_av]'], '[lbf_av]': [1, '[lb_av].[g]'], '[psi]': [1, '[lbf_av]/[in_i]2'],
  atm: [101_325, 'Pa'], "[in_i'Hg]": [0.0254, 'm[Hg]'], "[in_i'H2O]": [0.0254, 'm[H2O]'],
  '[Btu_IT]': [1055.05585262, 'J'], '[HP]': [550, '[ft_i].[lbf_av]/s'],
};

export const UCUM_ATOMS: readonly string[] = [...BASE_UNITS, ...Object.keys(METRIC), ...Object.keys(OTHER)];

const ONE: Scale = { factor: 1, offset: 0, powers: BASE_UNITS.map(() => 0) };
const MAX_CODE_LENGTH = 100;

function atom(name: string, tables: readonly Definitions[]): Scale | undefined {
  if (BASE_UNITS.includes(name)) return { ...ONE, powers: BASE_UNITS.map((base) => (base === name ? 1 : 0)) };
  const [factor = 1, of = '', offset = 0] = tables.find((table) => Object.hasOwn(table, name))?.[name] ?? [];
  const scale = of ? parseUcum(of) : undefined;
  return scale && { factor: factor * scale.factor, offset, powers: scale.powers };
}

function prefixed(name: string): Scale | undefined {
  for (const [prefix, factor] of PREFIXES) {
    const scale = name.startsWith(prefix) ? atom(name.slice(prefix.length), [METRIC]) : undefined;
    if (scale) return { ...scale, factor: factor * scale.factor };
  }
  return undefined;
}

/** Multiplies `a` by a power of `b`. Undefined for a scale with an offset, which cannot be multiplied. */
function times(a: Scale | undefined, b: Scale | undefined, power: number): Scale | undefined {
  if (!a || !b || a.offset !== 0 || b.offset !== 0) return undefined;
  const powers = a.powers.map((own, base) => own + power * (b.powers[base] ?? 0) + 0);
  return { factor: a.factor * b.factor ** power, offset: 0, powers };
}

function component(token: string): Scale | undefined {
  if (/^\d+$/.test(token)) return { ...ONE, factor: Number(token) };
  const [, name = '', power] = /^(.*?)([+-]?\d+)?$/.exec(token) ?? [];
  const scale = atom(name, [METRIC, OTHER]) ?? prefixed(name);
  return power === undefined ? scale : times(ONE, scale, Number(power));
}

/** Takes tokens from the front, up to the end or a closing bracket. */
function product(tokens: string[]): Scale | undefined {
  const operand = (): Scale | undefined => {
    const token = tokens.shift();
    if (token !== '(') return token === undefined ? undefined : component(token);
    const inner = product(tokens);
    return tokens.shift() === ')' ? inner : undefined;
  };
  let scale = tokens[0] === '/' ? ONE : operand();
  while (tokens[0] === '.' || tokens[0] === '/') {
    const power = tokens.shift() === '.' ? 1 : -1;
    scale = times(scale, operand(), power);
  }
  return scale;
}

/** Reads a UCUM code. Undefined for a text that is no code, or has a unit that is not listed here. */
export function parseUcum(code: string): Scale | undefined {
  if (code.length > MAX_CODE_LENGTH) return undefined;
  const unannotated = code.replace(/(?<=^|[./(])\{[^{}]*\}/g, '1').replace(/\{[^{}]*\}/g, '');
  const tokens = [...(unannotated.match(/[./()]|[^./()]+/g) ?? [])];
  const scale = product(tokens);
  return scale && tokens.length === 0 && scale.factor > 0 && Number.isFinite(scale.factor) ? scale : undefined;
}
