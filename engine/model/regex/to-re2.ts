// Users write JavaScript's syntax, and stored mappings rely on its meaning. RE2 spells some things differently, and
// means other things by `.` and `\s`, so a pattern is rewritten for it.

export interface Re2Pattern {
  readonly pattern: string;
  /** The name of each capturing group, in order. */
  readonly groupNames: readonly (string | undefined)[];
  /** The engines agree on whether such a pattern matches, but not always on what its groups hold. */
  readonly repeatsGroup: boolean;
}

// biome-ignore format: a table
const SPACES: readonly (readonly [first: number, last: number])[] = [
  [0x9, 0xd], [0x20, 0x20], [0xa0, 0xa0], [0x1680, 0x1680], [0x2000, 0x200a], [0x2028, 0x2029], [0x202f, 0x202f],
  [0x205f, 0x205f], [0x3000, 0x3000], [0xfeff, 0xfeff],
];
const LAST_CODE_POINT = 0x10ffff;

const character = (code: number): string => `\\x{${code.toString(16)}}`;
const range = (first: number, last: number): string => `${character(first)}-${character(last)}`;

const EVERYTHING = range(0, LAST_CODE_POINT);
const CLASS_ESCAPES = new Map([
  ['\\s', SPACES.map(([first, last]) => range(first, last)).join('')],
  [
    '\\S',
    range(0, 8) +
      SPACES.map(([, last], index) => range(last + 1, (SPACES[index + 1]?.[0] ?? LAST_CODE_POINT + 1) - 1)).join(''),
  ],
  ...['\\d', '\\D', '\\w', '\\W'].map((escaped) => [escaped, escaped] as const),
]);
const CONTROL_ESCAPES = new Map(Object.entries({ 0: 0, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 }));

const ESCAPE = String.raw`\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|\\[upP]\{[^}]*\}|\\u\w{4}|\\x\w\w|\\c\w|\\.`;
const TOKEN = new RegExp(String.raw`${ESCAPE}|\[(?:\\.|[^\]\\])*\]|\(\?<?[=!]|\(\?<[^>]*>|\(\?.|\{[\d,]+\}|.`, 'gsu');
const CLASS_MEMBER = new RegExp(`${ESCAPE}|.`, 'gsu');

/** The code point that a character, or the escape of one, stands for. */
function codeOf(token: string): number {
  if (!token.startsWith('\\')) return token.codePointAt(0) ?? 0;
  const letter = token.charAt(1);
  if (letter === 'c') return token.charCodeAt(2) % 32;
  if (letter !== 'u' && letter !== 'x') return CONTROL_ESCAPES.get(letter) ?? token.charCodeAt(1);
  const units = (token.match(/[\da-f]+/gi) ?? []).map((digits) => Number.parseInt(digits, 16));
  return String.fromCodePoint(...units).codePointAt(0) ?? 0;
}

/** One character or escape as a member of a class. */
function classMember(token: string, flags: string): string | undefined {
  if (!/^\\[pP]/.test(token)) return CLASS_ESCAPES.get(token) ?? character(codeOf(token));
  // The engines fold the case of a property in different ways.
  const name = flags.includes('i') ? undefined : /\{(?:([A-Z][a-z]?)|(?:Script|sc)=(\w+))\}/.exec(token);
  return name ? `${token.slice(0, 2)}{${name[1] ?? name[2]}}` : undefined;
}

function characterClass(token: string, flags: string): string | undefined {
  const negation = token.startsWith('[^') ? '^' : '';
  const written = token.slice(1 + negation.length, -1).match(CLASS_MEMBER);
  if (!written) return negation ? `[${EVERYTHING}]` : `[^${EVERYTHING}]`;
  const members = written.map((member) => (member === '-' ? member : classMember(member, flags)));
  return members.includes(undefined) ? undefined : `[${negation}${members.join('')}]`;
}

function rewritten(token: string, flags: string): string | undefined {
  if (/^\\[1-9k]|^\(\?<?[=!]/.test(token)) return undefined;
  if (/^\(\?</.test(token)) return '(';
  if (token.startsWith('(?')) return token === '(?:' ? token : undefined;
  if (/^[()|^$*+?{]|^\\[bB]/.test(token)) return token;
  if (token === '.') return flags.includes('s') ? `[${EVERYTHING}]` : String.raw`[^\n\r\x{2028}\x{2029}]`;
  if (token.startsWith('[')) return characterClass(token, flags);
  const member = classMember(token, flags);
  return member && `[${member}]`;
}

/**
 * Rewrites a pattern that is valid with the flag `u`. Undefined if it needs what RE2 lacks, such as a back-reference.
 */
export function toRe2(pattern: string, flags: string): Re2Pattern | undefined {
  const tokens: string[] = pattern.match(TOKEN) ?? [];
  const parts = tokens.map((token) => rewritten(token, flags));
  if (flags.includes('y') || parts.includes(undefined)) return undefined;
  const modes = flags.replace(/[^im]/g, '');
  return {
    pattern: (modes && `(?${modes})`) + parts.join(''),
    groupNames: tokens.filter((_, index) => parts[index] === '(').map((token) => token.slice(3, -1) || undefined),
    repeatsGroup: tokens.some((token, index) => tokens[index - 1] === ')' && /^[*+?{]/.test(token)),
  };
}
