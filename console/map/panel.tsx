import type { ComponentChildren, JSX } from 'preact';
import { SeriesChart } from '../charts/series-chart.js';
import { type SeriesRequest, useSeries } from '../charts/use-series.js';
import { Loaded } from '../ui/states.js';

export function Panel({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose(): void;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <section class="panel" aria-label="Details">
      <div class="row heading">
        <h2>{title}</h2>
        <button type="button" class="quiet" aria-label="Close the details" onClick={onClose}>
          ×
        </button>
      </div>
      {children}
    </section>
  );
}

export function PanelChart(request: Pick<SeriesRequest, 'stations' | 'property' | 'label'>): JSX.Element {
  const series = useSeries(
    { ...request, range: undefined, recent: '30m', timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone },
    true,
  );
  return <Loaded state={series}>{(data) => <SeriesChart series={data} />}</Loaded>;
}
