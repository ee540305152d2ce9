import { badInput, quote } from '../../model/errors.js';
import { BLANK_IRI_PREFIX, checkedText } from '../../model/ids.js';
import { canonicalTerm } from '../../model/literals.js';
import { annotationOf, DEFAULT_GRAPH, datatypeOf, isBlank, isLiteral, type Quad, type Term } from '../../model/term.js';
import { isAbsoluteIri, isLanguageTag } from '../../model/term-syntax.js';
import { NAMESPACES } from '../../model/vocabulary.js';

const MAX_REMEMBERED = 10_000;
const NEEDS_LANGUAGE = [`${NAMESPACES.rdf}langString`, `${NAMESPACES.rdf}dirLangString`];

/** Returns a function that refuses what is not RDF, and puts a quad's object in canonical form. */
export function quadChecker(): (quad: Quad) => Quad {
  const valid = new Set<Term>();
  const checkNode = (node: Term): void => {
    if (valid.has(node) || isBlank(node)) return;
    if (!isAbsoluteIri(node)) {
      throw badInput(
        `${quote(node)} is ${/^[a-z][\w+.-]*:/i.test(node) ? 'not a valid IRI' : 'a relative IRI, and there is no base'}.`,
      );
    }
    if (node.startsWith(BLANK_IRI_PREFIX)) throw badInput(`${quote(node)} is reserved for naming blank nodes.`);
    if (valid.size >= MAX_REMEMBERED) valid.clear();
    valid.add(node);
  };
  const checkLiteral = (term: Term): void => {
    const datatype = datatypeOf(checkedText(term));
    if (datatype !== undefined) checkNode(datatype);
    const language = annotationOf(term).replace(/^@|--(?:ltr|rtl)$/g, '');
    if (datatype === undefined ? !isLanguageTag(language) : NEEDS_LANGUAGE.includes(datatype)) {
      throw badInput(`The literal ${quote(term)} lacks a valid language tag.`);
    }
  };
  return ([subject, predicate, object, graph]) => {
    checkNode(subject);
    checkNode(predicate);
    if (graph !== DEFAULT_GRAPH) checkNode(graph);
    if (isLiteral(object)) checkLiteral(object);
    else checkNode(object);
    return [subject, predicate, canonicalTerm(object), graph];
  };
}
