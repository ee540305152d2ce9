import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { send, succeeded } from '../api/client.js';
import { go, useParameters } from '../state/address.js';
import { describeSelection, useSelection } from '../state/selection.js';
import { type Property, useProperty } from '../state/use-property.js';
import { Action, Choice, Select } from '../ui/controls.js';
import { Dialog } from '../ui/dialog.js';
import { nameOf, unitSymbol } from '../ui/format.js';
import { Link } from '../ui/link.js';
import { Empty, Loaded } from '../ui/states.js';
import { StationSearch } from '../ui/station-search.js';
import { Scrolling } from '../ui/table.js';
import { SeriesChart } from './series-chart.js';
import { SERIES_QUERY, type Series, useSeries } from './use-series.js';

const RANGES = [
  ['15m', '15 min'],
  ['3h', '3 h'],
  ['1d', 'Day'],
  ['7d', 'Week'],
  ['30d', 'Month'],
  ['all', 'All'],
] as const;
/** Units that people choose among. */
const KINDRED_UNITS = [
  ['Cel', '[degF]', 'K'],
  ['m/s', 'km/h', '[kn_i]', '[mi_i]/h'],
  ['hPa', 'Pa', 'kPa', "[in_i'Hg]"],
  ['mm', 'cm', 'm', 'km', '[in_i]', '[ft_i]'],
  ['W', 'kW'],
  ['W.h', 'kW.h', 'J'],
];
const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const ZONES = [...new Set([OWN_ZONE, 'UTC', ...Intl.supportedValuesOf('timeZone')])];

function zoomTo(from: number, to: number): void {
  const text = (seconds: number): string => new Date(Math.round(seconds) * 1000).toISOString();
  go({ from: text(from), to: text(Math.max(to, from + 10)), last: null });
}

async function download({ variables: { where, unit } }: Series, name: string): Promise<void> {
  const response = await succeeded(
    await send(`export?${new URLSearchParams({ where: JSON.stringify(where), ...(unit && { unit }) })}`),
  );
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement('a'), { href, download: `${name}.csv` }).click();
  URL.revokeObjectURL(href);
}

function SeriesActions({ series, name }: { series: Series; name: string }): JSX.Element {
  const [isShown, setShown] = useState(false);
  const [from, to] = series.seconds;
  const variables = JSON.stringify(series.variables, null, 2);
  const quarter = (to - from) / 4;
  return (
    <div class="row">
      <button type="button" onClick={() => zoomTo(from + quarter, to - quarter)}>
        Zoom in
      </button>
      <button type="button" onClick={() => zoomTo(from - 2 * quarter, to + 2 * quarter)}>
        Zoom out
      </button>
      <span class="spacer" />
      <Action run={() => download(series, name)}>Download CSV</Action>
      <button type="button" onClick={() => setShown(true)}>
        Show the query
      </button>
      {isShown && (
        <Dialog
          title="The query behind this chart"
          action="Open in Query"
          onClose={() => setShown(false)}
          onSubmit={() => void go({ view: 'query', language: 'graphql', graphql: SERIES_QUERY, variables })}
        >
          <Scrolling label="The query and its variables">
            <pre>{`${SERIES_QUERY}\n\n${variables}`}</pre>
          </Scrolling>
        </Dialog>
      )}
    </div>
  );
}

function Chart({ property, properties }: { property: Property; properties: readonly Property[] }): JSX.Element {
  const parameters = useParameters();
  const selection = useSelection();
  const ids = parameters.getAll('station');
  const from = parameters.get('from');
  const to = parameters.get('to');
  const unit = parameters.get('unit') ?? undefined;
  const timeZone = ZONES.find((zone) => zone === parameters.get('zone')) ?? OWN_ZONE;
  const isLive = parameters.get('live') !== 'off' && !(from && to);
  const label = selection ? describeSelection(selection) : 'All stations';
  const range = from && to ? ([from, to] as const) : (parameters.get('last') ?? undefined);
  const series = useSeries(
    {
      stations: ids.length > 0 ? { ids } : (selection ?? {}),
      label,
      property: property.id,
      range,
      recent: '1d',
      timeZone,
      unit,
    },
    isLive,
  );
  const units = [
    ...new Set([
      ...property.units,
      ...KINDRED_UNITS.filter((kin) => kin.some((one) => property.units.includes(one))).flat(),
      ...(unit ? [unit] : []),
    ]),
  ];
  return (
    <div class="page fill">
      <div class="row controls">
        <Select
          label="Property"
          value={property.id}
          options={properties.map((one) => [one.id, nameOf(one)])}
          onChange={(id) => go({ property: id, unit: null })}
        />
        <Select
          label="Unit"
          value={unit ?? ''}
          options={[['', 'As stored'], ...units.map((one) => [one, unitSymbol(one)] as const)]}
          onChange={(one) => go({ unit: one || null })}
        />
        <Select label="Time zone" value={timeZone} options={ZONES} onChange={(zone) => go({ zone })} />
        <span class="spacer" />
        <Choice
          label="Range"
          value={String(range ?? series.data?.range)}
          options={RANGES}
          onChange={(last) => go({ last, from: null, to: null })}
        />
        <button
          type="button"
          class="live"
          aria-pressed={isLive}
          onClick={() => go({ live: isLive ? 'off' : null, from: null, to: null })}
        >
          Live
        </button>
      </div>
      <div class="row">
        <StationSearch
          label={ids.length > 0 ? 'Compare a station' : 'Chart a station'}
          onPick={({ id }) => go({ station: [...new Set([...ids, id])] })}
        />
        {ids.map((id) => (
          <button
            key={id}
            type="button"
            class="chip"
            aria-label={`Remove ${id}`}
            onClick={() => go({ station: ids.filter((other) => other !== id) })}
          >
            {id} ×
          </button>
        ))}
        {ids.length === 0 && selection && (
          <button
            type="button"
            class="chip"
            aria-label={`Remove the selection: ${label}`}
            onClick={() => go({ select: null })}
          >
            {label} ×
          </button>
        )}
        {ids.length === 0 && !selection && (
          <span class="hint">
            All stations together. Select some on the <Link to={{ view: 'map' }}>map</Link>.
          </span>
        )}
      </div>
      <section class="card fill" aria-label="Chart" aria-busy={series.isBusy}>
        <Loaded state={series}>
          {(data) => (
            <>
              <SeriesChart series={data} timeZone={timeZone} onZoom={zoomTo} />
              <SeriesActions series={data} name={nameOf(property)} />
            </>
          )}
        </Loaded>
      </section>
    </div>
  );
}

export function ChartsView(): JSX.Element {
  const { properties, property } = useProperty();
  return (
    <Loaded state={properties}>
      {(all) =>
        property ? (
          <Chart property={property} properties={all} />
        ) : (
          <Empty title="There are no readings yet">
            <Link to={{ view: 'load' }}>Load a file</Link>, and it is charted here.
          </Empty>
        )
      }
    </Loaded>
  );
}
