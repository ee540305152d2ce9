import { distinct } from '../../../model/collections.js';
import { badInput, type EyrieError, isBadInput, quote } from '../../../model/errors.js';
import { numberOf } from '../../../model/literals.js';
import { isLiteral, type Term, textOf } from '../../../model/term.js';
import { NAMESPACES } from '../../../model/vocabulary.js';
import { plainPatterns } from '../delegate/narrowing.js';
import { checkTableSize, type Run } from '../delegate/run.js';
import { mandatory, type Site, within } from '../delegate/sites.js';
import { selectRows } from '../delegate/tabulate.js';
import { isVariable, type Node, type Pattern, type Row, selectOf, type Values } from '../parse/tree.js';
import { connectedTo, isVolatile, variablesInScope, variablesOf } from '../parse/walk.js';

export function prefixed(iri: Term): string {
  const [prefix, namespace] = Object.entries(NAMESPACES).find(([, start]) => iri.startsWith(start)) ?? [];
  return namespace ? `${prefix}:${iri.slice(namespace.length)}` : `<${iri}>`;
}

/** One call's arguments. An error names the function, the argument and the form that is expected. */
export class Arguments {
  readonly terms: readonly Term[];
  readonly #name: Term;
  readonly #form: string;

  constructor(name: Term, form: string, terms: readonly Term[]) {
    this.#name = name;
    this.#form = form;
    this.terms = terms;
  }

  error(problem: string): EyrieError {
    return badInput(`${prefixed(this.#name)}: ${problem} Expected ${this.#form}.`);
  }

  atMost(count: number): void {
    if (this.terms.length > count) throw this.error(`It has ${this.terms.length} arguments, which is too many.`);
  }

  /** `parse` returns undefined, or throws, if the term will not do. */
  read<T>(index: number, role: string, wanted: string, parse: (term: Term) => T | undefined): T {
    const term = this.terms[index];
    if (term === undefined) throw this.error(`Argument ${index + 1} (${role}) is missing.`);
    let cause = '';
    try {
      const value = parse(term);
      if (value !== undefined) return value;
    } catch (error) {
      if (!isBadInput(error)) throw error;
      cause = ` ${error.message}`;
    }
    throw this.error(
      `Argument ${index + 1} (${role}) is ${isLiteral(term) ? quote(textOf(term)) : `<${term}>`}, which is not ${wanted}.${cause}`,
    );
  }

  number(index: number, role: string, check: (value: number) => number = (value) => value): number {
    return this.read(index, role, `a valid ${role}`, (term) => {
      const value = numberOf(term);
      return value === undefined ? undefined : check(value);
    });
  }

  /** The last argument, if it is given. */
  limit(index: number): number {
    this.atMost(index + 1);
    if (index >= this.terms.length) return Number.POSITIVE_INFINITY;
    return this.read(index, 'limit', 'a whole number from 0 up', (term) =>
      [numberOf(term)].find((value) => Number.isInteger(value) && Number(value) >= 0),
    );
  }
}

/** The group's patterns on the plain graph, with the BINDs that depend on those alone. */
function bindersAt(run: Run, site: Site): Pattern[] {
  const patterns = plainPatterns(run, [...mandatory(site.group), ...site.outer()]);
  for (const pattern of site.group) {
    if (pattern.type !== 'bind' || isVolatile([pattern])) continue;
    const bound = variablesInScope(patterns);
    if (
      !bound.includes(pattern.variable) &&
      variablesOf(pattern.expression).every((variable) => bound.includes(variable))
    )
      patterns.push(pattern);
  }
  return patterns;
}

/** Every combination of values that the variables among the nodes can have. Undefined if nothing binds one. */
export async function valuesOf(run: Run, site: Site, nodes: readonly Node[]): Promise<Values | undefined> {
  const variables: Node[] = distinct(nodes.filter(isVariable));
  if (variables.length === 0) return { type: 'values', variables, rows: [[]] };
  const binders = bindersAt(run, site);
  const inputs = new Set(variables);
  for (const pattern of binders.toReversed()) {
    if (pattern.type === 'bind' && inputs.has(pattern.variable))
      for (const variable of variablesOf(pattern.expression)) inputs.add(variable);
  }
  const patterns = connectedTo([...inputs], binders);
  if (!variables.every((variable) => variablesInScope(patterns).includes(variable))) return undefined;
  const rows = await selectRows(
    run,
    `list ${variables.join(' ')}`,
    selectOf(variables, within(site.scope, patterns), { modifier: 'DISTINCT' }),
  );
  return { type: 'values', variables, rows: rows.filter((row) => !row.includes(undefined)) };
}

/** Runs a property function once for each combination of its variable arguments, and returns one table of it all. */
export async function tableOfCall(
  run: Run,
  site: Site,
  call: { name: Term; form: string; args: readonly Node[]; outputs: readonly Node[] },
  answer: (args: Arguments) => Promise<Row[]>,
): Promise<Values> {
  const inputs = await valuesOf(run, site, call.args);
  if (!inputs) {
    const problem = `Its variable arguments (${call.args.filter(isVariable).join(' ')}) must be bound in the same group, by VALUES, BIND or patterns that are not about readings.`;
    throw new Arguments(call.name, call.form, []).error(problem);
  }
  const nodes = [...call.outputs, ...inputs.variables];
  const variables: Node[] = distinct(nodes.filter(isVariable));
  const rows: Row[] = [];
  for (const input of inputs.rows) {
    const args = new Arguments(
      call.name,
      call.form,
      call.args.map((arg) => input[inputs.variables.indexOf(arg)] ?? arg),
    );
    for (const output of await answer(args)) {
      const row = [...output, ...input];
      // A constant in place of an output, or a variable in two places, selects among the rows.
      if (nodes.every((node, index) => row[index] === (isVariable(node) ? row[nodes.indexOf(node)] : node)))
        rows.push(variables.map((variable) => row[nodes.indexOf(variable)]));
    }
    checkTableSize(rows.length);
  }
  return { type: 'values', variables, rows };
}
