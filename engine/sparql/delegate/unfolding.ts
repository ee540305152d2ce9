import { getOrCreate, groupBy } from '../../model/collections.js';
import { type Limits, overLimit } from '../../model/limits.js';
import { pauseAndCheckHeap } from '../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../model/pacing/pacing.js';
import { DEFAULT_GRAPH, isLiteral, type Term } from '../../model/rdf/term.js';
import type { Condition } from '../../model/readings/condition.js';
import { testCondition } from '../../model/readings/condition.js';
import type { Series } from '../../model/readings/series.js';
import { isNodeSlot, type Shape, slotOf, type Template } from '../../model/readings/shape.js';
import { mayNameReadings, readingsWithNodes } from '../../state/readings-with-nodes.js';
import type { NodeNames } from '../../stores/ports/reading-store.js';
import type { QueryContext } from '../context/query-context.js';
import type { SeenSeries } from '../context/windows.js';
import { type Expression, isVariable, type Node, operation, type Path, type Triple } from '../parse/tree.js';
import { matchesEmpty, triplesOf } from '../parse/walk.js';
import { type GroupContext, seriesInScope } from '../plan/groups.js';
import { allOf, toCondition } from './conditions.js';
import { type Binding, matchShape } from './match-shape.js';
import { Narrowing } from './narrowing.js';

/** Asks for the readings whose triples a query's patterns can match. */
export interface ScanRequest {
  readonly series: readonly SeenSeries[];
  readonly templates: Set<Template>;
  readonly names: NodeNames | undefined;
  readonly condition: Condition | undefined;
  /** One reading is enough to show that a node or a graph exists. */
  readonly isWitness: boolean;
}

interface Wanted {
  readonly triple: Triple;
  /** The patterns that are joined with it, which may include itself. */
  readonly group: readonly Triple[];
  readonly isWitness?: boolean;
}

/** Lists the predicates of a path. Undefined stands for a negated set, which can use any predicate. */
function predicatesOf(path: Path): (Term | undefined)[] {
  return typeof path === 'string' ? [path] : path.operator === '!' ? [undefined] : path.items.flatMap(predicatesOf);
}

function wantedAt(context: QueryContext, { group, scope }: GroupContext): Wanted[] {
  const triples = triplesOf(group);
  const loose = (subject?: Node, predicate?: Node, object?: Node): Wanted => {
    const any = (node: Node | undefined): Node => node ?? context.freshVariable('any');
    return {
      triple: { type: 'triple', subject: any(subject), predicate: any(predicate), object: any(object) },
      group: [],
    };
  };
  const forPaths = group.flatMap((pattern): Wanted[] => {
    if (pattern.type !== 'path') return [];
    const steps = predicatesOf(pattern.path).map((predicate) => loose(undefined, predicate));
    const ends = [pattern.subject, pattern.object];
    if (
      !matchesEmpty(pattern.path) ||
      triples.some(({ subject, object }) => ends.includes(subject) || ends.includes(object))
    )
      return steps;
    // A path of length zero matches any node, but only one that is in the graph.
    const end = ends.find((node) => !isVariable(node));
    if (end === undefined) return [loose()];
    const isWitness = !isLiteral(end) && !isVariable(scope.name);
    return [...steps, { ...loose(end), isWitness }, { ...loose(undefined, undefined, end), isWitness }];
  });
  return [...triples.map((triple) => ({ triple, group: scope.isMerge ? [] : triples })), ...forPaths];
}

async function namesFor(bindings: readonly Binding[], narrowing: Narrowing): Promise<NodeNames | undefined> {
  for (const [node, term] of bindings) {
    const slot = slotOf(term);
    const candidates = isNodeSlot(slot) ? await narrowing.candidates(node) : undefined;
    if (slot && candidates) return { [slot === 'observation' ? 'name' : slot]: [...candidates] };
  }
  return undefined;
}

/** What the group's filters, and a time given in a pattern, ask of a reading. */
function conditionFor(
  { group }: GroupContext,
  bindings: readonly Binding[],
  series: readonly Series[],
): Condition | undefined {
  const areNumbers = series.every(({ kind }) => kind === 'number');
  const usable = bindings.filter(([, term]) => term === '?time' || (areNumbers && slotOf(term) === 'value'));
  const origins = new Map(usable.filter(([node]) => isVariable(node)).map(([node, term]) => [node, { scan: 0, term }]));
  const filters: Expression[] = group.flatMap((pattern) => (pattern.type === 'filter' ? [pattern.expression] : []));
  const given = usable
    .filter(([node]) => !isVariable(node))
    .map(([node, term]) => toCondition(operation('=', '?given', node), new Map([['?given', { scan: 0, term }]])));
  return allOf([...filters.map((filter) => toCondition(filter, origins)), ...given]);
}

/** Works out, pattern by pattern, the least that must be unfolded for the evaluator to give the full graph's answer. */
export async function findScanRequests(
  context: QueryContext,
  groupContexts: Iterable<GroupContext>,
  from: ReadonlyMap<Shape, readonly Series[]> = context.seriesByShape,
): Promise<ScanRequest[]> {
  const scanRequests = new Map<string, ScanRequest>();
  const add = (scanRequest: Omit<ScanRequest, 'templates'>, template: Template): void => {
    for (const [window, series] of groupBy(scanRequest.series, (one) => one.window)) {
      const part = {
        ...scanRequest,
        series,
        condition:
          window === undefined ? scanRequest.condition : allOf([scanRequest.condition, context.inWindow(window)]),
      };
      const key = JSON.stringify({ ...part, window, series: series.map(({ id }) => id) });
      getOrCreate(scanRequests, key, () => ({ ...part, templates: new Set<Template>() })).templates.add(template);
    }
  };
  let listsGraphs = false;
  for (const groupContext of groupContexts) {
    listsGraphs ||= groupContext.scope.name !== undefined;
    const narrowing = new Narrowing(context, groupContext);
    for (const { triple, group, isWitness = false } of wantedAt(context, groupContext).filter(
      (wanted) => !context.isPlain(wanted.triple),
    )) {
      const siblings = group.filter((other) => other !== triple);
      const predicates = await narrowing.candidates(triple.predicate);
      for (const [shape, ofShape] of from) {
        const templates = shape.templates.filter(([, predicate]) => predicates?.has(predicate) ?? true);
        if (templates.length === 0) continue;
        const inGraphs = seriesInScope(groupContext.scope, ofShape);
        if (inGraphs.length === 0) continue;
        for (const template of templates) {
          if (isPauseDue()) await pauseAndCheckHeap(context.signal);
          for (const { bindings } of matchShape(siblings, shape, [
            [triple.subject, template[0]],
            [triple.object, template[2]],
          ])) {
            const isDataSlot = ([node, term]: Binding): boolean =>
              !isVariable(node) && !isLiteral(node) && /^\?(value\b|digits|time|lat|lon)/.test(term);
            const series = bindings.some(isDataSlot) ? [] : await narrowing.series(inGraphs, bindings);
            if (series.length === 0) continue;
            const names = await namesFor(bindings, narrowing);
            if (names && !mayNameReadings(context.state, names)) continue;
            add({ series, names, condition: conditionFor(groupContext, bindings, series), isWitness }, template);
          }
        }
      }
    }
  }
  if (!listsGraphs) return [...scanRequests.values()];
  const named = [...from.values()].flat().filter(({ graph }) => graph !== DEFAULT_GRAPH);
  for (const inGraph of groupBy(named, ({ graph }) => graph).values()) {
    // Earlier operations of an update may have emptied any one series.
    for (const series of context.settings.uncommitted ? inGraph : inGraph.slice(0, 1)) {
      for (const template of series.shape.templates.slice(0, 1))
        add({ series: [series], names: undefined, condition: undefined, isWitness: true }, template);
    }
  }
  return [...scanRequests.values()];
}

function checkTripleCount(count: number, { unfoldedTriples }: Limits): void {
  if (count <= unfoldedTriples) return;
  const advice = 'Narrow it by sensor, property or time; explain shows which patterns were not pushed down.';
  throw overLimit('A query', unfoldedTriples, 'triples of readings at once', 'unfoldedTriples', advice);
}

/** Unfolds at most `cap` readings for each request. Returns whether that was all of them. */
export async function unfoldScanRequests(
  context: QueryContext,
  scanRequests: readonly ScanRequest[],
  cap = Number.POSITIVE_INFINITY,
): Promise<boolean> {
  const { limits } = context.state;
  let total = 0;
  let isComplete = true;
  for (const { series, names, condition, isWitness, ...scanRequest } of scanRequests) {
    const templates = [...scanRequest.templates];
    const ids = series.map(({ id }) => id);
    const start = performance.now();
    const spare = context.settings.uncommitted?.dropRows.length ?? 0;
    const limit = isWitness ? 1 + spare : Number.isFinite(cap) ? cap : undefined;
    const expected = names || limit !== undefined ? 0 : await context.readings.count({ series: ids }, condition);
    checkTripleCount(total + expected * templates.length, limits);
    const isEmpty = !names && limit === undefined && expected === 0;
    const wanted = new Map(series.map((one) => [one.id, one]));
    // Filling the evaluator waits for the write lock, and a writer may wait for an open scan.
    if (!names && !isEmpty) await context.evaluator();
    const chunks = names
      ? [
          (await readingsWithNodes(context.state.views.series, context.readings, names)).filter(
            (reading) => wanted.has(reading.series) && (!condition || testCondition(condition, [reading])),
          ),
        ]
      : context.readings.scan({ series: ids }, { condition, limit });
    let rows = 0;
    for await (const readings of chunks) {
      total += await context.unfold(templates, readings, wanted);
      rows += readings.length;
      if (isPauseDue()) await pauseAndCheckHeap(context.signal);
    }
    isComplete &&= isWitness || names !== undefined || rows < cap;
    const narrowed = [names && 'by name', condition && 'filtered'].filter(Boolean).map((how) => `, ${how}`);
    context.record(
      {
        store: 'readings',
        action: 'unfold',
        detail: `${ids.length} series${narrowed.join('')}: ${templates.map(([, predicate]) => `<${predicate}>`).join(' ')}`,
      },
      rows,
      start,
    );
  }
  return isComplete;
}
