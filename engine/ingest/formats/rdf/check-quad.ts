import { memoised } from '../../../model/collections.js';
import { badInput, quote } from '../../../model/errors.js';
import { BLANK_IRI_PREFIX, checkedText } from '../../../model/rdf/ids.js';
import { canonicalTerm } from '../../../model/rdf/literals.js';
import {
  annotationOf,
  DEFAULT_GRAPH,
  datatypeOf,
  isBlank,
  isLiteral,
  type Quad,
  type Term,
} from '../../../model/rdf/term.js';
import { isAbsoluteIri, isLanguageTag } from '../../../model/rdf/term-syntax.js';
import { NAMESPACES } from '../../../model/rdf/vocabulary.js';

const NEEDS_LANGUAGE = [`${NAMESPACES.rdf}langString`, `${NAMESPACES.rdf}dirLangString`];

/** Whether a node is blank, or an absolute IRI that is not reserved. */
export const isStorableNode = (node: Term): boolean =>
  isBlank(node) || (isAbsoluteIri(node) && !node.startsWith(BLANK_IRI_PREFIX));

function checkedNode(node: Term): Term {
  if (isStorableNode(node)) return node;
  if (isAbsoluteIri(node)) throw badInput(`${quote(node)} is reserved for naming blank nodes.`);
  throw badInput(
    `${quote(node)} is ${/^[a-z][\w+.-]*:/i.test(node) ? 'not a valid IRI' : 'a relative IRI, and there is no base'}.`,
  );
}

const checkDatatype = memoised(checkedNode);

/** Refuses what is not RDF, and gives the canonical form. */
export function checkedObject(term: Term): Term {
  if (!isLiteral(term)) return checkedNode(term);
  const datatype = datatypeOf(checkedText(term));
  if (datatype !== undefined) checkDatatype(datatype);
  const language = annotationOf(term).replace(/^@|--(?:ltr|rtl)$/g, '');
  if (datatype === undefined ? !isLanguageTag(language) : NEEDS_LANGUAGE.includes(datatype)) {
    throw badInput(`The literal ${quote(term)} lacks a valid language tag.`);
  }
  return canonicalTerm(term);
}

/** Returns a function that refuses a quad which is not RDF, and else gives its canonical form. */
export function quadChecker(): (quad: Quad) => Quad {
  const checkNode = memoised(checkedNode);
  const checkObject = memoised(checkedObject);
  let subject: Term | undefined;
  return (quad) => {
    if (quad[0] !== subject) subject = checkedNode(quad[0]);
    const predicate = checkNode(quad[1]);
    const graph = quad[3] === DEFAULT_GRAPH ? DEFAULT_GRAPH : checkNode(quad[3]);
    return [subject, predicate, checkObject(quad[2]), graph];
  };
}
