import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useLoaded } from '../state/use-loaded.js';
import { formatBytes, unitSymbol } from '../ui/format.js';
import { Link } from '../ui/link.js';
import { Failure, Loaded } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { Columns, Settings } from './corrections.js';
import { type Correction, dryRun, flagsOf, type Report, upload } from './ingest.js';
import { describeCounts, Problems } from './report.js';

const shellWord = (word: string): string => (/^[\w.,=+/:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function Done({
  report,
  station,
  property,
}: {
  report: Report;
  station: string | undefined;
  property: string | undefined;
}): JSX.Element {
  return (
    <section class="card" aria-label="Report">
      <h2 aria-live="polite">Loaded {describeCounts(report)}</h2>
      {report.error && <Failure error={new Error(`The load stopped. ${report.error.message}`)} />}
      <Problems report={report} />
      <div class="row">
        <Link
          to={{ view: 'map', station: station ?? null, property: property ?? null, at: null, select: null }}
          isButton
        >
          See it on the map
        </Link>
      </div>
    </section>
  );
}

function FileLoad({ file }: { file: File }): JSX.Element {
  const [settings, setSettings] = useState<Record<string, string>>({});
  const [corrections, setCorrections] = useState(new Map<string, Correction>());
  const [state, setState] = useState<number | Report | Error>();
  const flags = flagsOf(settings, corrections);
  const trial = useLoaded((signal) => dryRun(file, flags, signal), [flags]);
  const { report, isWhole } = trial.data ?? {};
  const { format, columns = [], readings = [] } = report?.previews?.[0] ?? {};
  if (typeof state === 'object' && !(state instanceof Error))
    return <Done report={state} station={readings[0]?.station} property={readings[0]?.property} />;
  const start = (): void => {
    setState(0);
    upload(file, flags, setState).then(setState, setState);
  };
  return (
    <>
      <section class="card" aria-label="How it is understood" aria-busy={trial.isBusy}>
        <h2>
          {file.name}{' '}
          <small>
            {formatBytes(file.size)}
            {format && `, ${format}`}
          </small>
        </h2>
        <Loaded state={trial}>{() => report?.error && <Failure error={new Error(report.error.message)} />}</Loaded>
        {columns.length > 0 && <Columns columns={columns} corrections={corrections} onChange={setCorrections} />}
        {trial.error && corrections.size > 0 && (
          <div class="row">
            <button type="button" onClick={() => setCorrections(new Map())}>
              Undo the corrections
            </button>
          </div>
        )}
        <details class="more" open={!!(report?.error ?? trial.error) || Object.keys(settings).length > 0}>
          <summary>Time zone, missing values and other settings</summary>
          <Settings values={settings} onChange={(flag, value) => setSettings({ ...settings, [flag]: value })} />
        </details>
      </section>
      {report && !report.error && (
        <section class="card" aria-label="Preview">
          <h2>
            {isWhole ? 'It' : 'Its start'} gives {describeCounts(report)}
          </h2>
          <Problems report={report} />
          {readings.length > 0 && (
            <Table
              label="First observations"
              header={['Station', 'Property', 'Time', 'Value']}
              rows={readings
                .slice(0, 6)
                .map(({ station, property, time, value, unit }) => [
                  station,
                  property,
                  time,
                  `${value} ${unitSymbol(unit)}`,
                ])}
            />
          )}
          {state instanceof Error && <Failure error={state} />}
          <div class="row">
            <button type="button" class="primary" disabled={typeof state === 'number' || trial.isBusy} onClick={start}>
              Load the file
            </button>
            {typeof state === 'number' ? (
              <progress aria-label="Progress" value={state < 1 ? state : undefined} />
            ) : (
              <code class="hint">
                {['eyrie', 'load', file.name, ...flags.map(([name, value]) => `--${name}=${value}`)]
                  .map(shellWord)
                  .join(' ')}
              </code>
            )}
          </div>
        </section>
      )}
    </>
  );
}

export function LoadView(): JSX.Element {
  const [picked, setPicked] = useState<{ file: File; number: number }>();
  const [isOver, setOver] = useState(false);
  const take = (files: FileList | null | undefined): void => {
    const file = files?.[0];
    if (file) setPicked({ file, number: (picked?.number ?? 0) + 1 });
  };
  const drag = (event: DragEvent): void => {
    event.preventDefault();
    setOver(event.type === 'dragover');
    if (event.type === 'drop') take(event.dataTransfer?.files);
  };
  return (
    <div class="page narrow">
      <label
        class={`drop${isOver ? ' over' : ''}${picked ? ' small' : ''}`}
        onDragOver={drag}
        onDragLeave={drag}
        onDrop={drag}
      >
        <input type="file" class="unseen" onChange={(event) => take(event.currentTarget.files)} />
        <strong>Drop {picked ? 'another' : 'a'} file here, or choose one</strong>
        {!picked && (
          <span class="hint">
            CSV, xlsx, JSON, line protocol, SenML, NOAA ISD, GeoJSON or RDF. Nothing is stored until you have seen how
            it is understood.
          </span>
        )}
      </label>
      {picked && <FileLoad key={picked.number} file={picked.file} />}
    </div>
  );
}
