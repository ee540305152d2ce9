import { distinct } from '../../../model/collections.js';
import { checkRowCount } from '../../../model/limits.js';
import { pauseAndCheckHeap } from '../../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../../model/pacing/pacing.js';
import type { Term } from '../../../model/rdf/term.js';
import type { QueryContext } from '../../context/query-context.js';
import { plainPatterns } from '../../delegate/narrowing.js';
import { selectRows } from '../../delegate/tabulate.js';
import { findScanRequests, unfoldScanRequests } from '../../delegate/unfolding.js';
import { Arguments } from '../../functions/arguments.js';
import { isVariable, type Node, type Pattern, type Row, selectOf, type Values } from '../../parse/tree.js';
import { connectedTo, isVolatile, variablesInScope, variablesOf } from '../../parse/walk.js';
import { type GroupContext, groupContextsOf, mandatory, within } from '../../plan/groups.js';

/** The group's patterns on the plain graph, or all its triples, with the BINDs that depend on those alone. */
function bindersAt(
  context: QueryContext,
  groupContext: GroupContext,
  { withReadings }: { withReadings: boolean },
): Pattern[] {
  const joined = [...mandatory(groupContext.group), ...groupContext.outer()];
  const patterns = withReadings ? joined : plainPatterns(context, joined);
  const bound = new Set(variablesInScope(patterns));
  for (const pattern of groupContext.group) {
    if (pattern.type !== 'bind' || isVolatile([pattern]) || bound.has(pattern.variable)) continue;
    if (!variablesOf(pattern.expression).every((variable) => bound.has(variable))) continue;
    patterns.push(pattern);
    bound.add(pattern.variable);
  }
  return patterns;
}

/** Every combination of values that the variables among the nodes can have. Undefined if nothing binds one. */
export async function valuesOf(
  context: QueryContext,
  groupContext: GroupContext,
  nodes: readonly Node[],
  { withReadings = false } = {},
): Promise<Values | undefined> {
  const variables: Node[] = distinct(nodes.filter(isVariable));
  if (variables.length === 0) return { type: 'values', variables, rows: [[]] };
  const binders = bindersAt(context, groupContext, { withReadings });
  const inputs = new Set(variables);
  for (const pattern of binders.toReversed()) {
    if (pattern.type === 'bind' && inputs.has(pattern.variable))
      for (const variable of variablesOf(pattern.expression)) inputs.add(variable);
  }
  const patterns = connectedTo([...inputs], binders);
  if (!variables.every((variable) => variablesInScope(patterns).includes(variable))) return undefined;
  const probe = selectOf(variables, within(groupContext.scope, patterns), { modifier: 'DISTINCT' });
  if (withReadings)
    await unfoldScanRequests(context, await findScanRequests(context, groupContextsOf(probe, context.dataset)));
  const rows = await selectRows(context, `list ${variables.join(' ')}`, probe);
  context.forgetUnfolded();
  return { type: 'values', variables, rows: rows.filter((row) => !row.includes(undefined)) };
}

/** Runs a property function once for each combination of its variable arguments, and returns one table of it all. */
export async function tableOfCall(
  context: QueryContext,
  groupContext: GroupContext,
  call: { name: Term; form: string; args: readonly Node[]; outputs: readonly Node[] },
  answer: (args: Arguments) => Promise<readonly Row[]>,
): Promise<Values> {
  const inputs =
    (await valuesOf(context, groupContext, call.args)) ??
    (await valuesOf(context, groupContext, call.args, { withReadings: true }));
  if (!inputs) {
    const problem = `Its variable arguments (${call.args.filter(isVariable).join(' ')}) must be bound in the same group, by triple patterns, VALUES or BIND.`;
    throw new Arguments(call.name, call.form, []).error(problem);
  }
  const nodes = [...call.outputs, ...inputs.variables];
  const variables: Node[] = distinct(nodes.filter(isVariable));
  const rows: Row[] = [];
  const isAsItComes = variables.length === nodes.length && inputs.variables.length === 0;
  for (const input of inputs.rows) {
    const args = new Arguments(
      call.name,
      call.form,
      call.args.map((arg) => input[inputs.variables.indexOf(arg)] ?? arg),
    );
    if (isPauseDue()) await pauseAndCheckHeap(context.signal);
    for (const output of await answer(args)) {
      if (isAsItComes) {
        rows.push(output);
        continue;
      }
      if (isPauseDue()) await pauseAndCheckHeap(context.signal);
      const row = [...output, ...input];
      // A constant as an output, or a variable in two positions, selects among the rows.
      if (nodes.every((node, index) => row[index] === (isVariable(node) ? row[nodes.indexOf(node)] : node)))
        rows.push(variables.map((variable) => row[nodes.indexOf(variable)]));
    }
    checkRowCount(rows.length, context.state.limits);
  }
  return { type: 'values', variables, rows };
}
