import { badInput } from '../../model/errors.js';
import { checkRowCount } from '../../model/limits.js';
import { mapPaced } from '../../model/pacing/paced-lists.js';
import { literal, type Term } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { QueryContext } from '../context/query-context.js';
import { type Supplied, suppliedFunction } from '../functions/functions.js';
import {
  ERROR,
  type Expression,
  type FunctionCall,
  isVariable,
  type Node,
  operation,
  type Pattern,
  type Row,
  type Select,
  selectOf,
} from '../parse/tree.js';
import {
  existsGroupsOf,
  expressionsOf,
  groupsOf,
  hasPart,
  isAggregated,
  isVolatile,
  mentionedIn,
  partsOf,
  variablesInScope,
  variablesOf,
} from '../parse/walk.js';
import { within } from '../plan/groups.js';
import { lookUp } from './look-up.js';

// Oxigraph cannot call our functions. So a first query lists every argument that a call can meet, we compute the
// results, and the call is replaced by an expression that looks its result up among them.

/** Builds a query for the values that the expressions take at some point in a query. */
type Probe = (expressions: readonly Expression[]) => Select;

const isSupplied = (part: Expression): part is FunctionCall =>
  typeof part !== 'string' && part.type === 'function' && suppliedFunction(part.name) !== undefined;
const callsAny = (patterns: Pattern[]): boolean => hasPart(patterns, isSupplied);

/** The call as Oxigraph can try it, if it has all the functions in it. */
function nativeForm(expression: Expression): Expression | undefined {
  if (!isSupplied(expression)) return expression;
  const args = expression.args.map(nativeForm);
  return args.every((arg) => arg !== undefined) ? suppliedFunction(expression.name)?.native?.(args) : undefined;
}

class Tabulator {
  readonly #context: QueryContext;

  constructor(context: QueryContext) {
    this.#context = context;
  }

  async select(select: Select, graph: Node | undefined): Promise<void> {
    await this.#group(select.patterns, graph, [], { inExists: false });
    const matched = select.values
      ? [{ type: 'group' as const, patterns: select.patterns }, select.values]
      : [{ type: 'group' as const, patterns: select.patterns }];
    for (const inner of existsGroupsOf(select)) await this.#group(inner, graph, matched, { inExists: true });
    const perSolution = this.#probeOver(matched, graph);
    const aggregates = expressionsOf(select)
      .flatMap(partsOf)
      .filter((part) => typeof part !== 'string' && part.type === 'aggregate');
    for (const aggregate of aggregates)
      aggregate.args = await Promise.all(aggregate.args.map((arg) => this.#expression(arg, perSolution)));
    for (const key of select.groupBy) key.expression = await this.#expression(key.expression, perSolution);
    const perRow =
      (count: number): Probe =>
      (expressions) => {
        const extra = expressions.map((expression) => ({
          variable: this.#context.freshVariable('argument'),
          expression,
        }));
        const counted = isAggregated(select)
          ? [
              {
                variable: this.#context.freshVariable('rows'),
                expression: { type: 'aggregate' as const, name: 'count', distinct: false, args: [] },
              },
            ]
          : [];
        const earlier = select.projection.slice(0, count);
        const rows: Select = {
          ...selectOf([], select.patterns),
          projection: [...earlier, ...counted],
          groupBy: select.groupBy,
          values: select.values,
        };
        // What is projected earlier is visible to a later expression only from outside.
        const isOutside =
          expressions
            .flatMap(variablesOf)
            .some((variable) => earlier.some((item) => item.expression && item.variable === variable)) &&
          !isAggregated(select);
        if (isOutside)
          return this.#probeOver(
            [
              ...matched,
              ...earlier.flatMap(({ variable, expression }): Pattern[] =>
                expression ? [{ type: 'bind', variable, expression }] : [],
              ),
            ],
            graph,
          )(expressions);
        return selectOf(
          extra.map(({ variable }) => variable),
          within({ name: graph }, [{ ...rows, projection: [...rows.projection, ...extra] }]),
          { modifier: 'DISTINCT' },
        );
      };
    for (const [index, item] of select.projection.entries())
      item.expression &&= await this.#expression(item.expression, perRow(index));
    for (const [index, condition] of select.having.entries())
      select.having[index] = await this.#expression(condition, perRow(0));
    for (const key of select.orderBy)
      key.expression = await this.#expression(key.expression, perRow(select.projection.length));
  }

  /** `outer` binds what the group's filters can see besides its own variables; inside EXISTS, all its parts can. */
  async #group(
    group: Pattern[],
    graph: Node | undefined,
    outer: readonly Pattern[],
    { inExists }: { inExists: boolean },
  ): Promise<void> {
    if (!callsAny(group)) return;
    const upTo = (end: number): Pattern[] => group.slice(0, end).filter(({ type }) => type !== 'filter');
    const visible = inExists ? outer : [];
    for (const [index, pattern] of group.entries()) {
      const before = [...visible, ...upTo(index)];
      if (pattern.type === 'select') await this.select(pattern, graph);
      else if (pattern.type === 'bind') await this.#holder(pattern, before, graph);
      else if (pattern.type === 'graph') await this.#graph(pattern, visible, graph);
      else
        for (const inner of groupsOf(pattern))
          await this.#group(inner, graph, pattern.type === 'optional' ? before : visible, { inExists });
    }
    const decided = group.filter(
      (pattern) => pattern.type === 'filter' && !callsAny([pattern]) && !isVolatile([pattern]),
    );
    const own = upTo(group.length);
    const surrounding =
      inExists || outer.length === 0 ? [...outer, ...own] : [...outer, { type: 'group' as const, patterns: own }];
    for (const pattern of group)
      if (pattern.type === 'filter') await this.#holder(pattern, [...surrounding, ...decided], graph);
  }

  /** Inside EXISTS, what binds the outer variables belongs to another graph, so its solutions are carried in as a table. */
  async #graph(
    { name, patterns }: Extract<Pattern, { type: 'graph' }>,
    outer: readonly Pattern[],
    graph: Node | undefined,
  ): Promise<void> {
    const used = mentionedIn(patterns);
    const variables = callsAny(patterns) ? variablesInScope(outer).filter((variable) => used.has(variable)) : [];
    const rows =
      variables.length > 0
        ? await this.#context.rows('list outer values', this.#probeOver(outer, graph)(variables))
        : undefined;
    await this.#group(patterns, name, rows ? [{ type: 'values', variables, rows }] : [], {
      inExists: rows !== undefined,
    });
  }

  async #holder(
    pattern: Extract<Pattern, { expression: Expression }>,
    surrounding: readonly Pattern[],
    graph: Node | undefined,
  ): Promise<void> {
    if (!callsAny([pattern])) return;
    for (const inner of existsGroupsOf(pattern))
      await this.#group(inner, graph, [{ type: 'group', patterns: [...surrounding] }], { inExists: true });
    pattern.expression = await this.#expression(pattern.expression, this.#probeOver(surrounding, graph));
  }

  #probeOver(surrounding: readonly Pattern[], graph: Node | undefined): Probe {
    return (expressions) => {
      const binds = expressions.map((expression) => ({
        type: 'bind' as const,
        expression,
        variable: this.#context.freshVariable('argument'),
      }));
      return selectOf(
        binds.map(({ variable }) => variable),
        within({ name: graph }, [...surrounding, ...binds]),
        { modifier: 'DISTINCT' },
      );
    };
  }

  async #expression(expression: Expression, probe: Probe): Promise<Expression> {
    if (typeof expression === 'string' || expression.type === 'exists' || expression.type === 'aggregate')
      return expression;
    if (isSupplied(expression)) return this.#call(expression, probe);
    const args: Expression[] = [];
    for (const arg of expression.args) args.push(await this.#expression(arg, probe));
    return { ...expression, args };
  }

  /** Calls nested in each other are computed together, from the values of their innermost other arguments. */
  async #call(call: FunctionCall, probe: Probe): Promise<Expression> {
    const leaves: Expression[] = [];
    const prepare = async (part: Expression): Promise<Expression> => {
      if (typeof part === 'string' && !isVariable(part)) return part;
      if (!isSupplied(part)) {
        const leaf = await this.#expression(part, probe);
        leaves.push(leaf);
        return leaf;
      }
      const args: Expression[] = [];
      for (const arg of part.args) args.push(await prepare(arg));
      return { ...part, args };
    };
    const prepared = await prepare(call);
    const native = nativeForm(prepared);
    // Where Oxigraph has a value, the arguments come back unbound, which leaves one row for all such cases.
    const unless = (leaf: Expression): Expression =>
      native
        ? operation(
            'if',
            operation('coalesce', operation('!', operation('isblank', native)), literal('false', xsd.boolean)),
            ERROR,
            leaf,
          )
        : leaf;
    const query = probe(leaves.map(unless));
    if (leaves.length > 0 && isVolatile([query]))
      throw badInput(`<${call.name}> cannot follow RAND, UUID or BNODE in one query.`);
    const rows = leaves.length > 0 ? await this.#context.rows(`list arguments of <${call.name}>`, query) : [[]];
    checkRowCount(rows.length, this.#context.state.limits);
    const { signal } = this.#context;
    const compute = async (part: Expression): Promise<Row> => {
      if (!isSupplied(part))
        return leaves.includes(part) ? rows.map((row) => row[leaves.indexOf(part)]) : rows.map(() => part as Term);
      const columns: Row[] = [];
      for (const arg of part.args) columns.push(await compute(arg));
      const args = await mapPaced(rows, (_, row) => columns.map((column) => column[row]), signal);
      return (suppliedFunction(part.name) as Supplied).compute(this.#context, args);
    };
    const results = await compute(prepared);
    const entries = await mapPaced(rows, (args, row) => ({ args, result: results[row] }), signal);
    const table = await lookUp(entries, leaves, signal);
    return native ? operation('coalesce', native, table) : table;
  }
}

/** Copies a SELECT but shares the rows of its tables, which may be many, and which no pass changes. */
function copySharingRows(select: Select): Select {
  const copy = (part: unknown): unknown => {
    if (typeof part !== 'object' || part === null) return part;
    if (Array.isArray(part)) return part.map(copy);
    return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, key === 'rows' ? value : copy(value)]));
  };
  return copy(select) as Select;
}

/** A copy of the query in which each of our functions is replaced by its results. All it needs must be unfolded. */
export async function tabulate(context: QueryContext, select: Select): Promise<Select> {
  if (!callsAny([select])) return select;
  const copy = copySharingRows(select);
  await new Tabulator(context).select(copy, undefined);
  return copy;
}

/** Answers a SELECT that may call our functions, over the plain triples and whatever is unfolded. */
export async function selectRows(context: QueryContext, action: string, select: Select): Promise<Row[]> {
  return context.rows(action, await tabulate(context, select));
}

/** Answers a SELECT that no reading can bear on, from the memo if there is one. The caller must not change the rows. */
export function selectPlainRows(context: QueryContext, action: string, select: Select): Promise<Row[]> {
  const ask = (): Promise<Row[]> => selectRows(context, action, select);
  return context.settings.memo?.rows(context.plainPredicates, JSON.stringify(select), ask) ?? ask();
}
