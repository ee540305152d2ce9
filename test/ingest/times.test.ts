import { expect, test } from 'vitest';
import { randomSource } from '../support/engines.js';
import { loaded } from '../support/loads.js';

async function timesOf(texts, options = {}) {
  const { nodes, report } = await loaded(
    `id\ttime\tv\n${texts.map((text, row) => `a\t${text}\t${row}\n`).join('')}`,
    options,
  );
  expect(report.rejected, report.problems[0]?.message).toBe(0);
  return nodes.toSorted((a, b) => a.value - b.value).map(({ time }) => time.replace('.000Z', ''));
}

const EVENING = '2024-07-25T18:05:00';

test.each([
  ...['20240725T180500Z', '202407251805', '20240725180500', '20240725 1805', '2024/7/25 18:05', '2024.07.25 18.05'],
  ...[
    '25/07/2024 18:05',
    '7/25/2024 6:05 PM',
    '7/25/2024, 6:05:00\u202fp.m.',
    '25.07.2024 20:05 GMT+2',
    '18:05 25-07-2024',
  ],
  ...[
    '25-Jul-2024 18:05',
    '25JUL2024:18:05:00',
    'July 25th, 2024 at 6:05pm',
    '25. Juli 2024 18:05',
    '25 juil. 2024 18h05',
  ],
  ...[
    'Thu, 25 Jul 2024 14:05:00 -0400',
    'Thu Jul 25 18:05:00 UTC 2024',
    '2024年7月25日 18:05',
    '2024-07-25T20:05+02:00[Europe/Paris]',
  ],
  ...['1721930700', '1721930700.0', '1721930700000', '1721930700000000', '1721930700000000000'],
])('%s', async (text) => expect(await timesOf([text])).toEqual([EVENING]));

test('midnight and noon on a 12-hour clock, and nanoseconds', async () => {
  expect(await timesOf(['7/25/2024 12:00 AM', '7/25/2024 12:30 PM'])).toEqual([
    '2024-07-25T00:00:00',
    '2024-07-25T12:30:00',
  ]);
  expect(await timesOf(['1721930700123456789'])).toEqual(['2024-07-25T18:05:00.123456789Z']);
  expect(await timesOf(['-1.5', '20240725'], { precision: 's' })).toEqual([
    '1969-12-31T23:59:58.500Z',
    '1970-08-23T06:25:25',
  ]);
  expect(await timesOf(['2024072518', '2024072519'])).toEqual(['2024-07-25T18:00:00', '2024-07-25T19:00:00']);
});

test('the last row of a long column can decide the order of day and month', async () => {
  const early = Array.from(
    { length: 2500 },
    (_, second) => `01/02/2024 ${new Date(second * 1000).toISOString().slice(11, 19)}`,
  );
  expect((await timesOf([...early, '13/02/2024']))[0]).toBe('2024-02-01T00:00:00');
  expect((await timesOf([...early, '01/13/2024']))[0]).toBe('2024-01-02T00:00:00');
  await expect(timesOf(early)).rejects.toThrow(/^in.csv:2: Column "time": No date shows .* --date-order/);
  expect((await timesOf(early, { dateOrder: 'mdy' }))[0]).toBe('2024-01-02T00:00:00');
});

test('dates that fit no one order, or a year first as well, are refused', async () => {
  await expect(timesOf(['13/02/2024', '02/13/2024'])).rejects.toThrow(
    'Some dates have the day first, and others the month',
  );
  await expect(timesOf(['24-07-01', '24-07-02'])).rejects.toThrow('--date-order');
  expect(await timesOf(['24-07-01'], { dateOrder: 'ymd' })).toEqual(['2024-07-01T00:00:00']);
  expect(await timesOf(['24-07-01', '25-07-01'])).toEqual(['2001-07-24T00:00:00', '2001-07-25T00:00:00']);
  expect(await timesOf(['01/01/2024', '02/02/2024'])).toEqual(['2024-01-01T00:00:00', '2024-02-02T00:00:00']);
});

test.each(['45498.75', '1.7219E+12', '31/04/2024', '7/25/2024 13:00 PM', '2024-07-25 18:05 EST', '18:05'])(
  '%s is rejected',
  async (text) => {
    const { problems, nodes } = await loaded(`id,time,v\na,2024-01-01,1\na,2024-01-02,1\na,${text},2\n`);
    expect([problems, nodes.length]).toEqual([
      [expect.stringContaining(`in.csv:4 Column "time": "${text}" is not a time`)],
      2,
    ]);
  },
);

test.each([
  ['date,time', '25.07.2024,20:05'],
  ['Date,Time', '7/25/2024,8:05 PM'],
  ['date,time', '20240725,2005'],
  ['year,month,day,hour,minute', '2024,7,25,20,5'],
])('a local time in the columns %s: %s', async (names, cells) => {
  const { readings } = await loaded(`id,${names},v\na,${cells},1\n`, { timeZone: 'Europe/Berlin' });
  expect(readings).toEqual([['a', 'v', '2024-07-25T18:05', 1]]);
});

test('times as Intl writes them come back', async () => {
  const random = randomSource(7);
  const times = Array.from({ length: 60 }, () => Date.UTC(1950) + random.below(75 * 365 * 86_400) * 1000);
  for (const locale of ['en-US', 'en-GB', 'de', 'fr', 'nl', 'sv', 'ja']) {
    for (const month of ['sv', 'ja'].includes(locale) ? ['2-digit'] : ['numeric', 'short']) {
      const { format } = new Intl.DateTimeFormat(locale, {
        year: 'numeric',
        month,
        day: 'numeric',
        hour: 'numeric',
        minute: 'numeric',
        second: 'numeric',
        timeZone: 'UTC',
      });
      expect(await timesOf(times.map(format)), format(0)).toEqual(
        times.map((time) => new Date(time).toISOString().slice(0, 19)),
      );
    }
  }
});
