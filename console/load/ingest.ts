import { ApiError, addressOf, authorization, send } from '../api/client.js';

export interface Column {
  /** Its name as the file has it, before any renaming. */
  readonly original: string;
  readonly role: string;
  readonly type: string | null;
  readonly unit: string | null;
  readonly example: string | null;
}

export interface Report {
  readonly stations: number;
  readonly areas: number;
  readonly observations: number;
  readonly triples: number;
  readonly rejected: number;
  readonly problems: readonly { readonly at: string; readonly message: string }[];
  /** What stopped the load. */
  readonly error?: { readonly message: string };
  readonly previews?: readonly {
    readonly format: string | null;
    readonly columns: readonly Column[];
    readonly readings: readonly {
      station: string;
      property: string;
      time: string;
      value: unknown;
      unit: string | null;
    }[];
  }[];
}

/** What was corrected of one column. */
export type Correction = Partial<Record<'role' | 'type' | 'unit', string>>;

/** A column gets one of these roles by being renamed to its usual name. */
const NAMES_FOR_ROLES: Readonly<Record<string, string>> = {
  name: 'station_name',
  sensor: 'sensor_id',
  latitude: 'latitude',
  longitude: 'longitude',
  elevation: 'elevation',
  property: 'property',
  unit: 'unit',
  geometry: 'wkt',
  ignored: '',
};
const SAMPLE_BYTES = 1024 * 1024;

export const ROLES = ['value', 'id', 'time', ...Object.keys(NAMES_FOR_ROLES)];

/** The flags of `eyrie load`, which `/ingest` takes as parameters. */
export function flagsOf(
  settings: Readonly<Record<string, string>>,
  corrections: ReadonlyMap<string, Correction>,
): [string, string][] {
  const corrected = [...corrections];
  const withRole = (role: string): string =>
    corrected.flatMap(([name, own]) => (own.role === role ? name : [])).join('+');
  const perColumn = corrected.flatMap(([original, { role = '', type, unit }]): [string, string][] => {
    // A column with a usual name would get its role back, so as a value it needs another.
    const name =
      NAMES_FOR_ROLES[role] ??
      (role === 'value'
        ? corrected.some(([, other]) => other.role === 'property')
          ? 'value'
          : `${original} value`
        : original);
    return [
      ['rename', name === original ? '' : `${original}=${name}`],
      ['type', name && type ? `${name}=${type}` : ''],
      ['unit', name && unit ? `${name}=${unit}` : ''],
    ];
  });
  return [...Object.entries({ ...settings, id: withRole('id'), time: withRole('time') }), ...perColumn].filter(
    ([, value]) => value !== '',
  );
}

function reportOf(answer: Partial<Report> & { error?: { message: string } }): Report {
  if (!answer.problems) throw new ApiError(answer.error ?? { message: 'The server gave no report.' });
  return answer as Report;
}

/** Tries the file, or of a large one the start, and stores nothing. */
export async function dryRun(
  file: File,
  flags: [string, string][],
  signal: AbortSignal,
): Promise<{ report: Report; isWhole: boolean }> {
  const isWhole = file.size <= 4 * SAMPLE_BYTES || /\.xlsx$/i.test(file.name);
  const start = isWhole ? undefined : new Uint8Array(await file.slice(0, SAMPLE_BYTES).arrayBuffer());
  const body = start ? start.subarray(0, start.lastIndexOf(10) + (start[0] === 0xff ? 2 : 1) || undefined) : file;
  const response = await send(`ingest?${new URLSearchParams([['dry-run', ''], ['name', file.name], ...flags])}`, {
    method: 'POST',
    body,
    signal,
    headers: { 'content-type': 'application/octet-stream' },
  });
  const report = reportOf(await response.json());
  // That the start ends in the middle of something is not the file's fault.
  const isCut = !isWhole && /ends|cut short|eof|end of/i.test(report.error?.message ?? '');
  return {
    isWhole,
    report: isCut
      ? { ...report, error: undefined, rejected: report.rejected - 1, problems: report.problems.slice(0, -1) }
      : report,
  };
}

/** Not `fetch`, which does not tell how far an upload is. */
export function upload(file: File, flags: [string, string][], onProgress: (share: number) => void): Promise<Report> {
  const request = new XMLHttpRequest();
  request.open('POST', addressOf(`ingest?${new URLSearchParams([['name', file.name], ...flags])}`));
  for (const [name, value] of Object.entries({ ...authorization(), 'content-type': 'application/octet-stream' }))
    request.setRequestHeader(name, value);
  request.responseType = 'json';
  request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
  return new Promise<Report>((resolve, reject) => {
    request.onload = () => resolve(request.response ?? {});
    request.onerror = () =>
      reject(new Error('The connection was lost. A part may be stored; loading a table again does no harm.'));
    request.send(file);
  }).then(reportOf);
}
