import { z } from 'zod';
import { getOrCreate } from '../../model/collections.js';
import { badInput, EyrieError } from '../../model/errors.js';
import { mapPaced } from '../../model/pacing/paced-lists.js';
import { blankLabeller } from '../../model/rdf/ids.js';
import { canonicalTerm } from '../../model/rdf/literals.js';
import { isBlank, isLiteral, literal, type Term } from '../../model/rdf/term.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { QueryContext } from '../context/query-context.js';
import { Narrowing } from '../delegate/narrowing.js';
import { selectRows } from '../delegate/tabulate.js';
import { findScanRequests, unfoldScanRequests } from '../delegate/unfolding.js';
import { printQuery } from '../parse/print.js';
import { isVariable, type Node, type Row, type Service, selectOf } from '../parse/tree.js';
import { allPatterns, replaceIn, variablesInScope } from '../parse/walk.js';
import { type GroupContext, groupContextsOf, within } from '../plan/groups.js';
import { type RemoteBinding, readBindings } from './read-bindings.js';

async function ask(context: QueryContext, endpoint: Term, query: string, variables: readonly Node[]): Promise<Row[]> {
  if (isLiteral(endpoint) || isBlank(endpoint)) throw badInput(`SERVICE needs an IRI, not ${endpoint}.`);
  const headers = { accept: 'application/sparql-results+json' };
  const response = await context.settings.outbound.fetch('SERVICE', endpoint, {
    method: 'POST',
    headers,
    body: new URLSearchParams({ query }),
    signal: context.settings.signal,
  });
  let bindings: RemoteBinding[];
  try {
    bindings = await readBindings(response.body ?? [], context.state.limits, context.signal);
  } catch (error) {
    if (error instanceof EyrieError) throw error;
    // A JSON parser's message quotes the body, which may repeat the address that an alias stands for.
    const fault = error instanceof z.ZodError ? error.message.slice(0, 200) : 'it is not JSON, or was cut off.';
    throw new EyrieError('UNAVAILABLE', `SERVICE <${endpoint}> did not answer with SPARQL JSON results: ${fault}`);
  }
  const label = blankLabeller();
  const blanks = new Map<string, Term>();
  const rowOf = (binding: RemoteBinding): Row =>
    variables.map((variable) => {
      const term = Object.hasOwn(binding, variable.slice(1)) ? binding[variable.slice(1)] : undefined;
      if (!term || term.type === 'uri') return term?.value;
      if (term.type === 'bnode') return getOrCreate(blanks, term.value, () => `_:${label()}`);
      return term['xml:lang']
        ? `"${term.value}"@${term['xml:lang'].toLowerCase()}`
        : canonicalTerm(literal(term.value, term.datatype ?? xsd.string));
    });
  return mapPaced(bindings, rowOf, context.signal);
}

/** The values that the patterns before the clause give its variable. */
async function endpointsOf(
  context: QueryContext,
  groupContext: GroupContext,
  service: Service,
): Promise<ReadonlySet<Term> | undefined> {
  const { name } = service;
  const before = groupContext.group
    .slice(0, groupContext.group.indexOf(service))
    .filter(({ type }) => type !== 'filter');
  const isResolved = allPatterns(before).every(({ type }) => type !== 'service' && type !== 'call');
  if (!isResolved || !variablesInScope(before).includes(name))
    return new Narrowing(context, groupContext).candidates(name);
  const probe = selectOf([name], within(groupContext.scope, before), { modifier: 'DISTINCT' });
  await unfoldScanRequests(context, await findScanRequests(context, groupContextsOf(probe, context.dataset)));
  const rows = await selectRows(context, `list ${name}`, probe);
  context.forgetUnfolded();
  return new Set(rows.flatMap(([term]) => term ?? []));
}

async function callService(context: QueryContext, groupContext: GroupContext, service: Service): Promise<void> {
  const { name, silent, remote } = service;
  const endpoints = await endpointsOf(context, groupContext, service);
  if (!endpoints) throw badInput(`SERVICE ${name} needs a triple pattern or VALUES before it that binds ${name}.`);
  const variables = variablesInScope(remote).filter((variable) => variable !== name);
  const query = printQuery({ form: 'select', select: selectOf(variables, remote), template: [], base: undefined });
  let rows: Row[] = [];
  for (const endpoint of endpoints) {
    const askEndpoint = (): Promise<Row[]> =>
      ask(context, endpoint, query, variables).catch((error) => {
        if (!silent || context.settings.signal.aborted) throw error;
        return [variables.map(() => undefined)];
      });
    const work = (): Promise<Row[]> =>
      context.settings.serviceAnswers?.rows(`${endpoint} ${query}`, askEndpoint) ?? askEndpoint();
    const found = await context.step(
      { store: 'service', action: `<${endpoint}>`, detail: query },
      work,
      ({ length }) => length,
    );
    rows = rows.concat(isVariable(name) ? found.map((row) => [...row, endpoint]) : found);
  }
  replaceIn(
    groupContext.group,
    [service],
    [{ type: 'values', variables: isVariable(name) ? [...variables, name] : variables, rows }],
  );
}

/** Replaces each SERVICE clause of the group by the table that its endpoint answers. */
export async function callServices(context: QueryContext, groupContext: GroupContext): Promise<void> {
  for (const pattern of [...groupContext.group])
    if (pattern.type === 'service') await callService(context, groupContext, pattern);
}
