import { getOrCreate, itemAt } from '../../../model/collections.js';
import { checkRowCount } from '../../../model/limits.js';
import type { TemplateTerm } from '../../../model/shape.js';
import { literal, textOf } from '../../../model/term.js';
import type { ReadingJoin } from '../../../stores/ports/reading-join.js';
import { isRowTerm, seriesTerm } from '../delegate/match-shape.js';
import type { Run } from '../delegate/run.js';
import { type Scope, within } from '../delegate/sites.js';
import { selectPlainRows } from '../delegate/tabulate.js';
import type { SeenSeries } from '../delegate/windows.js';
import { type Node, type Row, selectOf, type Values } from '../parse/tree.js';
import { variablesInScope } from '../parse/walk.js';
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

/** A table of the values that a star's series give its variables. Its last column leads back to those series. */
function seriesTable(
  run: Run,
  variables: readonly Node[],
  variants: readonly Variant[],
): { table: Values; choices: Choice[][] } {
  const profiles = new Map<string, { row: Row; choices: Choice[] }>();
  for (const { series: all, terms } of variants) {
    const slots = new Map([...terms].filter(([, term]) => isRowTerm(term)).sort());
    const signature = JSON.stringify([...slots]);
    for (const series of all) {
      const row = variables.map((variable) => seriesTerm(terms.get(variable) ?? '', series));
      getOrCreate(profiles, keyOf(row), () => ({
        row: [...row, literal(String(profiles.size))],
        choices: [],
      })).choices.push({
        series,
        slots,
        signature: series.window === undefined ? signature : signature + series.window,
      });
    }
  }
  const found = [...profiles.values()];
  return {
    table: {
      type: 'values',
      variables: [...variables, run.freshVariable('series')],
      rows: found.map(({ row }) => row),
    },
    choices: found.map(({ choices }) => choices),
  };
}

/** Joins the stars' series with the block's context in the graph, and groups the outcome by the wanted variables. */
export async function findMembers(
  run: Run,
  block: Block,
  scope: Scope,
  variants: readonly (readonly Variant[])[],
  wanted: readonly Node[],
): Promise<Membership> {
  const stars = block.stars.map((star, index) =>
    seriesTable(
      run,
      variablesInScope([star]).filter((variable) => !block.rowVariables.has(variable)),
      itemAt(variants, index),
    ),
  );
  const tables = stars.map(({ table }) => table);
  const variables = [...tables.map((table) => table.variables.at(-1) ?? ''), ...wanted];
  const only = tables.length + block.context.length === 1 ? tables[0] : undefined;
  const solutions = only
    ? only.rows.map((row) => variables.map((variable) => row[only.variables.indexOf(variable)]))
    : await selectPlainRows(run, 'choose series', selectOf(variables, within(scope, [...tables, ...block.context])));

  const groups = new Map<string, { group: number; row: Row }>();
  const parts = new Map<string, Part>();
  let count = 0;
  for (const solution of solutions) {
    const row = solution.slice(stars.length);
    const { group } = getOrCreate(groups, keyOf(row), () => ({ group: groups.size, row }));
    const options = stars.map(({ choices }, index) => itemAt(choices, Number(textOf(solution[index] ?? ''))));
    count += options.reduce((product, { length }) => product * length, 1);
    checkRowCount(count, run.state.limits);
    for (const chosen of options.reduce<Choice[][]>(
      (tuples, choices) => tuples.flatMap((tuple) => choices.map((choice) => [...tuple, choice])),
      [[]],
    )) {
      const create = (): Part => ({
        slots: chosen.map(({ slots }) => slots),
        windows: chosen.map(({ series }) => series.window),
        members: [],
      });
      getOrCreate(parts, chosen.map(({ signature }) => signature).join(), create).members.push({
        series: chosen.map(({ series }) => series.id),
        group,
      });
    }
  }
  return { parts: [...parts.values()], groups: [...groups.values()].map(({ row }) => row) };
}
