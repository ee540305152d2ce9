import type { EyrieError } from '../../model/errors.js';
import type { Commit } from '../../model/log/commit.js';
import { changesCatalogue } from '../../model/log/commit.js';
import type { CatalogueEntry } from '../../model/log/commit-codec.js';
import { decodeSeries, encodeSeries } from '../../model/log/commit-codec.js';
import type { StoredRecord } from '../../model/log/records.js';
import type { CatalogueContents, SeriesCatalogue } from '../ports/series-catalogue.js';
import type { RedisConnection } from './redis-connection.js';
import { damagedRedis } from './redis-marker.js';

const KEYS = { entries: 'eyrie:catalogue', records: 'eyrie:records' };

/** Keeps the series and the small records in two hashes of Redis. */
export class RedisSeriesCatalogue implements SeriesCatalogue {
  /** It keeps no note of that, because applying a commit again does no harm. */
  readonly applied = 0;
  readonly #redis: RedisConnection;

  constructor(redis: RedisConnection) {
    this.#redis = redis;
  }

  async contents(): Promise<CatalogueContents> {
    const [entries = {}, records = {}] = await this.#redis.run((client) =>
      Promise.all(Object.values(KEYS).map((key) => client.hgetall(key))),
    );
    const ordered = Object.entries(entries)
      .sort(([a], [b]) => Number(a) - Number(b))
      .map(([, text]): CatalogueEntry => JSON.parse(text));
    return {
      series: ordered.flatMap(decodeSeries),
      patterns: ordered.flatMap(({ patterns }) => patterns),
      records: Object.values(records).map((text): StoredRecord => JSON.parse(text)),
    };
  }

  async apply(commit: Commit): Promise<void> {
    if (!changesCatalogue(commit)) return;
    const { sequence, newSeries, newPatterns, records } = commit;
    await this.#redis.run(async (client) => {
      const transaction = client.multi();
      const entry: CatalogueEntry = { patterns: newPatterns, ...encodeSeries(newSeries) };
      if (newSeries.length + newPatterns.length > 0) transaction.hset(KEYS.entries, sequence, JSON.stringify(entry));
      for (const record of records) {
        const field = JSON.stringify([record.kind, record.key]);
        if (record.value === null) transaction.hdel(KEYS.records, field);
        else transaction.hset(KEYS.records, field, JSON.stringify(record));
      }
      for (const [error] of (await transaction.exec()) ?? []) if (error) throw error;
    });
  }

  damaged(cause: string): EyrieError {
    return damagedRedis(this.#redis, cause);
  }

  async close(): Promise<void> {}
}
