import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Line, Sample } from '../charts/buckets.js';
import { LINE_COLOURS, TimeChart } from '../charts/time-chart.js';
import { go, useParameters } from '../state/address.js';
import { useLoaded } from '../state/use-loaded.js';
import { Choice } from '../ui/controls.js';
import { counted, shortName } from '../ui/format.js';
import { Empty, Loaded } from '../ui/states.js';
import { Scrolling, Table } from '../ui/table.js';
import type { Outcome, Solutions } from './run-query.js';

const ROWS_SHOWN = 1000;
const TEXT_SHOWN = 200_000;
const MAX_LINES = 2 * LINE_COLOURS;
const NUMBER = /#(?:integer|decimal|double|float)$/;
const FORMS = [
  ['table', 'Table'],
  ['chart', 'Chart'],
  ['map', 'Map'],
] as const;

/** The first time is the axis, each number a line, and the other columns tell lines apart. */
function linesOf({ variables, bindings }: Solutions): Line[] {
  const having = (datatype: RegExp): string[] =>
    variables.filter((name) => bindings.some((row) => datatype.test(row[name]?.datatype ?? '')));
  const [time] = having(/#date(?:Time)?$/);
  const numbers = having(NUMBER);
  const others = variables.filter((name) => name !== time && !numbers.includes(name));
  const lines = new Map<string, Sample[]>();
  for (const row of time === undefined ? [] : bindings) {
    const text = row[time ?? '']?.value ?? '';
    const seconds = Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) / 1000;
    for (const name of Number.isNaN(seconds) ? [] : numbers) {
      const label = [
        ...others.map((other) => shortName(row[other]?.value ?? '')),
        ...(numbers.length > 1 || others.length === 0 ? [name] : []),
      ].join(' ');
      if (!lines.has(label)) lines.set(label, []);
      lines.get(label)?.push([seconds, row[name] ? Number(row[name].value) : null]);
    }
  }
  return [...lines].map(([label, samples]) => ({ label, samples }));
}

function ResultChart({ solutions }: { solutions: Solutions }): JSX.Element {
  const all = useMemo(() => linesOf(solutions), [solutions]);
  const lines = useMemo(() => all.slice(0, MAX_LINES), [all]);
  if (lines.length === 0) return <Empty title="Nothing here can be charted">Select a time and a number.</Empty>;
  return (
    <>
      <TimeChart lines={lines} description={counted(lines.length, 'line')} />
      {all.length > lines.length && (
        <p class="hint">
          The first {lines.length} of {counted(all.length, 'line')}.
        </p>
      )}
    </>
  );
}

function LazyMap({ solutions }: { solutions: Solutions }): JSX.Element {
  return (
    <Loaded state={useLoaded(() => import('./result-map.js'), [])}>
      {({ ResultMap }) => <ResultMap solutions={solutions} />}
    </Loaded>
  );
}

function SolutionsView({ solutions }: { solutions: Solutions }): JSX.Element {
  const { variables, bindings, time } = solutions;
  const form = useParameters().get('as') ?? 'table';
  const rows = bindings
    .slice(0, ROWS_SHOWN)
    .map((row) => variables.map((name) => `${row[name]?.type === 'bnode' ? '_:' : ''}${row[name]?.value ?? ''}`));
  return (
    <>
      <div class="row">
        <Choice label="Show as" value={form} options={FORMS} onChange={(as) => go({ as }, 'replace')} />
        <span class="hint summary">
          {counted(bindings.length, 'row')}
          {form === 'table' && bindings.length > ROWS_SHOWN && `, of which ${ROWS_SHOWN.toLocaleString()} are shown`}
          {time && ` at ${new Date(time).toLocaleTimeString()}`}
        </span>
      </div>
      {form === 'chart' ? (
        <ResultChart solutions={solutions} />
      ) : form === 'map' ? (
        <LazyMap solutions={solutions} />
      ) : (
        <Table label="Solutions" header={variables} rows={rows} />
      )}
    </>
  );
}

export function Results({ outcome }: { outcome: Outcome }): JSX.Element {
  if ('solutions' in outcome) return <SolutionsView solutions={outcome.solutions} />;
  if ('steps' in outcome) {
    const rows = outcome.steps.map(({ store, action, rows, milliseconds, detail }) => [
      store,
      action,
      rows,
      milliseconds,
      <code key="detail">{detail}</code>,
    ]);
    return <Table label="Plan" header={['Store', 'Action', 'Rows', 'ms', 'Detail']} rows={rows} />;
  }
  const { text } = outcome;
  return (
    <Scrolling label="Answer">
      <pre>
        {text.length > TEXT_SHOWN
          ? `${text.slice(0, TEXT_SHOWN)}\n… and ${counted(text.length - TEXT_SHOWN, 'more character')}`
          : text}
      </pre>
    </Scrolling>
  );
}
