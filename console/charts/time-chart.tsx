import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { useCell } from '../state/cell.js';
import { colour, theme } from '../state/theme.js';
import { formatValue, unitSymbol } from '../ui/format.js';
import type { Line } from './buckets.js';

interface ChartProps {
  readonly lines: readonly Line[];
  /** In seconds. Default that of the lines. */
  readonly range?: readonly [number, number];
  readonly timeZone?: string;
  readonly onZoom?: (from: number, to: number) => void;
}

export const LINE_COLOURS = 6;
const FONT = '12px system-ui, sans-serif';

/** The times of all lines, and three columns for each. A line passes over a time that it lacks, and stops at a null. */
function columnsOf(lines: readonly Line[]): uPlot.AlignedData {
  const times = [...new Set(lines.flatMap(({ samples }) => samples.map(([time]) => time)))].sort((a, b) => a - b);
  const columns = lines.flatMap(({ samples }) => {
    const byTime = new Map(samples.map((sample) => [sample[0], sample]));
    return [1, 2, 3].map((part) => times.map((time) => byTime.get(time)?.[part]));
  });
  return [times, ...columns];
}

function timeLabels(timeZone: string | undefined): uPlot.Axis.Values {
  return (_, splits, _axis, _space, step) =>
    splits.map((time) => {
      const text = (parts: Intl.DateTimeFormatOptions): string =>
        new Date(time * 1000).toLocaleString(undefined, { ...parts, timeZone, hourCycle: 'h23' });
      if (step >= 28 * 86_400)
        return text(step >= 365 * 86_400 ? { year: 'numeric' } : { month: 'short', year: 'numeric' });
      const clock = text({ timeStyle: step < 60 ? 'medium' : 'short' });
      return step >= 86_400 || /^00:00(?::00)?$/.test(clock) ? text({ day: 'numeric', month: 'short' }) : clock;
    });
}

/** A point between two gaps has no line to show it. */
function lonePoints({ data }: uPlot, column: number, areAllShown: boolean): number[] | null {
  const known = [...(data[column] ?? [])]
    .map((value, index) => ({ value, index }))
    .filter(({ value }) => value !== undefined);
  return areAllShown && known.length < 40
    ? null
    : known
        .filter(({ value }, at) => value !== null && known[at - 1]?.value == null && known[at + 1]?.value == null)
        .map(({ index }) => index);
}

function optionsOf(latest: { current: ChartProps }): Omit<uPlot.Options, 'width' | 'height'> {
  const { lines, timeZone, onZoom } = latest.current;
  const axis = {
    stroke: colour('muted'),
    font: FONT,
    grid: { stroke: colour('line'), width: 1 },
    ticks: { show: false },
  };
  const units = [...new Set(lines.map(({ unit }) => unitSymbol(unit)))];
  const colourAt = (index: number): string => colour(`series-${index % LINE_COLOURS}`);
  const zoom = (plot: uPlot): void => {
    const { left, width } = plot.select;
    if (width > 4) latest.current.onZoom?.(plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x'));
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
  };
  return {
    tzDate: (time) => (timeZone ? uPlot.tzDate(new Date(time * 1000), timeZone) : new Date(time * 1000)),
    cursor: { y: false, drag: { setScale: !onZoom }, points: { show: false } },
    hooks: onZoom ? { setSelect: [zoom] } : {},
    scales: {
      x: {
        range: (_, least, most) =>
          [...(latest.current.range ?? (least < most ? [least, most] : [least - 60, most + 60]))] as [number, number],
      },
    },
    axes: [
      { ...axis, space: 80, size: 30, values: timeLabels(timeZone) },
      {
        ...axis,
        size: (_, labels) => 16 + 7 * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
        values: (_, splits) =>
          splits.map((value) => `${value.toLocaleString()} ${units.length === 1 ? units[0] : ''}`.trim()),
      },
    ],
    series: [
      {
        label: 'Time',
        value: (_, time) =>
          time == null
            ? '–'
            : new Date(time * 1000).toLocaleString(undefined, { timeZone, dateStyle: 'medium', timeStyle: 'medium' }),
      },
      ...lines.flatMap(({ label, unit }, index): uPlot.Series[] => [
        {
          label,
          stroke: colourAt(index),
          width: 2,
          points: { size: 6, fill: colourAt(index), filter: lonePoints },
          value: (_, value) => (value == null ? '–' : formatValue(value, unit)),
        },
        ...['least', 'most'].map((edge) => ({
          label: edge,
          class: 'band-edge',
          stroke: 'transparent',
          points: { show: false },
        })),
      ]),
    ],
    bands: lines.map((_, index) => ({ series: [3 * index + 3, 3 * index + 2], fill: `${colourAt(index)}2b` })),
  };
}

/** Fills the room that it is given. */
export function TimeChart(props: ChartProps & { description: string }): JSX.Element {
  const holder = useRef<HTMLElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const latest = useRef(props);
  latest.current = props;
  const look = JSON.stringify([useCell(theme), props.timeZone, props.lines.map(({ label, unit }) => [label, unit])]);
  useLayoutEffect(() => {
    const element = holder.current as HTMLElement;
    const own = new uPlot(
      { ...optionsOf(latest), width: element.clientWidth, height: 100 },
      columnsOf(latest.current.lines),
      element,
    );
    const legend = element.querySelector('.u-legend') as HTMLElement;
    const resize = (): void =>
      own.setSize({ width: element.clientWidth, height: Math.max(120, element.clientHeight - legend.offsetHeight) });
    const observer = new ResizeObserver(() => requestAnimationFrame(resize));
    resize();
    observer.observe(element);
    plot.current = own;
    return () => {
      observer.disconnect();
      own.destroy();
    };
  }, [look]);
  useLayoutEffect(() => plot.current?.setData(columnsOf(props.lines)), [props.lines]);
  return <figure class="chart" ref={holder} aria-label={props.description} />;
}
