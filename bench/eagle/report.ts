import { perSecond, type Spread } from '../measure.js';
import { isFull } from '../options.js';
import { required } from '../required.js';
import type { ReportRow } from '../suite.js';
import { READINGS_PER_SECOND } from './clients.js';
import { LARGE_AGGREGATE, LATEST, QUERIES } from './queries.js';
import type { QueryTimes, TimesByForm, TimesByQuery } from './query.js';
import type { Results } from './results.js';
import type { DataSet } from './weather.js';

const TEMPORAL_AND_MIXED = QUERIES.filter(({ category }) => category === 'temporal' || category === 'mixed');
const EVERY_QUERY = [...QUERIES, LARGE_AGGREGATE, LATEST];

/** In SPARQL with the extensions where one applies, as Virtuoso is asked with its own. */
export const sparqlTimes = ({ standard, extended }: TimesByForm): TimesByQuery => ({ ...standard, ...extended });

export const milliseconds = (time: number): string =>
  time < 10 ? time.toFixed(1) : Math.round(time).toLocaleString('en');
export const millions = ({ observations }: DataSet): string => `${Number((observations / 1e6).toFixed(2))} million`;
const megabytes = (bytes: number) => `${Math.round(bytes / 1e6).toLocaleString('en')} MB`;
const times = (ratio: number) => `${ratio.toFixed(ratio < 10 ? 2 : 0)} times`;
const judged = (text: string, isMet: boolean) => (isMet || !isFull ? text : `${text}, **missed**`);
export const medianOf = (results: TimesByQuery | undefined, { name }: { name: string }): number =>
  required(results?.[name]).warm.median;

function geometricMean(results: TimesByQuery | undefined): number {
  const logs = TEMPORAL_AND_MIXED.map((query) => Math.log(medianOf(results, query)));
  return Math.exp(logs.reduce((a, b) => a + b) / logs.length);
}

function* meanRows(
  peer: string,
  theirs: TimesByQuery | undefined,
  ours: TimesByForm,
  size: DataSet,
  target: number,
): Generator<ReportRow> {
  const mean = geometricMean(sparqlTimes(ours));
  const standard = geometricMean(ours.standard);
  const ratio = geometricMean(theirs) / mean;
  const measured = `${milliseconds(mean)} against ${milliseconds(geometricMean(theirs))} ms: ${times(ratio)} faster`;
  yield [
    `Temporal and mixed queries against ${peer}, at ${millions(size)}`,
    judged(measured, ratio >= target),
    `${target} times`,
  ];
  yield [
    'The same in standard SPARQL alone',
    `${milliseconds(standard)} ms: ${times(geometricMean(theirs) / standard)} faster`,
    '',
  ];
}

function worstOf(pairs: { name: string; ratio: number }[]) {
  return pairs.reduce((worst, pair) => (pair.ratio > worst.ratio ? pair : worst));
}

function* virtuosoRows({ sizes: { data }, triples: { eyrie, virtuoso }, tables }: Results): Generator<ReportRow> {
  yield [
    `Load ${millions(data)} observations as N-Triples`,
    `${perSecond(data.observations, eyrie.seconds)}, peak ${Math.round(eyrie.megabytes)} MB`,
    '',
  ];
  yield ['Their disk', megabytes(eyrie.bytes), ''];
  if (!virtuoso) return yield ['Virtuoso', 'not run: virtuoso-t is missing', ''];
  const ratio = virtuoso.seconds / eyrie.seconds;
  const theirs = virtuoso.queries.Virtuoso;
  yield [
    "The same by Virtuoso's bulk loader",
    judged(`${perSecond(data.observations, virtuoso.seconds)}; Eyrie has ${times(ratio)} that`, ratio >= 3),
    '3 times',
  ];
  yield* meanRows('Virtuoso', theirs, eyrie.queries, data, 5);
  const worstIn = (ours: TimesByQuery | undefined) =>
    worstOf(QUERIES.map((query) => ({ name: query.name, ratio: medianOf(ours, query) / medianOf(theirs, query) })));
  const worst = worstIn(sparqlTimes(eyrie.queries));
  const standard = worstIn(eyrie.queries.standard);
  yield [
    'The worst query against Virtuoso',
    judged(`${worst.name}: ${times(worst.ratio)} its time`, worst.ratio <= 2),
    'at most 2 times',
  ];
  yield ['The same in standard SPARQL alone', `${standard.name}: ${times(standard.ratio)} its time`, ''];
  const share = virtuoso.bytes / tables.bytes;
  yield [
    'Disk, for observations sent as tables',
    judged(
      `${megabytes(tables.bytes)} against Virtuoso's ${megabytes(virtuoso.bytes)}: ${times(share)} less`,
      share >= 20,
    ),
    '20 times less',
  ];
}

function* writeRows({ sizes: { data }, tables: { seconds } }: Results): Generator<ReportRow> {
  const rate = (taken: number) => perSecond(data.observations, taken);
  yield [
    `InfluxDB, taking ${millions(data)} readings as line protocol`,
    seconds.influx ? rate(seconds.influx) : 'not run: influxd is missing',
    '',
  ];
  for (const [what, taken] of [
    ['Eyrie, the same requests', seconds.protocol],
    ['Eyrie, as one CSV upload', seconds.csv],
  ] as const) {
    if (seconds.influx) {
      const share = seconds.influx / taken;
      yield [what, judged(`${rate(taken)}: ${share.toFixed(2)} of that`, share >= 1), "InfluxDB's rate"];
    } else {
      yield [what, rate(taken), "InfluxDB's rate"];
    }
  }
}

function* growthRows({ sizes, tables: { seconds, larger } }: Results): Generator<ReportRow> {
  const at = `At ${millions(sizes.larger)}`;
  const { data: before, larger: after } = larger.growth;
  const share = sizes.larger.observations / larger.seconds / (sizes.data.observations / seconds.csv);
  yield [
    `${at}: the CSV upload`,
    judged(
      `${perSecond(sizes.larger.observations, larger.seconds)}: ${share.toFixed(2)} of the rate above`,
      share >= 0.8,
    ),
    'at least 0.8',
  ];
  const pairs = EVERY_QUERY.filter(({ grows }) => !grows).flatMap((query) =>
    Object.keys(before)
      .filter((form) => before[form]?.[query.name])
      .map((form) => ({
        name: `${query.name} (${form})`,
        ratio: medianOf(after[form], query) / medianOf(before[form], query),
      })),
  );
  const worst = worstOf(pairs);
  yield [
    `${at}: the selective query that slows most`,
    judged(`${worst.name}: ${times(worst.ratio)}`, worst.ratio <= 1.5),
    'at most 1.5 times',
  ];
  const peaks = [larger.megabytes, larger.servingMegabytes].map(Math.round);
  yield [
    `${at}: peak memory`,
    judged(`${peaks[0]} MB loading, ${peaks[1]} MB answering`, Math.max(...peaks) < 2000),
    'under 2 GB',
  ];
  yield [
    `${at}: ready after a restart`,
    judged(`${larger.secondsToStart.toFixed(1)} s`, larger.secondsToStart <= 5),
    '5 s',
  ];
  yield [`${at}: disk`, megabytes(larger.bytes), ''];
}

function* clientRows({ tables: { clients } }: Results): Generator<ReportRow> {
  const best = Math.max(...clients.map(({ rate }) => rate));
  for (const { clients: count, rate, median, p95, readingRate, errors } of clients) {
    const isLast = count === clients.at(-1)?.clients;
    const failures =
      errors.length > 0 ? `${errors.length} errors, such as "${errors[0]?.message.slice(0, 200)}"` : 'no error';
    const measured = `${rate.toFixed(0)} queries a second (${(rate / best).toFixed(2)} of the best), median ${milliseconds(median)} ms, p95 ${milliseconds(p95)} ms; ${Math.round(readingRate).toLocaleString('en')} readings a second; ${failures}`;
    const isMet = errors.length === 0 && readingRate >= 0.95 * READINGS_PER_SECOND && (!isLast || rate >= 0.8 * best);
    yield [
      `${count.toLocaleString('en')} clients`,
      judged(measured, isMet),
      isLast ? 'no error, 0.8 of the best' : 'no error',
    ];
  }
}

export function* targetRows(results: Results): Generator<ReportRow> {
  const { sizes, triples, fewer, tables } = results;
  yield* virtuosoRows(results);
  yield [
    `Load ${millions(sizes.fewer)} into Oxigraph's memory`,
    perSecond(sizes.fewer.observations, fewer.oxigraph.seconds),
    '',
  ];
  yield* meanRows('Oxigraph', fewer.oxigraph.queries.Oxigraph, fewer.eyrie.queries, sizes.fewer, 50);
  const ours = medianOf(triples.eyrie.queries.standard, LARGE_AGGREGATE);
  const bare = medianOf(tables.queries.DuckDB, LARGE_AGGREGATE);
  yield [
    'The mean of each sensor against bare DuckDB',
    judged(`${milliseconds(ours)} against ${milliseconds(bare)} ms: ${times(ours / bare)} its time`, ours <= 2 * bare),
    'at most 2 times',
  ];
  yield* writeRows(results);
  yield* growthRows(results);
  yield* clientRows(results);
}

function table(title: string, state: keyof QueryTimes, columns: TimesByForm): string {
  const cell = (spread: Spread | undefined) =>
    spread ? `${milliseconds(spread.median)} (${milliseconds(spread.p95)})` : '';
  const shown = Object.entries(columns).filter(([, results]) => Object.values(results).some((one) => one[state]));
  const rows = EVERY_QUERY.map(({ name }) => [name, ...shown.map(([, results]) => cell(results[name]?.[state]))]);
  const lines = [
    ['Query', ...shown.map(([name]) => name)],
    Array(shown.length + 1).fill('---'),
    ...rows.filter((row) => row.slice(1).some(Boolean)),
  ];
  return `\n${title}: median (95th percentile) in ms\n\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`;
}

export function* queryTables({ sizes, triples, fewer, tables }: Results): Generator<string> {
  const all = { ...triples.eyrie.queries, ...triples.virtuoso?.queries, ...tables.queries };
  yield table(`Warm, at ${millions(sizes.data)}`, 'warm', all);
  yield table(`Cold, at ${millions(sizes.data)}`, 'cold', all);
  yield table(`Warm, at ${millions(sizes.fewer)}`, 'warm', { ...fewer.eyrie.queries, ...fewer.oxigraph.queries });
  const growth = (['data', 'larger'] as const).flatMap((size): [string, TimesByQuery][] => [
    [`SPARQL, ${millions(sizes[size])}`, sparqlTimes(tables.larger.growth[size])],
    [`GraphQL, ${millions(sizes[size])}`, required(tables.larger.growth[size].GraphQL)],
  ]);
  yield table('Warm, loaded from tables', 'warm', Object.fromEntries(growth));
}
