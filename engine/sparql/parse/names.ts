import type * as Syntax from '@traqula/rules-sparql-1-1';
import { resolve } from 'relative-to-absolute-iri';
import { badInput, EyrieError, quote } from '../../model/errors.js';
import { canonicalTerm } from '../../model/rdf/literals.js';
import { literal, type Term } from '../../model/rdf/term.js';
import { isAbsoluteIri, isLanguageTag } from '../../model/rdf/term-syntax.js';
import { NAMESPACES } from '../../model/rdf/vocabulary.js';
import { hiddenVariable, type Node } from './tree.js';

/** A long prefix or base that is used often would otherwise cost the square of the request's length. */
const MAX_EXPANDED_LENGTH = 128 * 1024 * 1024;

/** Resolves a request's terms by the prefixes and the base that are in force. */
export class Names {
  base: string | undefined;
  readonly #prefixes = new Map<string, string>(Object.entries(NAMESPACES));
  readonly #blanks = new Map<string, number>();
  #expandedLength = 0;
  readonly #keepsLiterals: boolean;

  /** A query for another store keeps its literals as they were written, since that store may tell the forms apart. */
  constructor(base: string | undefined, { keepsLiterals = false } = {}) {
    this.base = base;
    this.#keepsLiterals = keepsLiterals;
  }

  declare(definitions: readonly Syntax.ContextDefinition[]): void {
    for (const definition of definitions) {
      // A namespace need not be an IRI by itself, as when it ends in the middle of an escape.
      if (definition.subType === 'prefix')
        this.#prefixes.set(definition.key, this.#counted(this.#absolute(definition.value.value)));
      else this.base = this.iri(definition.value);
    }
  }

  iri(term: Syntax.TermIri): Term {
    const iri =
      'prefix' in term && term.prefix !== undefined
        ? this.#prefixes.get(term.prefix) + term.value.replace(/\\(.)/g, '$1')
        : this.#absolute(term.value);
    if (!isAbsoluteIri(this.#counted(iri))) throw badInput(`${quote(iri)} is not a valid IRI.`);
    return iri;
  }

  /** In a pattern, a blank node is a variable that is not returned. In a template it stays a blank node. */
  node(term: Syntax.Term, { isTemplate = false } = {}): Node {
    switch (term.subType) {
      case 'variable':
        return `?${term.value}`;
      case 'namedNode':
        return this.iri(term);
      case 'blankNode': {
        if (!this.#blanks.has(term.label)) this.#blanks.set(term.label, this.#blanks.size);
        const label = `b${this.#blanks.get(term.label)}`;
        return isTemplate ? `_:${label}` : hiddenVariable(label);
      }
      case 'literal': {
        const { value, langOrIri } = term;
        if (typeof langOrIri !== 'string') {
          const written = literal(value, langOrIri && this.iri(langOrIri));
          return this.#keepsLiterals ? written : canonicalTerm(written);
        }
        if (!isLanguageTag(langOrIri)) throw badInput(`${quote(langOrIri)} is not a valid language tag.`);
        return `"${value}"@${langOrIri.toLowerCase()}`;
      }
    }
  }

  #counted(iri: string): string {
    this.#expandedLength += iri.length;
    if (this.#expandedLength <= MAX_EXPANDED_LENGTH) return iri;
    throw new EyrieError(
      'LIMIT_EXCEEDED',
      `Written out in full, the IRIs of a request can have at most ${MAX_EXPANDED_LENGTH.toLocaleString('en')} characters.`,
    );
  }

  #absolute(iri: string): string {
    if (/^[a-z][a-z0-9+.-]*:/i.test(iri)) return iri;
    if (this.base === undefined) throw badInput(`<${iri}> is a relative IRI, and the request has no BASE.`);
    return resolve(iri, this.base);
  }
}
