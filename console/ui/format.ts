const SYMBOLS = new Map(
  Object.entries({
    Cel: '°C',
    '[degF]': '°F',
    deg: '°',
    'ug/m3': 'µg/m³',
    'W/m2': 'W/m²',
    '[kn_i]': 'kn',
    '[mi_i]/h': 'mph',
    '[in_i]': 'in',
    '[ft_i]': 'ft',
    '[ppm]': 'ppm',
    '[ppb]': 'ppb',
    'kW.h': 'kWh',
    "[in_i'Hg]": 'inHg',
  }),
);

const NUMBERS = new Intl.NumberFormat(undefined, {
  maximumFractionDigits: 1,
  maximumSignificantDigits: 3,
  roundingPriority: 'morePrecision',
});

/** The last part of an IRI. Any other name stays as it is. */
export const shortName = (id: string): string => (/^https?:\/\//.test(id) ? (/[^/#]+$/.exec(id)?.[0] ?? id) : id);

export const nameOf = ({ id, name }: { id: string; name: string | null }): string => name ?? shortName(id);

export const unitSymbol = (unit: string | null | undefined): string =>
  unit ? (SYMBOLS.get(unit) ?? shortName(unit)) : '';

export const formatValue = (value: unknown, unit?: string | null): string =>
  `${typeof value === 'number' ? NUMBERS.format(value) : value} ${unitSymbol(unit)}`.trim();

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${count.toLocaleString()} ${count === 1 ? one : many}`;

export function formatBytes(bytes: number): string {
  const step = Math.min(4, Math.floor(Math.log10(bytes || 1) / 3));
  return formatValue(bytes / 1000 ** step, ['bytes', 'kB', 'MB', 'GB', 'TB'][step]);
}

export function formatAge(time: string): string {
  const seconds = (Date.parse(time) - Date.now()) / 1000;
  if (Math.abs(seconds) > 7 * 86_400) return new Date(time).toLocaleDateString(undefined, { dateStyle: 'medium' });
  const [unit, length] = (
    [
      ['day', 86_400],
      ['hour', 3600],
      ['minute', 60],
    ] as const
  ).find(([, own]) => Math.abs(seconds) >= own) ?? ['second', 1];
  return new Intl.RelativeTimeFormat(undefined, { numeric: 'auto', style: 'short' }).format(
    Math.round(seconds / length),
    unit,
  );
}
