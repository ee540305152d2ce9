import { expect, test } from 'vitest';
import { Buckets } from '../../engine/model/time/buckets.js';
import { parseInterval, subtractInterval } from '../../engine/model/time/interval.js';
import { parseIsoTime } from '../../engine/model/time/time.js';
import { TimeZone } from '../../engine/model/time/time-zone.js';

const STEP = 15 * 60_000;

/** The naive way: read the zone's clock every quarter of an hour, and note where a bucket begins. */
function naiveStarts(every, timeZone, from, to) {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const labels = {
    '1d': (clock) => clock.slice(0, 10),
    '1mo': (clock) => clock.slice(0, 7),
    '1w': (clock) => Math.floor((Date.parse(clock.slice(0, 10)) - Date.parse('2001-01-01')) / (7 * 864e5)),
  };
  const starts = [];
  for (let time = from, before = format.format(time - STEP); time < to; time += STEP) {
    const clock = format.format(time);
    const isStart = labels[every]
      ? labels[every](clock) !== labels[every](before)
      : clock.endsWith(':00') && clock.slice(11, 13) % Number.parseInt(every, 10) === 0;
    if (isStart) starts.push(time);
    before = clock;
  }
  return starts;
}

const ZONES = [
  'UTC',
  'Europe/Dublin',
  'America/Sao_Paulo',
  'America/Havana',
  'Australia/Lord_Howe',
  'Asia/Kathmandu',
  'Pacific/Apia',
];

test.each(ZONES.flatMap((zone) => ['1h', '2h', '6h', '1d', '1w', '1mo'].map((every) => [every, zone])))(
  '%s buckets follow the clock of %s',
  (every, zone) => {
    const starts = naiveStarts(every, zone, Date.parse('2011-09-01'), Date.parse('2012-04-15'));
    const buckets = new Buckets(parseInterval(every), new TimeZone(zone));
    const runs = buckets.runs(starts[0], starts.at(-1));
    const byRuns = (time) => {
      const { start, width } = runs.findLast((run) => run.start <= time);
      return start + Math.floor((time - start) / width) * width;
    };
    const found = starts
      .slice(1)
      .map((end, index) => [
        buckets.startOf(starts[index]),
        buckets.startOf(end - 1),
        byRuns(starts[index]),
        byRuns(end - 1),
        buckets.endOf(starts[index]),
      ]);
    expect(found).toEqual(starts.slice(1).map((end, index) => [...Array(4).fill(starts[index]), end]));
  },
);

test('a month before 31 March is the end of February', () => {
  expect(subtractInterval(Date.parse('2024-03-31T10:00Z'), parseInterval('1mo'))).toBe(Date.parse('2024-02-29T10:00Z'));
});

test.each([
  '2023-02-29',
  '2024-13-01',
  '2024-01-01T25:00',
  '2024-01-01T10:60',
  '2024-01-01T10:00+15:00',
  '01/02/2024',
  '2024-01-01-05',
])('%s is no time', (text) => {
  expect(parseIsoTime(text)).toBeUndefined();
});
