import { combinations, getOrCreate, itemAt } from '../../model/collections.js';
import { checkRowCount } from '../../model/limits.js';
import { forEachPaced, pauseAndCheckHeap } from '../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../model/pacing/pacing.js';
import { literal, textOf } from '../../model/rdf/term.js';
import type { TemplateTerm } from '../../model/readings/shape.js';
import type { ReadingJoin } from '../../stores/ports/reading-join.js';
import type { QueryContext } from '../context/query-context.js';
import type { SeenSeries } from '../context/windows.js';
import { isRowTerm, seriesTerm } from '../delegate/match-shape.js';
import { selectPlainRows } from '../delegate/tabulate.js';
import { type Node, type Row, selectOf, type Values } from '../parse/tree.js';
import { variablesInScope } from '../parse/walk.js';
import { type Scope, within } from '../plan/groups.js';
import type { Block } from './block.js';
import type { Variant } from './variants.js';

/** Members whose variables come from the same slots, so that one call serves them. */
export interface Part {
  /** For each star, the slots of its row variables. */
  readonly slots: readonly ReadonlyMap<Node, TemplateTerm>[];
  /** For each star, the window that its series are seen through. */
  readonly windows: readonly (number | undefined)[];
  readonly members: ReadingJoin['members'][number][];
}

export interface Membership {
  readonly parts: readonly Part[];
  /** The values of the wanted variables in each group. */
  readonly groups: readonly Row[];
}

interface Choice {
  readonly series: SeenSeries;
  readonly slots: ReadonlyMap<Node, TemplateTerm>;
  readonly signature: string;
}

const keyOf = (row: Row): string => (row.length === 1 ? (row[0] ?? '') : JSON.stringify(row));

/** The values that some of a star's series give its variables. */
interface Profile {
  readonly row: Row;
  readonly choices: Choice[];
}

async function profilesOf(
  context: QueryContext,
  variables: readonly Node[],
  variants: readonly Variant[],
): Promise<Profile[]> {
  const profiles = new Map<string, Profile>();
  for (const { series: all, terms } of variants) {
    const slots = new Map([...terms].filter(([, term]) => isRowTerm(term)).sort());
    const [signature, wanted] = [JSON.stringify([...slots]), variables.map((variable) => terms.get(variable) ?? '')];
    for (const series of all) {
      if (isPauseDue()) await pauseAndCheckHeap(context.signal);
      const row = wanted.map((term) => seriesTerm(term, series));
      const choice = { series, slots, signature: series.window === undefined ? signature : signature + series.window };
      const key = keyOf(row);
      const known = profiles.get(key);
      if (known) known.choices.push(choice);
      else profiles.set(key, { row, choices: [choice] });
    }
  }
  return [...profiles.values()];
}

/** Gives `take` each solution of the block's context: the values of the wanted variables, and the series that suit each star. */
async function solve(
  context: QueryContext,
  block: Block,
  scope: Scope,
  variants: readonly (readonly Variant[])[],
  wanted: readonly Node[],
  take: (row: Row, options: readonly (readonly Choice[])[]) => void,
): Promise<void> {
  const stars: { variables: Node[]; profiles: Profile[] }[] = [];
  for (const [index, star] of block.stars.entries()) {
    const variables = variablesInScope([star]).filter((variable) => !block.rowVariables.has(variable));
    stars.push({ variables, profiles: await profilesOf(context, variables, itemAt(variants, index)) });
  }
  if (stars.length + block.context.length === 1) {
    const { variables, profiles } = itemAt(stars, 0);
    const columns = wanted.map((variable) => variables.indexOf(variable));
    const takeProfile = ({ row, choices }: Profile): void =>
      take(
        columns.map((column) => row[column]),
        [choices],
      );
    return forEachPaced(profiles, takeProfile, context.signal);
  }
  // The last column of a table leads back to its profile.
  const tables = stars.map(
    ({ variables, profiles }): Values => ({
      type: 'values',
      variables: [...variables, context.freshVariable('series')],
      rows: profiles.map(({ row }, index) => [...row, literal(String(index))]),
    }),
  );
  const select = selectOf(
    [...tables.map(({ variables }) => variables.at(-1) ?? ''), ...wanted],
    within(scope, [...tables, ...block.context]),
  );
  const takeSolution = (solution: Row): void =>
    take(
      solution.slice(stars.length),
      stars.map(({ profiles }, index) => itemAt(profiles, Number(textOf(solution[index] ?? ''))).choices),
    );
  await forEachPaced(await selectPlainRows(context, 'choose series', select), takeSolution, context.signal);
}

/** Joins the stars' series with the block's context in the graph, and groups the outcome by the wanted variables. */
export async function findMembers(
  context: QueryContext,
  block: Block,
  scope: Scope,
  variants: readonly (readonly Variant[])[],
  wanted: readonly Node[],
): Promise<Membership> {
  const [numbers, groups]: [Map<string, number>, Row[]] = [new Map(), []];
  const parts = new Map<string, Part>();
  let count = 0;
  await solve(context, block, scope, variants, wanted, (row, options) => {
    const group = getOrCreate(numbers, keyOf(row), () => groups.push(row) - 1);
    count += options.reduce((product, { length }) => product * length, 1);
    checkRowCount(count, context.state.limits);
    for (const chosen of combinations(options)) {
      const create = (): Part => ({
        slots: chosen.map(({ slots }) => slots),
        windows: chosen.map(({ series }) => series.window),
        members: [],
      });
      const key = chosen.reduce((before, { signature }) => before + signature, '');
      getOrCreate(parts, key, create).members.push({ series: chosen.map(({ series }) => series.id), group });
    }
  });
  return { parts: [...parts.values()], groups };
}
