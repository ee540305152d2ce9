// Traqula's tokens, with other patterns for those that its lexer cannot match in linear time. Each pattern takes
// the same texts as the one that it replaces, which are the terminals in section 19.8 of SPARQL 1.1.

import { lex } from '@traqula/rules-sparql-1-1';

type TokenType = (typeof lex.sparql11LexerBuilder.tokenVocabulary)[number];

const BASE_LETTERS = String.raw`A-Za-z\u00C0-\u00D6\u00D8-\u00F6\u00F8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD`;
/** A request has no lone surrogate, so a class can take the halves of a pair one at a time. */
const LETTERS = String.raw`${BASE_LETTERS}\uD800-\uDB7F`;
const VARIABLE_CHARACTERS = String.raw`${LETTERS}\uDC00-\uDFFF_0-9\u00B7\u0300-\u036F\u203F\u2040`;
const NAME_CHARACTERS = String.raw`${VARIABLE_CHARACTERS}\-`;
const VARIABLE_NAME = `[${LETTERS}_0-9][${VARIABLE_CHARACTERS}]*`;
const LOCAL_ESCAPE = String.raw`%[\dA-Fa-f]{2}|\\[!#$%&'()*+,./;=?@\\_~-]`;
const LOCAL_NAME = String.raw`(?:[${LETTERS}_:0-9]|${LOCAL_ESCAPE})(?:\.*(?:[${NAME_CHARACTERS}:]+|${LOCAL_ESCAPE}))*`;
const PREFIX_RUN = new RegExp(`[${LETTERS}][${NAME_CHARACTERS}.]*`, 'y');
const STRING_ESCAPE = String.raw`\\["'\\bfnrt]`;
/** Traqula repeats a repetition here, so that each space after INSERT doubles the time. */
const BLANKS = String.raw`(?:[\t\n\r ]|#[^\n]*\n)+`;

function shortString(mark: string): RegExp {
  const plain = String.raw`[^${mark}\\\n\r]*`;
  return new RegExp(`${mark}${plain}(?:${STRING_ESCAPE}${plain})*${mark}`);
}

function longString(mark: string): RegExp {
  const plain = String.raw`[^${mark}\\]*`;
  return new RegExp(`${mark}{3}${plain}(?:(?:${STRING_ESCAPE}|${mark}{1,2}(?!${mark}))${plain})*${mark}{3}`);
}

/** Any string. A scan that finds a quote which starts none must not try again at each later quote. */
export const STRING = [longString('"'), longString("'"), shortString('"'), shortString("'")]
  .map(({ source }) => source)
  .join('|');

/** For each text that is being read, by its list of tokens: where the last run of letters that was no prefix ends. */
const prefixlessRunEnds = new WeakMap<object, number>();

/**
 * Keywords need no space between them, so a run of letters can hold many tokens. Whether a colon follows the run is
 * found out once, and not again at each of them.
 */
function matchPrefix(text: string, offset: number, tokens: object): [string] | null {
  if (text[offset] === ':') return [':'];
  if (offset < (prefixlessRunEnds.get(tokens) ?? 0)) return null;
  PREFIX_RUN.lastIndex = offset;
  if (!PREFIX_RUN.test(text)) return null;
  const end = PREFIX_RUN.lastIndex;
  if (text[end] === ':' && text[end - 1] !== '.') return [text.slice(offset, end + 1)];
  prefixlessRunEnds.set(tokens, end);
  return null;
}

const LOCAL_PART = new RegExp(LOCAL_NAME, 'y');

function matchPrefixedName(text: string, offset: number, tokens: object): [string] | null {
  const prefix = matchPrefix(text, offset, tokens);
  if (!prefix) return null;
  LOCAL_PART.lastIndex = offset + prefix[0].length;
  return LOCAL_PART.test(text) ? [text.slice(offset, LOCAL_PART.lastIndex)] : null;
}

/** The lexer files tokens by their first character. Neighbouring codes above 255 share an entry, so a sample will do. */
function nameStarts(): number[] {
  const codes = Array.from({ length: 512 }, (_, index) => [index, 128 * index + 127]).flat();
  return codes.filter((code) => code >= 0xc0 || /[A-Za-z:]/.test(String.fromCharCode(code)));
}

/** Traqula's tokens, with patterns that take linear time in place of those that do not. */
export function linearTokens(): TokenType[] {
  const asName = { START_CHARS_HINT: nameStarts(), LINE_BREAKS: false };
  const prefixedName = { ...lex.terminals.pNameLn, ...asName, PATTERN: matchPrefixedName };
  const changes: Readonly<Record<string, Partial<TokenType>>> = {
    PNameNs: { ...asName, PATTERN: matchPrefix, LONGER_ALT: [prefixedName] },
    IriRef: { PATTERN: /<[^\0- "<>\\^\x60{|}]*>/ },
    BlankNodeLabel: { PATTERN: new RegExp(`_:[${LETTERS}_0-9](?:[${NAME_CHARACTERS}.]*[${NAME_CHARACTERS}])?`) },
    Var1: { PATTERN: new RegExp(`\\?${VARIABLE_NAME}`) },
    Var2: { PATTERN: new RegExp(`\\$${VARIABLE_NAME}`) },
    StringLiteral1: { PATTERN: shortString("'") },
    StringLiteral2: { PATTERN: shortString('"') },
    StringLiteralLong1: { PATTERN: longString("'") },
    StringLiteralLong2: { PATTERN: longString('"') },
    Ws: { PATTERN: /[\t\n\r ]+/ },
    [lex.insertDataClause.name]: { PATTERN: new RegExp(`insert${BLANKS}data`, 'i') },
    [lex.deleteDataClause.name]: { PATTERN: new RegExp(`delete${BLANKS}data`, 'i') },
    [lex.deleteWhereClause.name]: { PATTERN: new RegExp(`delete${BLANKS}where`, 'i') },
  };
  // The grammar knows a token by its index, which a copy keeps.
  return lex.sparql11LexerBuilder.tokenVocabulary.map((token) =>
    token === lex.terminals.pNameLn ? prefixedName : { ...token, ...changes[token.name] },
  );
}
