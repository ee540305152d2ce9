import { badInput, type EyrieError, isBadInput, quote } from '../../model/errors.js';
import { numberOf } from '../../model/rdf/literals.js';
import { isLiteral, type Term, textOf } from '../../model/rdf/term.js';
import { NAMESPACES } from '../../model/rdf/vocabulary.js';

/** Writes an IRI for a message, with a built-in prefix if one fits. */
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
    return this.read(index, 'limit', 'a whole number from 0 up', (term) => {
      const value = numberOf(term);
      return value !== undefined && Number.isInteger(value) && value >= 0 ? value : undefined;
    });
  }
}
