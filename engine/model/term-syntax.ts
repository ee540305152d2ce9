import { isIPv6 } from 'node:net';

// RFC 3987 and BCP 47. Oxigraph refuses a term that breaks them, so no such term may be stored.

const planes = Array.from({ length: 13 }, (_, index) => (index + 1).toString(16))
  .map((plane) => `\\u{${plane}0000}-\\u{${plane}FFFD}`)
  .join('');
const PLAIN = `A-Za-z0-9._~!$&'()*+,;=\\-\\u{A0}-\\u{D7FF}\\u{F900}-\\u{FDCF}\\u{FDF0}-\\u{FFEF}${planes}\\u{E1000}-\\u{EFFFD}%`;
const PRIVATE = '\\u{E000}-\\u{F8FF}\\u{F0000}-\\u{FFFFD}\\u{100000}-\\u{10FFFD}';
const AUTHORITY = `(?:[${PLAIN}:]*@)?(?:\\[([0-9A-Fa-f:.]+)\\]|[${PLAIN}]*)(?::[0-9]*)?`;
const PATH = `[${PLAIN}:@/]*`;
const IRI = new RegExp(
  `^[A-Za-z][A-Za-z0-9+.\\-]*:(?://${AUTHORITY}(?:/${PATH})?|(?!//)${PATH})` +
    `(?:\\?[${PLAIN}${PRIVATE}:@/?]*)?(?:#[${PLAIN}:@/?]*)?$`,
  'u',
);
const BROKEN_ESCAPE = /%(?![0-9A-Fa-f]{2})/;

export function isAbsoluteIri(text: string): boolean {
  const match = IRI.exec(text);
  return match !== null && !BROKEN_ESCAPE.test(text) && (match[1] === undefined || isIPv6(match[1]));
}

const PRIVATE_USE = 'x(?:-[a-z0-9]{1,8})+';
const LANGUAGE_TAG = new RegExp(
  '^(?:(?:[a-z]{2,3}(?:-[a-z]{3}){0,3}|[a-z]{4,8})(?:-[a-z]{4})?(?:-(?:[a-z]{2}|[0-9]{3}))?' +
    `(?:-(?:[a-z0-9]{5,8}|[0-9][a-z0-9]{3}))*(?:-[a-wyz0-9](?:-[a-z0-9]{2,8})+)*(?:-${PRIVATE_USE})?` +
    `|${PRIVATE_USE}|i-(?:default|enochian|klingon|mingo|navajo)|en-gb-oed)$`,
  'i',
);

export function isLanguageTag(text: string): boolean {
  return LANGUAGE_TAG.test(text);
}
