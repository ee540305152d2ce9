import { distinct, getOrCreate, itemAt } from '../../model/collections.js';
import { slicesOf } from '../../model/pacing/paced-lists.js';
import { canonicalTerm, formatNumber } from '../../model/rdf/literals.js';
import { literal, type Term } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { Reading } from '../../model/readings/reading.js';
import { EMPTY_BATCH, readingAt, readingReader } from '../../model/readings/reading-batch.js';
import {
  annotationOfSlot,
  fieldsFilling,
  fillTerm,
  type TemplateTerm,
  termFiller,
} from '../../model/readings/shape.js';
import type { JoinColumn, JoinRow, MeasureKind, ReadingJoin } from '../../stores/ports/reading-join.js';
import type { QueryContext } from '../context/query-context.js';
import { allOf, type Origins, toCondition } from '../delegate/conditions.js';
import type { Node, Row } from '../parse/tree.js';
import type { Block } from './block.js';
import type { PartialKind } from './combine-partials.js';
import type { Part } from './members.js';
import type { Usage } from './usage.js';

/** Roll-ups and other stores than DuckDB give all their rows in one chunk. */
const ROWS_AT_ONCE = 4096;

export interface ScanPlan {
  readonly block: Block;
  readonly usage: Usage;
  readonly partials: readonly { readonly variable: Node; readonly kind: PartialKind }[];
  readonly on: ReadingJoin['on'];
  readonly order: readonly { readonly variable: Node; readonly descending: boolean }[];
  readonly limit: number | undefined;
}

function columnsFor(scan: number, term: TemplateTerm, parts: JoinColumn['parts']): JoinColumn[] {
  if (parts)
    return [
      { scan, field: 'time', parts },
      { scan, field: 'zone' },
    ];
  return fieldsFilling(term).map((field) => ({ scan, field }));
}

function measureFor(term: TemplateTerm, kind: PartialKind): MeasureKind {
  if (term === '?time') return kind === 'max' ? 'last' : 'first';
  return kind === 'sum' && [xsd.integer, xsd.decimal].includes(annotationOfSlot(term).slice(2)) ? 'exactSum' : kind;
}

function splitNanoseconds(digits: string): Pick<Reading, 'time' | 'nanos'> {
  const nanos = ((BigInt(digits) % 1_000_000n) + 1_000_000n) % 1_000_000n;
  return { time: Number((BigInt(digits) - nanos) / 1_000_000n), nanos: Number(nanos) };
}

function numberLiteral(value: number | string, term: TemplateTerm): Term {
  const annotation = annotationOfSlot(term);
  if (typeof value === 'number' && annotation.endsWith(xsd.double)) return `"${formatNumber(value)}"${annotation}`;
  return canonicalTerm(
    `"${typeof value === 'number' ? formatNumber(value) : value.replace(/\.0*$/, '')}"${annotation}`,
  );
}

/** Has the store answer one part. A row has the usage's variables, and when counted, the count and the partials. */
export async function* scanPart(
  context: QueryContext,
  plan: ScanPlan,
  part: Part,
  groups: readonly Row[],
): AsyncIterable<Row[]> {
  const { block, usage, partials } = plan;
  const origins: Origins = new Map(
    part.slots.flatMap((slots, scan) => [...slots].map(([variable, term]) => [variable, { scan, term }] as const)),
  );
  const originOf = (variable: Node): { scan: number; term: TemplateTerm } =>
    origins.get(variable) ?? { scan: 0, term: '' };
  const columns: JoinColumn[] = [];
  const anySeries = context.state.views.series.get(part.members[0]?.series[0] ?? 0);
  const blank = { ...readingAt(EMPTY_BATCH, 0), series: anySeries.id };
  /** Asks for the columns, and returns a function that reads them back as a reading. */
  const request = (wanted: readonly JoinColumn[]): ((row: JoinRow) => Reading) => {
    const first = columns.push(...wanted) - wanted.length + 1;
    return readingReader(
      wanted.map(({ field }, index) => [field, first + index]),
      blank,
    );
  };

  const fromGroup = usage.variables.filter((variable) => !block.rowVariables.has(variable));
  const cells = usage.variables.map((variable): ((row: JoinRow) => Term | undefined) => {
    const place = fromGroup.indexOf(variable);
    if (place >= 0) return (row) => itemAt(groups, Number(row[0]))[place];
    const { scan, term } = originOf(variable);
    const read = request(columnsFor(scan, term, usage.timeParts.get(variable)));
    const fill = termFiller(term);
    return (row) => {
      const reading = read(row);
      return fill(context.state.views.series.get(reading.series), reading);
    };
  });
  // Times in different zones are measured apart, because the extreme time comes back without its zone.
  const zones = partials.map(({ variable }) =>
    request(originOf(variable).term === '?time' ? [{ scan: originOf(variable).scan, field: 'zone' }] : []),
  );
  if (usage.mode === 'counted') {
    // Many groups have few different counts, so they share the literals.
    const literals = new Map<unknown, Term>();
    cells.push((row) => {
      const count = row[columns.length + 1];
      return getOrCreate(literals, count, () => literal(String(count), xsd.integer));
    });
  }
  for (const [index, { variable }] of partials.entries()) {
    const { term } = originOf(variable);
    cells.push((row) => {
      const value = row[columns.length + 2 + index] ?? 0;
      return term === '?time'
        ? fillTerm(term, anySeries, { ...itemAt(zones, index)(row), ...splitNanoseconds(String(value)) })
        : numberLiteral(value, term);
    });
  }

  const join: ReadingJoin = {
    members: part.members,
    on: plan.on,
    condition: allOf([
      ...block.conditions.map(({ expression }) => toCondition(expression, origins)),
      ...part.windows.map((window, scan) => context.inWindow(window, scan)),
    ]),
    columns,
    measures:
      usage.mode === 'rows'
        ? undefined
        : partials.map(({ variable, kind }) => ({
            scan: originOf(variable).scan,
            kind: measureFor(originOf(variable).term, kind),
          })),
    order: plan.order.map(({ variable, descending }) => ({
      scan: originOf(variable).scan,
      by: originOf(variable).term === '?time' ? 'time' : 'number',
      descending,
    })),
    limit: plan.limit,
  };
  const start = performance.now();
  let count = 0;
  try {
    for await (const rows of context.readings.join(join)) {
      count += rows.length;
      for (const some of slicesOf(rows, ROWS_AT_ONCE)) yield some.map((row) => cells.map((cell) => cell(row)));
    }
  } finally {
    const action = usage.mode === 'counted' ? 'aggregate' : 'scan';
    context.record({ store: 'readings', action, detail: describe(plan, join) }, count, start);
  }
}

function describe({ block, usage, partials, order, limit }: ScanPlan, { members }: ReadingJoin): string {
  const keys = usage.variables.map(
    (variable) => variable + (usage.timeParts.has(variable) ? `[${usage.timeParts.get(variable)}]` : ''),
  );
  return [
    `${distinct(members.flatMap(({ series }) => series)).length} series`,
    block.stars.length > 1 && `${block.stars.length} scans joined on time`,
    block.conditions.length > 0 && `${block.conditions.length} filters`,
    `${usage.mode === 'rows' ? 'returning' : 'grouped by'} ${keys.join(' ') || 'nothing'}`,
    ...partials.map(({ variable, kind }) => `${kind}(${variable})`),
    order.length > 0 && `ordered by ${order.map(({ variable }) => variable).join(' ')}`,
    limit !== undefined && `limit ${limit}`,
  ]
    .filter(Boolean)
    .join(', ');
}
