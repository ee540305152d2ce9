import type { Box } from '../../model/geo/geometry.js';
import type { Extents } from '../../model/log/extents.js';
import type { Condition } from '../../model/readings/condition.js';
import { impliedRange } from '../../model/readings/condition.js';
import type { Reading, ReadingIdentityKey } from '../../model/readings/reading.js';
import { NODE_COLUMNS } from '../../model/readings/reading-batch.js';
import type { ReadingSelection, SeriesPosition } from '../../model/readings/selection.js';
import { clip } from '../../model/time/ranges.js';
import type { TimeRange, TimeSpan } from '../../model/time/time.js';
import { intersectRanges } from '../../model/time/time.js';
import type { JoinRow, ReadingJoin } from '../ports/reading-join.js';
import type { AggregateRow, NodeNames, ReadingReader, ScanOptions, SummaryRequest } from '../ports/reading-store.js';
import { aggregateSql } from './aggregate-sql.js';
import { conditionSql, groupsBySeries, joinSql } from './join-sql.js';
import type { NodePrefixes } from './node-prefixes.js';
import {
  afterCondition,
  boxesCondition,
  IDENTITY,
  integerIn,
  keyCondition,
  selectionCondition,
} from './reading-sql.js';
import { READING_COLUMNS, readerOf, readingColumn } from './reading-table.js';
import { Bindings, type Queryable, type Row } from './statements.js';
import type { TableSpans } from './table-spans.js';
import { tablesDuring } from './table-spans.js';

const MAX_ROWS_AT_ONCE = 10_000;
const FEW_SERIES = 100;

/** What the store knows without a scan. */
export interface Summaries {
  /** The tiers that have a table. */
  readonly tiers: ReadonlySet<number>;
  readonly prefixes: Pick<NodePrefixes, 'mayHold'>;
  /** Only for a snapshot, in which no reading moves to another table. */
  readonly spans?: TableSpans | undefined;
  /** Undefined once they may no longer hold all that the reader sees. */
  extents(): Extents | undefined;
}

/** Answers the reads of the port with SQL, on the live database or on a snapshot of it. */
export class DuckDbReadingReader implements ReadingReader {
  readonly #database: Queryable;

  readonly #summaries: Summaries;

  constructor(database: Queryable, summaries: Summaries) {
    this.#database = database;
    this.#summaries = summaries;
  }

  get lacksRollups(): boolean {
    return this.#summaries.tiers.size === 0;
  }

  async *scan(
    selection: ReadingSelection,
    { order, after, limit, condition, fields }: ScanOptions = {},
  ): AsyncIterable<Reading[]> {
    const bindings = new Bindings();
    const direction = order === 'descending' ? 'DESC' : 'ASC';
    const sql = `SELECT ${fields ? fields.map(readingColumn) : READING_COLUMNS} FROM ${this.#during(selection, condition)} AS r0 WHERE ${selectionCondition(selection, bindings)}
      ${condition ? `AND ${conditionSql(condition, bindings)}` : ''}
      ${order && after ? `AND ${afterCondition(after, order)}` : ''}
      ${order ? `ORDER BY ${['time', 'nanos', 'channel', 'ordinal'].map((column) => `${column} ${direction}`)}` : ''}
      ${limit === undefined ? '' : `LIMIT ${limit}`}`;
    const read = readerOf(fields);
    const mayBeShort = !order && selection.series.length <= FEW_SERIES;
    for await (const rows of this.#chunks(sql, bindings, { mayBeShort, limit })) yield rows.map(read);
  }

  async count(selection: ReadingSelection, condition?: Condition): Promise<number> {
    const [row] = await this.#rows(
      (
        bindings,
      ) => `SELECT count(*) FROM ${this.#during(selection, condition)} AS r0 WHERE ${selectionCondition(selection, bindings)}
      ${condition ? `AND ${conditionSql(condition, bindings)}` : ''}`,
    );
    return Number(row?.[0]);
  }

  async aggregate(request: SummaryRequest): Promise<AggregateRow[]> {
    const extents = this.#summaries.extents();
    const inputs = request.inputs.filter(({ selection, ranges, tier }) => {
      if (tier) return this.#summaries.tiers.has(tier);
      const span = extents?.span(selection.series);
      return !extents || (span && clip(ranges, [span.first, span.last + 1]).length > 0);
    });
    if (inputs.length === 0) return [];
    const rows = await this.#rows((bindings) =>
      aggregateSql({ ...request, inputs }, (range) => this.#during(range), bindings),
    );
    return rows.map(
      ([group, start, count, numbers, sum, min, max]) =>
        ({ group, start, count, numbers, sum, min, max }) as AggregateRow,
    );
  }

  async *join(request: ReadingJoin): AsyncIterable<JoinRow[]> {
    const bindings = new Bindings();
    const groups = groupsBySeries(request);
    const sql = joinSql(request, (range) => this.#during(range), bindings, { bySeries: groups !== undefined });
    const limit =
      request.limit ?? (request.measures && request.columns.length === 0 ? request.members.length : undefined);
    const mayBeShort = request.order.length === 0 && request.members.length <= FEW_SERIES;
    for await (const rows of this.#chunks(sql, bindings, { mayBeShort, limit })) {
      yield (groups ? rows.map((row) => row.with(0, groups.get(row[0] as number) ?? 0)) : rows) as JoinRow[];
    }
  }

  async withIdentity(keys: readonly ReadingIdentityKey[]): Promise<Reading[]> {
    return keys.length === 0 ? [] : this.readingsWhere((bindings) => keyCondition(keys, IDENTITY, bindings));
  }

  async withNodes(names: NodeNames): Promise<Reading[]> {
    const asked = NODE_COLUMNS.map(
      (column) => [column, (names[column] ?? []).filter((node) => this.#summaries.prefixes.mayHold(node))] as const,
    ).filter(([, nodes]) => nodes.length > 0);
    if (asked.length === 0) return [];
    const rows = await this.#rows((bindings) =>
      asked
        .map(
          ([column, nodes]) => `SELECT ${READING_COLUMNS} FROM readings
            WHERE ${column} IS NOT NULL AND ${column} IN (SELECT ${bindings.column('VARCHAR', nodes)})`,
        )
        .join(' UNION '),
    );
    return rows.map(readerOf());
  }

  async positions(selection: ReadingSelection, boxes: readonly Box[]): Promise<SeriesPosition[]> {
    const rows = await this.#rows(
      (bindings) => `SELECT DISTINCT series, lat, lon FROM readings
        WHERE ${selectionCondition(selection, bindings)} AND ${boxesCondition(boxes, bindings)}`,
    );
    return rows.map(([series, lat, lon]) => ({ series, lat, lon }) as SeriesPosition);
  }

  async span(series: readonly number[]): Promise<TimeSpan | undefined> {
    const extents = this.#summaries.extents();
    if (extents) return extents.span(series);
    const [[first, last] = []] = await this.#rows(
      (bindings) =>
        `SELECT min(time)::DOUBLE, max(time)::DOUBLE FROM readings WHERE ${integerIn('series', series, bindings)}`,
    );
    return first === null ? undefined : ({ first, last } as TimeSpan);
  }

  #during(range: TimeRange, condition?: Condition): string {
    const { spans } = this.#summaries;
    return spans ? tablesDuring(spans, intersectRanges(range, impliedRange(condition))) : 'readings';
  }

  /** `limit` bounds the rows of the statement, which only then may have a LIMIT. */
  async *#chunks(
    sql: string,
    { values }: Bindings,
    { mayBeShort, limit }: { readonly mayBeShort: boolean; readonly limit: number | undefined },
  ): AsyncIterable<Row[]> {
    if (limit !== undefined && limit <= MAX_ROWS_AT_ONCE) yield await this.#database.rows(sql, values);
    else yield* this.#database.stream(sql, values, { mayBeShort: limit === undefined && mayBeShort });
  }

  #rows(build: (bindings: Bindings) => string): Promise<Row[]> {
    const bindings = new Bindings();
    return this.#database.rows(build(bindings), bindings.values);
  }

  protected async readingsWhere(condition: (bindings: Bindings) => string): Promise<Reading[]> {
    return (await this.#rows((bindings) => `SELECT ${READING_COLUMNS} FROM readings WHERE ${condition(bindings)}`)).map(
      readerOf(),
    );
  }
}
