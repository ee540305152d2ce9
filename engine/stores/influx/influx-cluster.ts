import { detached, distinct, groupBy, itemAt } from '../../model/collections.js';
import { EyrieError } from '../../model/errors.js';
import type { Extent } from '../../model/log/extents.js';
import { Extents } from '../../model/log/extents.js';
import { iriOf } from '../../model/rdf/ids.js';
import { batchOf } from '../../model/readings/reading-batch.js';
import type { Placement, Series } from '../../model/readings/series.js';
import type { InfluxConnection, ResultSeries } from './influx-connection.js';
import type { InfluxNode } from './influx-nodes.js';
import { seriesCondition } from './influxql.js';
import { READING_FIELDS, READINGS, toReading } from './points.js';

export interface NodeShare {
  readonly connection: InfluxConnection;
  readonly series: readonly Series[];
  /** Selects those series. */
  readonly condition: string;
}

/** The servers, and what this process knows of their contents without asking them. */
export class InfluxCluster {
  readonly nodes: readonly InfluxNode[];
  extents = new Extents();
  /** The series that may have a point with an ordinal. */
  readonly withOrdinals = new Set<number>();
  readonly #series: Series[] = [];

  constructor(nodes: readonly InfluxNode[]) {
    this.nodes = nodes;
  }

  readonly seriesOf = (id: number): Series => itemAt(this.#series, id);

  allSeries(): number[] {
    return this.#series.map(({ id }) => id);
  }

  define(all: readonly Series[]): void {
    for (const { id, placement, shape, ...fields } of all) {
      if (!this.nodes.some((node) => node.id === placement?.node)) {
        const listed = this.nodes.map(({ connection }) => connection.address).join(', ');
        const message = `The readings of <${iriOf(fields.sensor)}> are on an InfluxDB that EYRIE_INFLUX_URL does not list, or that has been emptied. It lists ${listed}.`;
        throw new EyrieError('DAMAGED_DATA', message);
      }
      this.#series[id] ??= { ...detached({ ...fields, id, placement: placement as Placement }), shape };
    }
  }

  /** Only the servers that hold any of the series. */
  shares(ids: readonly number[]): NodeShare[] {
    const byNode = groupBy(distinct(ids).map(this.seriesOf), ({ placement }) => placement?.node);
    return this.nodes.flatMap(({ id, connection }) => {
      const series = byNode.get(id);
      return series ? { connection, series, condition: seriesCondition(series) } : [];
    });
  }

  /** Asks each server the statements for its share, all servers at once. */
  async ask(
    ids: readonly number[],
    statements: (share: NodeShare) => string[],
    signal?: AbortSignal,
  ): Promise<ResultSeries[][]> {
    return (
      await Promise.all(this.shares(ids).map((share) => share.connection.query(statements(share), signal)))
    ).flat();
  }

  /** Sends each item's line to the server of its series. */
  async write<Item>(
    items: readonly Item[],
    idOf: (item: Item) => number,
    lineOf: (item: Item, series: Series) => string,
    beforeEach: () => Promise<void>,
  ): Promise<void> {
    const { seriesOf } = this;
    function* lines(node: string): Iterable<string> {
      for (const item of items) {
        const series = seriesOf(idOf(item));
        if (series.placement?.node === node) yield lineOf(item, series);
      }
    }
    // No request may still be on its way when a failure ends the write lock.
    const outcomes = await Promise.allSettled(
      this.nodes.map(({ id, connection }) => connection.write(lines(id), beforeEach)),
    );
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  /** Reads where the series' readings lie, as of a commit. */
  async readExtents(ids: readonly number[], visible: number): Promise<Extent[]> {
    const from = (condition: string): string => `FROM ${READINGS} WHERE ${condition} AND "commit" <= ${visible}`;
    const ends = await this.ask(ids, ({ condition }) =>
      ['ASC', 'DESC'].map(
        (order) =>
          `SELECT ${READING_FIELDS} ${from(condition)} GROUP BY "series", "ordinal" ORDER BY time ${order} LIMIT 1`,
      ),
    );
    const found = new Extents();
    found.include(
      batchOf(ends.flat().flatMap(({ values = [] }) => values.map((row) => toReading(row, this.seriesOf)))),
    );
    for (const { tags } of ends.flat()) if (tags?.ordinal) this.withOrdinals.add(Number(tags.series));
    const boxes = await this.ask(
      ids.filter((id) => this.seriesOf(id).positioned),
      ({ condition }) => [`SELECT min("lat"), min("lon"), max("lat"), max("lon") ${from(condition)} GROUP BY "series"`],
    );
    for (const { tags, values } of boxes.flat()) {
      const [, south, west, north, east] = values?.[0] ?? [];
      Object.assign(found.get(Number(tags?.series)) ?? {}, { south, west, north, east });
    }
    return ids.flatMap((id) => found.get(id) ?? []);
  }
}
