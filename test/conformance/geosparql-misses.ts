const BY_REASON = {
  'The reference gives 9,387 m for a gap of 0.1 degrees of longitude at 34.4 degrees north, which is 9,175 m.': [
    '19-1-1',
    '19-1-2',
    '19-1-3',
    '19-1-4',
  ],
  'The reference buffers by 10 degrees, where the query asks for 10 metres.': ['19-2-1', '19-2-2'],
  'Eyrie computes no relation property for an empty geometry, which the reference counts as disjoint.': [
    '28-2',
    '29-2',
  ],
  'The reference leaves out points that lie in the polygon, and the polygon itself.': ['28-3'],
  'The reference has a polygon cover one that does not touch its boundary, against the DE-9IM pattern.': [
    '29-5',
    '29-6',
  ],
  'The reference has a region be a proper part of itself.': ['30-5', '30-6', '30-7', '30-8'],
};

export const MISSES = new Map(
  Object.entries(BY_REASON).flatMap(([reason, numbers]) => numbers.map((number) => [`query-r${number}`, reason])),
);

/** Right answers by the benchmark's own comparison of text, with `rewrite` on throughout and no reasoning. */
export const STRICT_COUNT = 156;
