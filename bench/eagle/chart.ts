import { required } from '../required.js';
import { LARGE_AGGREGATE, QUERIES } from './queries.js';
import { medianOf, millions, milliseconds, sparqlTimes } from './report.js';
import type { Results } from './results.js';

const WIDTH = 900;
const LEFT = 410;
const RIGHT = 50;
const TOP = 70;
const ROW = 28;
const DECADES = [0.1, 1, 10, 100, 1000, 10_000] as const;
const COLOURS = { Eyrie: '#0b6bcb', Virtuoso: '#c2570c' };

type SystemName = keyof typeof COLOURS;

const x = (time: number) =>
  Math.round(LEFT + ((WIDTH - LEFT - RIGHT) * Math.log10(time / DECADES[0])) / (DECADES.length - 1));
const text = (left: number, top: number, content: string, more = '') =>
  `<text x="${left}" y="${top}" ${more}>${content}</text>`;
/** The shapes differ too, for those who cannot tell the colours apart. */
const mark = (name: SystemName, left: number, top: number) =>
  name === 'Eyrie'
    ? `<circle cx="${left}" cy="${top}" r="5" fill="${COLOURS[name]}"/>`
    : `<rect x="${left - 4.5}" y="${top - 4.5}" width="9" height="9" fill="${COLOURS[name]}"/>`;

/** Each query's warm median in Eyrie and in Virtuoso, on a logarithmic scale. */
export function chartOf({ sizes, triples: { eyrie, virtuoso } }: Results): string {
  const systems = { Eyrie: sparqlTimes(eyrie.queries), Virtuoso: required(virtuoso?.queries.Virtuoso) };
  const names = Object.keys(systems) as SystemName[];
  const queries = [...QUERIES, LARGE_AGGREGATE];
  const bottom = TOP + ROW * queries.length;
  const title = `Median milliseconds in SPARQL at ${millions(sizes.data)} observations (less is better)`;
  const grid = DECADES.flatMap((time) => [
    `<path d="M${x(time)} ${TOP - 10}V${bottom - 10}" stroke="#ddd"/>`,
    text(x(time), bottom + 8, time.toLocaleString('en'), 'text-anchor="middle" fill="#555"'),
  ]);
  const rows = queries.flatMap(({ name, title: asked }, index) => {
    const top = TOP + index * ROW + 4;
    const points = names
      .map((system) => ({ system, time: medianOf(systems[system], { name }) }))
      .sort((a, b) => a.time - b.time);
    const [left, right] = points.map(({ time }) => x(time));
    return [
      text(12, top + 4, name, 'font-weight="bold"'),
      text(46, top + 4, asked),
      `<path d="M${left} ${top}H${right}" stroke="#999"/>`,
      ...points.flatMap(({ system, time }, side) => [
        mark(system, x(time), top),
        text(
          x(time) + (side ? 9 : -9),
          top + 4,
          milliseconds(time),
          `text-anchor="${side ? 'start' : 'end'}" fill="${COLOURS[system]}"`,
        ),
      ]),
    ];
  });
  const legend = names.flatMap((name, index) => [
    mark(name, LEFT + 6 + 80 * index, 44),
    text(LEFT + 16 + 80 * index, 48, name),
  ]);
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 22}" font-family="Helvetica, Arial, sans-serif" font-size="12" role="img">
<title>${title}</title>
<rect width="100%" height="100%" fill="#fff"/>
${[text(12, 24, title, 'font-size="15" font-weight="bold"'), ...legend, ...grid, ...rows].join('\n')}
</svg>
`;
}
