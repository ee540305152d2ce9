import { itemAt } from '../../model/collections.js';
import { badInput } from '../../model/errors.js';
import type { Quad } from '../../model/rdf/term.js';
import { DEFAULT_GRAPH } from '../../model/rdf/term.js';
import { EDGE_SERVICE, masked } from '../../model/readings/edge.js';
import { describePart, EdgeSession } from '../context/edge-session.js';
import type { QueryContext } from '../context/query-context.js';
import { rowsOfTsv } from '../context/query-context.js';
import { printQuery } from '../parse/print.js';
import type { Node, Path, Pattern, Row, Select, Service, Triple, Values } from '../parse/tree.js';
import { isVariable, selectOf, tripleOf } from '../parse/tree.js';
import {
  allGroups,
  allPatterns,
  hasPart,
  joinRuns,
  matchesEmpty,
  mentionedIn,
  ownNodes,
  replaceIn,
  triplesOf,
  variablesInScope,
} from '../parse/walk.js';
import { predicatesOf } from '../plan/device-predicates.js';
import { DataModel } from '../plan/edge-model.js';
import type { Test } from '../plan/edge-operators.js';
import { asTest, collecting, compilePart, conjunctsIn, variablesOfTriples } from '../plan/edge-operators.js';
import { expandPaths } from '../plan/expand-paths.js';
import { fixNow, foldConstants } from './constants.js';
import type { Group } from './edge-aggregate.js';
import { pushAggregate } from './edge-aggregate.js';

interface Part {
  readonly group: Pattern[];
  readonly triples: readonly Triple[];
  readonly tests: readonly Test[];
}

const isEdgeService = (pattern: Pattern): pattern is Service =>
  pattern.type === 'service' && pattern.name === EDGE_SERVICE;

/** Collects a part's solutions. Unless the model says that they are unique, all their variables come, and tell repeats. */
async function collectPart(
  context: QueryContext,
  session: EdgeSession,
  { triples, tests }: Omit<Part, 'group'>,
  wanted: readonly Node[],
  opaque: readonly Node[] = [],
): Promise<Values> {
  const isUnique = triples.every((triple) => session.model.isUnique(triple));
  const sent = isUnique ? wanted : variablesOfTriples(triples);
  const { operators = [], columns = [] } = compilePart(triples, tests, sent) ?? compilePart(triples, [], sent) ?? {};
  const root = collecting(columns, sent);
  const variables = masked(columns, root.mask);
  const request = {
    operators: [...operators, root],
    opaque: variables.flatMap((variable, column) => (opaque.includes(variable) ? column : [])),
  };
  const { rows } = await session.ask(context, request, describePart(triples, tests));
  return {
    type: 'values',
    variables,
    rows: isUnique ? [...rows] : [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()],
  };
}

/** Each graph pattern of the clause, cut where the model says, with the filters that hold for all its solutions. */
function partsIn(session: EdgeSession, clause: Group, around: readonly Pattern[]): Part[] {
  return allGroups(clause.patterns).flatMap((group) => {
    const conjuncts = conjunctsIn(group === clause.patterns ? [...group, ...around] : group);
    const partOf = (triples: readonly Triple[]): Part => ({
      group,
      triples,
      tests: conjuncts.flatMap((conjunct) => asTest(conjunct, variablesOfTriples(triples)) ?? []),
    });
    return joinRuns(group)
      .flatMap((patterns) => session.model.localParts(triplesOf(patterns)))
      .flatMap((triples) =>
        compilePart(triples, [], variablesOfTriples(triples))
          ? [partOf(triples)]
          : triples.map((triple) => partOf([triple])),
      );
  });
}

/** The triple patterns that find every triple which the pattern could use. */
function selectionsFor(pattern: Pattern): Triple[] {
  if (pattern.type === 'triple') return [pattern];
  if (pattern.type !== 'path') return [];
  const isNegated = (path: Path): boolean =>
    typeof path !== 'string' && (path.operator === '!' || path.items.some(isNegated));
  const ends = [pattern.subject, pattern.object].filter((node) => !isVariable(node));
  if (isNegated(pattern.path) || (matchesEmpty(pattern.path) && ends.length === 0)) return [tripleOf('?s', '?p', '?o')];
  // A path of no steps matches a node only if it is in the graph.
  const around = matchesEmpty(pattern.path)
    ? ends.flatMap((end) => [tripleOf(end, '?p', '?o'), tripleOf('?s', '?p', end)])
    : [];
  return [...around, ...predicatesOf(pattern.path).map((predicate) => tripleOf('?s', predicate, '?o'))];
}

/** Tables cannot replace paths, EXISTS and GRAPH, so the base station gets the triples, and evaluates the clause. */
async function evaluateOverTriples(context: QueryContext, session: EdgeSession, clause: Group): Promise<void> {
  const patterns = allPatterns(clause.patterns);
  if (patterns.some(({ type }) => type === 'service'))
    throw badInput(
      `A SERVICE inside <${EDGE_SERVICE}> does not go with a path, EXISTS or GRAPH there. Put it beside the clause.`,
    );
  const found = await Promise.all(
    patterns.flatMap(selectionsFor).map(async (triple) => {
      const { variables, rows } = await collectPart(
        context,
        session,
        { triples: [triple], tests: [] },
        variablesOfTriples([triple]),
      );
      return rows.map(
        (row) =>
          [...ownNodes(triple).map((node) => row[variables.indexOf(node)] ?? node), DEFAULT_GRAPH] as unknown as Quad,
      );
    }),
  );
  const variables = variablesInScope(clause.patterns);
  const query = printQuery({
    form: 'select',
    select: selectOf(variables, clause.patterns),
    template: [],
    base: undefined,
  });
  const evaluate = async (): Promise<Row[]> => {
    const evaluator = await context.evaluator();
    const tsv = await evaluator.evaluate({ query, mediaType: 'text/tab-separated-values', over: found.flat() });
    return [...rowsOfTsv(tsv, variables)].flat();
  };
  clause.patterns = [
    {
      type: 'values',
      variables,
      rows: await context.step(
        { store: 'edge', action: 'base station', detail: query },
        evaluate,
        ({ length }) => length,
      ),
    },
  ];
}

/** The variables that the query has outside the parts. */
function usedBeside(select: Select, parts: readonly Part[]): Set<Node> {
  const before = parts.map(({ group }) => [group, [...group]] as const);
  for (const { group, triples } of parts) replaceIn(group, triples, []);
  const used = mentionedIn([select]);
  for (const [group, patterns] of before) group.splice(0, group.length, ...patterns);
  return used;
}

async function resolveClause(
  context: QueryContext,
  session: EdgeSession,
  select: Select,
  clause: Group,
  around: readonly Pattern[],
): Promise<void> {
  const patterns = allPatterns(clause.patterns);
  const call = patterns.find((pattern) => pattern.type === 'call');
  if (call) throw badInput(`<${call.name}> asks the stored data, so it belongs outside SERVICE <${EDGE_SERVICE}>.`);
  if (
    patterns.some(({ type }) => type === 'path' || type === 'graph') ||
    hasPart(clause.patterns, ({ type }) => type === 'exists')
  )
    return evaluateOverTriples(context, session, clause);
  for (const inner of allPatterns([select]))
    if (inner.type === 'select') await pushAggregate(context, session, inner, clause);
  if (!allPatterns([select]).includes(clause)) return;
  const parts = partsIn(session, clause, around);
  const countsRows = hasPart([select], (part) => part.type === 'aggregate' && part.distinct && part.args.length === 0);
  const shown = usedBeside(select, parts);
  const tables = await Promise.all(
    parts.map((part) => {
      const variables = variablesOfTriples(part.triples);
      const used = usedBeside(select, [part]);
      return collectPart(
        context,
        session,
        part,
        variables.filter((variable) => countsRows || used.has(variable)),
        variables.filter((variable) => !shown.has(variable)),
      );
    }),
  );
  for (const [index, { group, triples }] of parts.entries()) replaceIn(group, triples, [itemAt(tables, index)]);
}

/** Replaces what each `SERVICE <urn:eyrie:edge>` matches by tables from the devices. The rest of the clause stays, for the evaluator. */
export async function askEdge(context: QueryContext, select: Select, now: number): Promise<void> {
  const session = context.settings.edge ?? new EdgeSession(new DataModel([], []));
  for (;;) {
    const group = allGroups([select]).find((patterns) => patterns.some(isEdgeService));
    const service = group?.find(isEdgeService);
    if (!group || !service) return;
    const clause: Group = { type: 'group', patterns: service.remote };
    replaceIn(group, [service], [clause]);
    // A step's variable must not meet one of the same name outside.
    expandPaths(selectOf([], [clause]), () => context.freshVariable('step'));
    fixNow(select, now);
    await foldConstants(context, select);
    try {
      await resolveClause(context, session, select, clause, group);
    } catch (error) {
      if (!service.silent || context.settings.signal.aborted) throw error;
      clause.patterns = [];
    }
  }
}
