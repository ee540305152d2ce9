import type { JSX } from 'preact';
import { type Options, Select, TextField } from '../ui/controls.js';
import { Table } from '../ui/table.js';
import { type Column, type Correction, ROLES } from './ingest.js';

const FOUND = ['', 'As found'] as const;

/** Each flag with its label, and its choices or an example. */
const SETTINGS: readonly (readonly [flag: string, label: string, choices: Options | string])[] = [
  ['as', 'It holds', [FOUND, 'observations', 'stations', 'areas']],
  ['station', 'One station for all rows', 'roof'],
  ['time-zone', 'Time zone', [['', 'UTC'], ...Intl.supportedValuesOf('timeZone')]],
  ['date-order', 'Date order', [FOUND, ['dmy', 'Day first'], ['mdy', 'Month first'], ['ymd', 'Year first']]],
  ['decimal', 'Decimal mark', [FOUND, ['point', 'Point'], ['comma', 'Comma']]],
  ['precision', 'Times since 1970 in', [FOUND, 's', 'ms', 'us', 'ns']],
  ['missing', 'Missing values', '9999.9, -999'],
  ['header', 'Column names', 'time, temperature'],
  ['encoding', 'Encoding', 'windows-1251'],
  ['sheet', 'Sheet', 'the first'],
];

export function Settings({
  values,
  onChange,
}: {
  values: Readonly<Record<string, string>>;
  onChange(flag: string, value: string): void;
}): JSX.Element {
  return (
    <div class="settings">
      {SETTINGS.map(([flag, label, choices]) => {
        const shared = { label, value: values[flag] ?? '', onChange: (value: string) => onChange(flag, value) };
        return typeof choices === 'string' ? (
          <TextField key={flag} {...shared} placeholder={`e.g. ${choices}`} />
        ) : (
          <Select key={flag} {...shared} options={choices} />
        );
      })}
    </div>
  );
}

interface ColumnsProps {
  readonly columns: readonly Column[];
  readonly corrections: ReadonlyMap<string, Correction>;
  onChange(corrections: Map<string, Correction>): void;
}

export function Columns({ columns, corrections, onChange }: ColumnsProps): JSX.Element {
  const rows = columns
    .filter(({ original }) => original !== '')
    .map(({ original, role, type, unit, example }) => {
      const own = corrections.get(original) ?? {};
      const field = (part: keyof Correction, found: string | null) => ({
        label: `The ${part} of ${original}`,
        isBare: true,
        value: own[part] ?? found ?? '',
        onChange: (value: string) =>
          onChange(new Map(corrections).set(original, { ...own, [part]: value || undefined })),
      });
      const isValue = (own.role ?? role) === 'value';
      return [
        <strong key="name">{original}</strong>,
        <code key="example">{example}</code>,
        <Select key="role" {...field('role', role)} options={[['', 'as found'], ...new Set([...ROLES, role])]} />,
        isValue && (
          <Select key="type" {...field('type', type)} options={[['', 'as found'], 'number', 'boolean', 'text']} />
        ),
        isValue && <TextField key="unit" {...field('unit', unit)} placeholder="none" />,
      ];
    });
  return <Table label="Columns" header={['Column', 'First value', 'Role', 'Type', 'Unit']} rows={rows} />;
}
