import { isAscii } from 'node:buffer';
import { z } from 'zod';
import { getOrCreate } from '../../model/collections.js';
import { badInput, EyrieError } from '../../model/errors.js';
import { checkRowCount } from '../../model/limits.js';
import { checkHeapRoom } from '../../model/pacing/heap-room.js';
import { PIECE_LENGTH, parseJson } from '../../model/pacing/large-json.js';
import { mapPaced } from '../../model/pacing/paced-lists.js';
import { pause } from '../../model/pacing/pacing.js';
import { gatherInSlices } from '../../model/pacing/steps.js';
import { blankLabeller } from '../../model/rdf/ids.js';
import { canonicalTerm } from '../../model/rdf/literals.js';
import { JsonNesting } from '../../model/rdf/nesting.js';
import { isBlank, isLiteral, literal, type Term } from '../../model/rdf/term.js';
import { isAbsoluteIri, isLanguageTag } from '../../model/rdf/term-syntax.js';
import { xsd } from '../../model/rdf/vocabulary.js';
import type { QueryContext } from '../context/query-context.js';
import { Narrowing } from '../delegate/narrowing.js';
import { selectRows } from '../delegate/tabulate.js';
import { findScanRequests, unfoldScanRequests } from '../delegate/unfolding.js';
import { printQuery } from '../parse/print.js';
import { isVariable, type Node, type Row, type Service, selectOf } from '../parse/tree.js';
import { allPatterns, replaceIn, variablesInScope } from '../parse/walk.js';
import { type GroupContext, groupContextsOf, within } from '../plan/groups.js';

const iri = z.string().refine(isAbsoluteIri, 'not a valid IRI');
const BINDING = z.record(
  z.string(),
  z.union([
    z.object({ type: z.literal('uri'), value: iri }),
    z.object({ type: z.literal('bnode'), value: z.string() }),
    z.object({
      type: z.enum(['literal', 'typed-literal']),
      value: z.string(),
      datatype: iri.optional(),
      'xml:lang': z.string().refine(isLanguageTag).optional(),
    }),
  ]),
);
/** The bindings are checked one by one, with pauses. */
const RESULTS = z.object({ results: z.object({ bindings: z.custom<unknown[]>(Array.isArray, 'not a list') }) });

async function readText({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of body ?? []) chunks.push(chunk);
  const bytes = Buffer.concat(chunks);
  if (bytes.length <= PIECE_LENGTH) return new TextDecoder().decode(bytes);
  await pause();
  // Node keeps a long string that it reads as Latin-1 outside the heap. Any other may take two bytes for a character.
  if (isAscii(bytes)) return bytes.toString('latin1');
  checkHeapRoom(2 * bytes.length);
  return new TextDecoder().decode(bytes);
}

async function readJson({ signal, state }: QueryContext, response: Response): Promise<unknown> {
  const text = await readText(response);
  await new JsonNesting(state.limits).checkPaced(text);
  return text.length <= PIECE_LENGTH ? JSON.parse(text) : gatherInSlices(parseJson(text), signal);
}

async function readBindings(context: QueryContext, response: Response): Promise<z.infer<typeof BINDING>[]> {
  const { bindings } = RESULTS.parse(await readJson(context, response)).results;
  checkRowCount(bindings.length, context.state.limits);
  return mapPaced(bindings, (binding) => BINDING.parse(binding), context.signal);
}

async function ask(context: QueryContext, endpoint: Term, query: string, variables: readonly Node[]): Promise<Row[]> {
  if (isLiteral(endpoint) || isBlank(endpoint)) throw badInput(`SERVICE needs an IRI, not ${endpoint}.`);
  const headers = { accept: 'application/sparql-results+json' };
  const response = await context.settings.outbound.fetch('SERVICE', endpoint, {
    method: 'POST',
    headers,
    body: new URLSearchParams({ query }),
    signal: context.settings.signal,
  });
  let bindings: z.infer<typeof BINDING>[];
  try {
    bindings = await readBindings(context, response);
  } catch (error) {
    if (error instanceof EyrieError) throw error;
    // A JSON parser's message quotes the body, which may repeat the address that an alias stands for.
    const fault = error instanceof z.ZodError ? error.message.slice(0, 200) : 'it is not JSON, or was cut off.';
    throw new EyrieError('UNAVAILABLE', `SERVICE <${endpoint}> did not answer with SPARQL JSON results: ${fault}`);
  }
  const label = blankLabeller();
  const blanks = new Map<string, Term>();
  const rowOf = (binding: z.infer<typeof BINDING>): Row =>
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
