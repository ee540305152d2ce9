import { compareText, getOrCreate, itemAt } from '../../model/collections.js';
import type { Limits } from '../../model/limits.js';
import { checkRowCount } from '../../model/limits.js';
import { groupByPaced, mapPaced, pauseAndCheckHeap, sortPaced } from '../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../model/pacing/pacing.js';
import type { Quad, Term } from '../../model/rdf/term.js';
import { DEFAULT_GRAPH, datatypeOf, literal, textOf } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import { DAY, EARLIEST_TIME, formatXsdDateTime, hullOf, LATEST_TIME, parseXsdDateTime } from '../../model/time/time.js';
import type { Filter, Node, Pattern, Row, Select, Values } from '../../sparql/parse/tree.js';
import { hiddenVariable, isVariable, operation, selectOf } from '../../sparql/parse/tree.js';
import { copyTree, variablesInScope } from '../../sparql/parse/walk.js';
import type { LoggedEvent } from '../feed/feed.js';
import type { Entailment } from './entailment.js';
import { supportsOf } from './entailment.js';
import type { Facts } from './facts.js';
import type { LivePattern } from './live-pattern.js';
import type { PlaceOrTextTest } from './place-and-text-tests.js';
import type { Seed, SeedGroup } from './seeds.js';
import type { Timeline } from './timeline.js';

/** What the seeds of one round are completed with. */
export interface Solving {
  readonly timeline: Timeline;
  readonly facts: Facts;
  readonly limits: Limits;
  readonly entailment: Entailment | undefined;
  /** Up to this commit, a solution's other triples must still be stored. */
  readonly joinsAsNowUntil: number;
  /** Answers over every triple that the timeline's moments had. */
  select(select: Select): Promise<Row[]>;
}

const SEED = hiddenVariable('seed');
/** Narrowing by a table stops at 50,000 values, and a small query lets others in between. */
const SEEDS_IN_QUERY = 10_000;
const HASHES = 2 ** 30;
const MAX_ORDER = 2 ** 22;

/** Bounds that the seeds imply, by which the store can skip the readings of other times. */
function timeBounds({ variables, open }: SeedGroup, seeds: readonly Seed[]): Filter[] {
  return variables.flatMap((variable, column) => {
    if (!open.some(({ object }) => object === variable)) return [];
    const times = seeds.map(({ row: { [column]: term = '' } }) =>
      datatypeOf(term) === xsd.dateTime ? parseXsdDateTime(textOf(term)) : undefined,
    );
    if (!times.every((time) => time !== undefined)) return [];
    const { first = 0, last = 0 } = hullOf(times.map(({ time }) => ({ first: time, last: time }))) ?? {};
    const margin = times.some(({ zone }) => zone === null) ? DAY : 1;
    return Object.entries({ '>': first - margin, '<': last + margin })
      .filter(([, time]) => time >= EARLIEST_TIME && time <= LATEST_TIME)
      .map(([comparison, time]) => ({
        type: 'filter',
        expression: operation(
          comparison,
          variable,
          literal(formatXsdDateTime({ time, nanos: 0, zone: 0 }), xsd.dateTime),
        ),
      }));
  });
}

/** A solution, with each way in which the stored triples give it. */
interface Candidate {
  readonly seed: Seed;
  readonly row: Row;
  /** For each open triple, the predicate and the class of the stored triple that implies it. */
  readonly derivations: Row[];
}

async function candidatesOf(
  solving: Solving,
  pattern: LivePattern,
  group: SeedGroup,
  seeds: readonly Seed[],
): Promise<Candidate[]> {
  const { entailment, facts } = solving;
  const bound = [...group.variables, ...variablesInScope(group.open)];
  const unbound = pattern.variables.filter((variable) => !bound.includes(variable));
  if (group.open.length + group.filters.length + unbound.length === 0) {
    const columns = pattern.variables.map((variable) => group.variables.indexOf(variable));
    return seeds.map((seed) => ({ seed, row: columns.map((column) => seed.row[column]), derivations: [[]] }));
  }
  const supports = entailment?.affects(pattern) ? supportsOf(group.open) : [];
  const tables = unbound.map((variable): Values => {
    const test = pattern.tests.find(({ nodes, binds }) => binds && nodes.includes(variable)) as PlaceOrTextTest;
    return { type: 'values', variables: [variable], rows: facts.candidates(test).map((term) => [term]) };
  });
  const patterns: Pattern[] = [
    {
      type: 'values',
      variables: [SEED, ...group.variables],
      rows: seeds.map(({ row }, index) => [literal(String(index)), ...row]),
    },
    ...(entailment && supports.length > 0 ? supports.map((support) => entailment.patternFor(support)) : group.open),
    ...tables,
    ...copyTree(group.filters),
    ...timeBounds(group, seeds),
  ];
  const width = pattern.variables.length + 1;
  const rows = await solving.select(
    selectOf([SEED, ...pattern.variables, ...supports.flatMap(({ property, type }) => [property, type])], patterns),
  );
  const bySolution = await groupByPaced(rows, (row) => JSON.stringify(row.slice(0, width)));
  return mapPaced(bySolution.values(), (alike) => {
    const [seed = '', ...row] = itemAt(alike, 0).slice(0, width);
    return { seed: itemAt(seeds, Number(textOf(seed))), row, derivations: alike.map((one) => one.slice(width)) };
  });
}

function isEvent(
  solving: Solving,
  pattern: LivePattern,
  { open, isNew }: SeedGroup,
  { seed, row, derivations }: Candidate,
): boolean {
  const { timeline, facts, entailment } = solving;
  const fill = (node: Node): Term => (isVariable(node) ? (row[pattern.variables.indexOf(node)] ?? '') : node);
  const holdsAt = (moment: number, isUsable: (quad: Quad) => boolean): boolean =>
    open.every(({ subject, predicate, object }, index) =>
      derivations.some(({ [2 * index]: property, [2 * index + 1]: type }) => {
        const wanted: Quad = [fill(subject), fill(predicate), fill(object), DEFAULT_GRAPH];
        const stored: Quad = [wanted[0], property ?? wanted[1], type ?? wanted[2], DEFAULT_GRAPH];
        return (
          timeline.holdsAt(stored, moment) &&
          isUsable(stored) &&
          (entailment?.implies(wanted, property, type, moment) ?? true)
        );
      }),
    ) && pattern.tests.every((test) => facts.holds(test, test.nodes.map(fill), moment));
  const { sequence } = seed;
  const isUsable = (quad: Quad): boolean =>
    sequence > solving.joinsAsNowUntil ||
    timeline.holdsAt(quad, Number.POSITIVE_INFINITY) ||
    !timeline.holdsAt(quad, sequence - 1);
  return holdsAt(sequence, isUsable) && (isNew || !holdsAt(sequence - 1, () => true));
}

/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 0) % HASHES;
}

/**
 * The solutions that each commit made true, in order. An event's index follows from its own terms and not from how
 * many came before it, so that a cursor keeps its meaning when a later evaluation finds fewer.
 */
export async function solve(
  solving: Solving,
  pattern: LivePattern,
  groups: Iterable<SeedGroup>,
): Promise<LoggedEvent<Row>[]> {
  const events = new Map<string, { sequence: number; index: number; item: Row }>();
  for (const group of groups) {
    for (let start = 0; start < group.seeds.length; start += SEEDS_IN_QUERY) {
      const candidates = await candidatesOf(solving, pattern, group, group.seeds.slice(start, start + SEEDS_IN_QUERY));
      for (const test of pattern.tests) {
        await solving.facts.learn(
          test,
          test.nodes.flatMap((node) =>
            isVariable(node) ? candidates.flatMap(({ row }) => row[pattern.variables.indexOf(node)] ?? []) : node,
          ),
        );
      }
      if (pattern.tests.length > 0) await solving.timeline.catchUp();
      for (const candidate of candidates) {
        if (isPauseDue()) await (pattern.tests.length > 0 ? solving.timeline.pauseAndCatchUp() : pauseAndCheckHeap());
        if (!isEvent(solving, pattern, group, candidate)) continue;
        const { sequence, order } = candidate.seed;
        const text = JSON.stringify(candidate.row);
        const index = Math.min(order, MAX_ORDER) * HASHES + hashOf(text);
        const event = getOrCreate(events, sequence + text, () => ({ sequence, index, item: candidate.row }));
        event.index = Math.min(event.index, index);
      }
      checkRowCount(events.size, solving.limits);
    }
  }
  const sorted = await sortPaced(
    [...events.values()],
    (a, b) => a.sequence - b.sequence || a.index - b.index || compareText(a.item.join(), b.item.join()),
  );
  for (const [index, event] of sorted.entries()) {
    const before = sorted[index - 1];
    if (before?.sequence === event.sequence) event.index = Math.max(event.index, before.index + 1);
  }
  return sorted;
}
