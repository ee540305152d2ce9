import { isIPv6 } from 'node:net';

// RFC 3987 and BCP 47. Oxigraph refuses a term that breaks them, so no such term may be stored.

const planes = Array.from({ length: 13 }, (_, index) => (index + 1).toString(16))
  .map((plane) => `\\u{${plane}0000}-\\u{${plane}FFFD}`)
  .join('');
const PLAIN_BEYOND_BMP = new RegExp(`[${planes}\\u{E1000}-\\u{EFFFD}]{1,1000}`, 'gu');
const PRIVATE_BEYOND_BMP = /[\u{F0000}-\u{FFFFD}\u{100000}-\u{10FFFD}]{1,1000}/gu;
const PLAIN = String.raw`A-Za-z0-9._~!$&'()*+,;=\-\u00A0-\uD7FF\uF900-\uFDCF\uFDF0-\uFFEF%`;
const PRIVATE = String.raw`\uE000-\uF8FF`;
const AUTHORITY = `(?:[${PLAIN}:]*@)?(?:\\[([0-9A-Fa-f:.]+)\\]|[${PLAIN}]*)(?::[0-9]*)?`;
const PATH = `[${PLAIN}:@/]*`;
const IRI = new RegExp(
  `^[A-Za-z][A-Za-z0-9+.\\-]*:(?://${AUTHORITY}(?:/${PATH})?|(?!//)${PATH})` +
    `(?:\\?[${PLAIN}${PRIVATE}:@/?]*)?(?:#[${PLAIN}:@/?]*)?$`,
);
const BROKEN_ESCAPE = /%(?![0-9A-Fa-f]{2})/;

/** Whether the text is an IRI with a scheme, by RFC 3987. */
export function isAbsoluteIri(text: string): boolean {
  // With the flag `u`, a long IRI would overflow the stack. So a surrogate pair is replaced by a character of its kind.
  const narrow = /[\ud800-\udfff]/.test(text)
    ? text.replace(PLAIN_BEYOND_BMP, '\u00a0').replace(PRIVATE_BEYOND_BMP, '\ue000')
    : text;
  const match = IRI.exec(narrow);
  return match !== null && !BROKEN_ESCAPE.test(text) && (match[1] === undefined || isIPv6(match[1]));
}

const PRIVATE_USE = 'x(?:-[a-z0-9]{1,8})+';
const LANGUAGE_TAG = new RegExp(
  '^(?:(?:[a-z]{2,3}(?:-[a-z]{3}){0,3}|[a-z]{4,8})(?:-[a-z]{4})?(?:-(?:[a-z]{2}|[0-9]{3}))?' +
    `(?:-(?:[a-z0-9]{5,8}|[0-9][a-z0-9]{3}))*(?:-[a-wyz0-9](?:-[a-z0-9]{2,8})+)*(?:-${PRIVATE_USE})?` +
    `|${PRIVATE_USE}|i-(?:default|enochian|klingon|mingo|navajo)|en-gb-oed)$`,
  'i',
);

/** Whether the text is a well-formed language tag, by BCP 47. */
export function isLanguageTag(text: string): boolean {
  return LANGUAGE_TAG.test(text);
}
