import type { JSX } from 'preact';
import { counted } from '../ui/format.js';
import { Empty } from '../ui/states.js';
import { TimeChart } from './time-chart.js';
import type { Series } from './use-series.js';

export function SeriesChart({
  series,
  ...rest
}: {
  series: Series;
  timeZone?: string;
  onZoom?: (from: number, to: number) => void;
}): JSX.Element {
  const { lines, count, seconds, variables } = series;
  if (lines.length === 0)
    return (
      <Empty title={count > 0 ? 'These observations are not numbers' : 'No observations in this range'}>
        Choose another property or range.
      </Empty>
    );
  const summary = `${counted(count, 'reading')}, as the mean of each ${variables.every} with its minimum and maximum`;
  return (
    <>
      <TimeChart lines={lines} range={seconds} description={summary} {...rest} />
      <p class="hint summary">
        {summary}.{rest.onZoom && ' Drag to zoom.'}
      </p>
    </>
  );
}
