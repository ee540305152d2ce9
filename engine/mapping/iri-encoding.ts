import { rememberLast } from '../ingest/input/remember-last.js';
import { checkedText } from '../model/rdf/ids.js';

const UNRESERVED = /^[\w.~-]*$/;
/** What RFC 3987 does not leave unreserved. */
const RESERVED_IN_IRI = /[^\w.~\-\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef\u{10000}-\u{efffd}]+/gu;

/** Percent-encodes as SPARQL's ENCODE_FOR_URI does, which escapes five more characters than JavaScript does. */
export function encodeForUri(text: string): string {
  if (UNRESERVED.test(text)) return text;
  const percent = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(checkedText(text)).replace(/[!'()*]/g, percent);
}

/** Returns an encoder that remembers its last text, because neighbouring rows often share a time. */
export function iriEncoder(): (text: string) => string {
  const encode = rememberLast((text) => text.replace(RESERVED_IN_IRI, encodeForUri));
  return (text) => (UNRESERVED.test(text) ? text : encode(text));
}
