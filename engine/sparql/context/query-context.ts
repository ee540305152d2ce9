import { detached, getOrCreate, groupBy } from '../../model/collections.js';
import { checkRowCount } from '../../model/limits.js';
import type { Change } from '../../model/log/commit.js';
import { checkHeapRoom } from '../../model/pacing/heap-room.js';
import { flatMapPaced, slicesOf } from '../../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../../model/pacing/pacing.js';
import type { Term } from '../../model/rdf/term.js';
import { termFromText } from '../../model/rdf/term-text.js';
import type { Condition } from '../../model/readings/condition.js';
import { testCondition } from '../../model/readings/condition.js';
import type { Reading } from '../../model/readings/reading.js';
import { readingAt } from '../../model/readings/reading-batch.js';
import type { Series } from '../../model/readings/series.js';
import { type Shape, slotOf, type Template } from '../../model/readings/shape.js';
import { MINUTE } from '../../model/time/time.js';
import { RollupReader } from '../../query/rollups/rollup-reader.js';
import type { SharedSummaries } from '../../query/rollups/shared-summaries.js';
import { rowKey } from '../../state/commits/readings-with-identity.js';
import type { ReadState } from '../../state/state.js';
import type { Directory } from '../../state/views/directory.js';
import { countedAfter } from '../../state/views/predicate-counts-view.js';
import type { EvaluatorSession } from '../../stores/ports/evaluator.js';
import type { ReadingReader, ReadingSnapshot } from '../../stores/ports/reading-store.js';
import type { Outbound } from '../../system/outbound.js';
import {
  type Dataset,
  hiddenVariable,
  isVariable,
  type Node,
  type Query,
  type Row,
  type Select,
  type Triple,
} from '../parse/tree.js';
import type { EdgeSession } from './edge-session.js';
import type { GraphMemo } from './graph-memo.js';
import { joinInMemory } from './join-in-memory.js';
import { printQueryPaced } from './print-paced.js';
import type { ServiceAnswers } from './service-answers.js';
import type { SeenSeries, Windows } from './windows.js';
import { windowCondition } from './windows.js';

/** What went to one store. */
export interface Step {
  readonly store: 'readings' | 'graph' | 'index' | 'service' | 'edge';
  readonly action: string;
  readonly detail: string;
  readonly rows: number;
  readonly milliseconds: number;
}

/** How one query is to be evaluated. */
export interface QuerySettings {
  readonly outbound: Outbound;
  readonly signal: AbortSignal;
  readonly pushDown: boolean;
  /** Whether GeoSPARQL's relation predicates are computed as well as asserted. */
  readonly rewrite: boolean;
  /** Whether the query is expanded by the stored ontology. */
  readonly reasoning?: boolean | undefined;
  /** Gives the windows of a continuous query. It is called between commits. */
  readonly windows?: (() => Promise<Windows>) | undefined;
  /** Without a session, devices are asked with no data model. */
  readonly edge?: EdgeSession | undefined;
  readonly memo?: GraphMemo | undefined;
  readonly summaries?: SharedSummaries | undefined;
  /** Earlier operations of the same update, which are not committed yet. */
  readonly uncommitted?: Change | undefined;
  /** Whether the caller holds the write lock for as long as the query uses its evaluator. */
  readonly hasWriteLock?: boolean | undefined;
  /** Lets a repeated query reuse what SERVICE endpoints answered it before. */
  readonly serviceAnswers?: ServiceAnswers | undefined;
}

const MAX_DETAIL_LENGTH = 400;
const CHARACTERS_IN_CHUNK = 64 * 1024;
const LINES_BETWEEN_PAUSES = 4096;
const READINGS_IN_MESSAGE = 4096;

/** Parses TSV results as they are consumed, so that a large result does not stall the event loop. */
export function* rowsOfTsv(tsv: string, variables: readonly Node[]): Iterable<Row[]> {
  let start = tsv.indexOf('\n') + 1;
  const header = tsv.slice(0, start - 1).split('\t');
  const columns = variables.map((variable) => header.indexOf(variable));
  while (start < tsv.length) {
    const rows: Row[] = [];
    const chunkEnd = Math.min(start + CHARACTERS_IN_CHUNK, tsv.length);
    while (start < chunkEnd) {
      const end = tsv.indexOf('\n', start);
      const cells = tsv.slice(start, end).split('\t');
      rows.push(columns.map((column) => (cells[column] ? termFromText(cells[column]) : undefined)));
      start = end + 1;
    }
    yield rows;
  }
}

async function countLines(text: string, signal: AbortSignal): Promise<number> {
  let count = 0;
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) {
    count++;
    if (count % LINES_BETWEEN_PAUSES === 0 && isPauseDue()) await pause(signal);
  }
  return count;
}

/** One query's view of the stores, as they were when it started, and the record of what it asked of them. */
export class QueryContext {
  readonly state: ReadState;
  readonly settings: QuerySettings;

  readonly readings: ReadingReader;
  /** The last commit that it sees. */
  readonly sequence: number;
  readonly dataset: Dataset | undefined;
  /** The series that have readings. */
  readonly seriesByShape: ReadonlyMap<Shape, readonly SeenSeries[]>;
  readonly windows: Windows | undefined;
  readonly plainPredicates: ReadonlyMap<Term, number>;
  readonly steps: Step[] = [];
  readonly #snapshot: ReadingSnapshot;
  readonly #session: EvaluatorSession;
  /** The plain triples that this query alone sees, or does not see. */
  readonly #ownEdit: Pick<Change, 'addQuads' | 'removeQuads'> | undefined;
  readonly #base: string | undefined;
  readonly #foldedTemplates: ReadonlyMap<Term, readonly Template[]>;
  readonly #uncommittedDrops: ReadonlySet<string>;
  /** The directory at the start. It is undefined if the query sees other plain triples than are stored in the default graph. */
  readonly #directory: { readonly of: Directory; readonly version: number } | undefined;
  #copies: ReadonlyMap<number, readonly SeenSeries[]> | undefined;
  #preparedSession: Promise<EvaluatorSession> | undefined;
  #variables = 0;
  #hasUnfolded = false;

  private constructor(
    state: ReadState,
    session: EvaluatorSession,
    readings: ReadingSnapshot,
    query: Partial<Query>,
    settings: QuerySettings,
    windows: Windows | undefined,
  ) {
    const { uncommitted, summaries } = settings;
    this.state = state;
    this.settings = settings;
    this.#session = session;
    this.sequence = state.commits.sequence;
    this.#snapshot = readings;
    this.readings = new RollupReader(state, readings, {
      recall: summaries && ((form) => summaries.summarise(form, this.readings, this.sequence)),
      onRollups: (sources, rows, start) => {
        const parts = sources.map(
          ({ tier, selection }) => `${selection.series.length} series ${tier ? `by ${tier / MINUTE}m` : 'raw'}`,
        );
        this.record({ store: 'readings', action: 'use roll-ups', detail: parts.join(', ') }, rows, start);
      },
    });
    this.windows = windows;
    this.dataset = windows && query.dataset ? { ...query.dataset, merged: windows.merged } : query.dataset;
    this.#base = query.base;
    const cleared = new Set(uncommitted?.dropSelections.flatMap(({ series }) => series));
    const stored = windows?.seriesByShape ?? state.views.series.occupiedByShape();
    this.seriesByShape =
      cleared.size === 0
        ? stored
        : new Map([...stored].map(([shape, series]) => [shape, series.filter(({ id }) => !cleared.has(id))]));
    const edit = uncommitted ?? (windows?.triples.length ? { addQuads: windows.triples, removeQuads: [] } : undefined);
    this.#ownEdit = edit;
    this.#directory =
      edit || this.dataset ? undefined : { of: state.views.directory, version: state.views.directory.version };
    this.plainPredicates = edit ? countedAfter(state.views.plainPredicates, edit) : state.views.plainPredicates;
    this.#uncommittedDrops = new Set(uncommitted?.dropRows.map(rowKey));
    const shapes = [...stored.keys(), ...this.#uncommittedReadings().map(({ series }) => series.shape)];
    this.#foldedTemplates = groupBy(
      [...new Set(shapes)].flatMap(({ templates }) => templates),
      ([, predicate]) => predicate,
    );
  }

  /** Takes the snapshot. Call it between commits, so that the plain triples and the readings are of one moment. */
  static async start(
    state: ReadState,
    session: EvaluatorSession,
    query: Partial<Query>,
    settings: QuerySettings,
  ): Promise<QueryContext> {
    session.pin();
    const windows = await settings.windows?.();
    const readings = await state.readings.snapshot(settings.signal);
    return new QueryContext(state, session, readings, query, settings, windows);
  }

  /** Fires when the client leaves, or time is up. */
  get signal(): AbortSignal {
    return this.settings.signal;
  }

  /** The evaluator, with the plain triples of this snapshot. Filling one takes seconds, so the first call does it. */
  evaluator(): Promise<EvaluatorSession> {
    this.#preparedSession ??= this.#prepareSession();
    return this.#preparedSession;
  }

  /** Takes the unfolded triples out of the evaluator again. */
  forgetUnfolded(): void {
    this.#session.forget();
  }

  freshVariable(purpose: string): Node {
    return hiddenVariable(`${purpose}_${this.#variables++}`);
  }

  /** Whether no reading stands for a triple that the pattern matches. */
  isPlain({ predicate, object }: Triple): boolean {
    if (isVariable(predicate)) return this.#foldedTemplates.size === 0;
    return (this.#foldedTemplates.get(predicate) ?? []).every(
      ([, , term]) => !slotOf(term) && !isVariable(object) && term !== object,
    );
  }

  /** Whether the descriptions in memory have all the plain triples that the pattern matches, and nothing newer. */
  isDescribed(triple: Triple): boolean {
    const { directory } = this.state.views;
    const { predicate, object } = triple;
    if (directory !== this.#directory?.of || directory.version !== this.#directory.version) return false;
    return directory.descriptions.hasAll(isVariable(predicate) ? undefined : predicate, object, this.plainPredicates);
  }

  /** The rows of a SELECT, if it needs no evaluator. */
  async rowsFromMemory(action: string, select: Select): Promise<Row[] | undefined> {
    const start = performance.now();
    const rows = this.settings.pushDown
      ? await joinInMemory(
          select,
          this.state.views.directory.descriptions,
          (triple) => this.isDescribed(triple) && (!this.#hasUnfolded || this.isPlain(triple)),
          this.signal,
        )
      : undefined;
    if (rows)
      this.record(
        { store: 'graph', action, detail: `${select.patterns.length} patterns, joined in memory` },
        rows.length,
        start,
      );
    return rows;
  }

  /** What a reading must meet to be in the window of a series' copy. */
  inWindow(window: number | undefined, scan = 0): Condition | undefined {
    const ranges = window === undefined ? undefined : this.windows?.ranges[window];
    return ranges && windowCondition(ranges, scan);
  }

  /** The reading's series, once for each graph in which the query sees the reading. */
  seriesShowing(reading: Reading): readonly Series[] {
    if (!this.windows) return [this.state.views.series.get(reading.series)];
    this.#copies ??= groupBy([...this.seriesByShape.values()].flat(), ({ id }) => id);
    return (this.#copies.get(reading.series) ?? []).filter(({ window }) => {
      const condition = this.inWindow(window);
      return condition && testCondition(condition, [reading]);
    });
  }

  /** Hands triples of stored readings to the evaluator. Returns how many. */
  async unfold(
    templates: readonly Template[],
    found: readonly Reading[],
    seen: ReadonlyMap<number, Series>,
  ): Promise<number> {
    const readings =
      this.#uncommittedDrops.size === 0
        ? found
        : found.filter((reading) => !this.#uncommittedDrops.has(rowKey(reading)));
    if (readings.length === 0) return 0;
    const evaluator = await this.evaluator();
    for (const part of slicesOf(readings, READINGS_IN_MESSAGE)) {
      const series = new Map<number, Series>();
      for (const { series: id } of part) getOrCreate(series, id, () => seen.get(id) ?? this.state.views.series.get(id));
      const mayBeStated = [...series.values()].some(({ id, graph }) => graph !== this.state.views.series.get(id).graph);
      this.#hasUnfolded = true;
      evaluator.unfold({ templates, series, readings: part, mayBeStated });
    }
    return readings.length * templates.length;
  }

  /** Hands the evaluator the readings that earlier operations of the same update have made. */
  async unfoldUncommitted(): Promise<void> {
    for (const [series, found] of groupBy(this.#uncommittedReadings(), (one) => one.series)) {
      const evaluator = await this.evaluator();
      for (const part of slicesOf(found, READINGS_IN_MESSAGE)) {
        evaluator.unfold({
          templates: series.shape.templates,
          series: new Map([[series.id, series]]),
          readings: part.map(({ reading }) => reading),
        });
      }
    }
  }

  async step<T>(
    step: Pick<Step, 'store' | 'action' | 'detail'>,
    work: () => Promise<T>,
    rowsOf: (result: T) => number,
  ): Promise<T> {
    this.signal.throwIfAborted();
    const start = performance.now();
    const result = await work();
    this.record(step, rowsOf(result), start);
    return result;
  }

  record({ store, action, detail }: Pick<Step, 'store' | 'action' | 'detail'>, rows: number, start: number): void {
    const shown =
      detail.length > MAX_DETAIL_LENGTH
        ? `${detail.slice(0, MAX_DETAIL_LENGTH / 2)} ... ${detail.slice(-MAX_DETAIL_LENGTH / 2)}`
        : detail;
    this.steps.push({
      store,
      action,
      // A part that is cut from a long query would keep all of it in memory.
      detail: shown === detail ? detail : detached(shown),
      rows,
      milliseconds: Math.round((performance.now() - start) * 10) / 10,
    });
  }

  /** Asks the evaluator a standard query, over the plain triples and whatever is unfolded. */
  async evaluate(
    action: string,
    query: Pick<Query, 'form' | 'select' | 'template'>,
    mediaType = 'text/tab-separated-values',
  ): Promise<string> {
    const evaluator = await this.evaluator();
    const text = await printQueryPaced({ ...query, base: this.#base }, this.signal);
    this.signal.throwIfAborted();
    const start = performance.now();
    const answer = await evaluator.evaluate({ query: text, mediaType, dataset: this.dataset });
    const lines = query.form === 'ask' ? 1 : await countLines(answer, this.signal);
    const rows = query.form === 'select' ? lines - 1 : lines;
    this.record({ store: 'graph', action, detail: text }, rows, start);
    return answer;
  }

  async rows(action: string, select: Select): Promise<Row[]> {
    const known = await this.rowsFromMemory(action, select);
    if (known) return known;
    const tsv = await this.evaluate(action, { form: 'select', select, template: [] });
    const variables = select.projection.map(({ variable }) => variable);
    return flatMapPaced(rowsOfTsv(tsv, variables), (rows) => rows, this.signal);
  }

  /** Adds the chunks to a list of rows, which may not grow past the limit. */
  async gather(chunks: AsyncIterable<Row[]> | Iterable<Row[]>, rows: Row[] = []): Promise<Row[]> {
    for await (const chunk of chunks) {
      // A store that gives a chunk in each turn of the event loop never makes a pause due.
      if (rows.length > 0) checkHeapRoom();
      checkRowCount(rows.length + chunk.length, this.state.limits);
      for (const row of chunk) rows.push(row);
      if (isPauseDue()) await pause(this.signal);
    }
    return rows;
  }

  close(): void {
    this.#snapshot.close();
  }

  async #prepareSession(): Promise<EvaluatorSession> {
    const session = this.#session;
    if (session.isCold) {
      // Another process may be writing to the graph store, which only the write lock rules out.
      if (this.settings.hasWriteLock) await session.fill();
      else await this.state.commits.withoutWrites(() => session.fill());
    }
    if (this.#ownEdit) session.applyUncommitted(this.#ownEdit);
    return session;
  }

  #uncommittedReadings(): { series: Series; reading: Reading }[] {
    const { uncommitted } = this.settings;
    if (!uncommitted) return [];
    const created = new Map(uncommitted.newSeries.map((series) => [series.id, series]));
    return [uncommitted.add, uncommitted.restate]
      .flatMap((batch) => Array.from({ length: batch.length }, (_, row) => readingAt(batch, row)))
      .map((reading) => ({
        reading,
        series: created.get(reading.series) ?? this.state.views.series.get(reading.series),
      }));
  }
}
