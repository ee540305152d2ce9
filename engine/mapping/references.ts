import type { JSONValue } from 'json-p3';
import { combinations, itemAt } from '../model/collections.js';
import { badInput, quote, unlessInvalid } from '../model/errors.js';
import { compileJsonPath } from './json-path.js';
import type { Field, Formula, LogicalSource } from './mapping.js';

const NONE: readonly Field[] = [];

/** The older form writes `Name` or `a.b` for `$.Name` or `$.a.b`, and such a name may hold any character. */
export function jsonReader(text: string): (data: unknown) => unknown[] {
  const member = (data: unknown, name: string): unknown[] =>
    typeof data === 'object' && data !== null && Object.hasOwn(data, name) ? [data[name as keyof object]] : [];
  const plain = /^\$\.([A-Za-z_]\w*)$/.exec(text)?.[1];
  if (plain) return (data) => member(data, plain);
  const nested = text.startsWith('$') ? compileJsonPath(text) : unlessInvalid(() => compileJsonPath(`$.${text}`));
  return (data) => {
    const direct = text.startsWith('$') ? [] : member(data, text);
    return direct.length > 0 ? direct : (nested?.query(data as JSONValue).values() ?? []);
  };
}

/** Compiles a reference to a JSON value. Those in `nulls` count as missing. */
export function jsonReference(
  text: string,
  { nulls, flattensLists }: { nulls: readonly string[]; flattensLists: boolean },
): Formula {
  const read = jsonReader(text);
  const check = (value: unknown): Field => {
    if (typeof value !== 'object') return value as Field;
    throw badInput(`${quote(text)} is ${Array.isArray(value) ? 'a list' : 'an object'}, where a value is expected.`);
  };
  return {
    text: `{${text}}`,
    references: [text],
    values: ({ data }) =>
      read(data)
        .flat(flattensLists ? 1 : 0)
        .filter((value) => value !== null && !nulls.includes(String(value)))
        .map(check),
  };
}

/** Compiles a reference to a column. The cells in `nulls` count as missing. */
export function csvReference(text: string, { nulls, trims }: { nulls: readonly string[]; trims: boolean }): Formula {
  return {
    text: `{${text}}`,
    references: [text],
    values({ data, columns }) {
      const written = (data as string[])[columns?.get(text) ?? -1];
      const cell = trims ? written?.trim() : written;
      return cell === undefined || nulls.includes(cell) ? NONE : [cell];
    },
  };
}

/** Splits a template into a list in which text and references alternate, with text first and last. */
function splitTemplate(template: string): string[] {
  const parts = [''];
  for (const [token] of template.matchAll(/\\.?|[{}]|[^\\{}]+/gs)) {
    const isInside = parts.length % 2 === 0;
    if (token === (isInside ? '}' : '{') && (!isInside || parts.at(-1))) parts.push('');
    else if (/^\\[\\{}]$|^[^\\{}]/.test(token)) parts[parts.length - 1] += token.replace(/^\\/, '');
    else throw badInput(`In the template ${quote(template)}, ${quote(token)} is out of place.`);
  }
  if (parts.length % 2 === 0) throw badInput(`The template ${quote(template)} has a { that is not closed.`);
  return parts;
}

/** Compiles an `rml:template`. `encode` is applied to each field, and not to the template's own text. */
export function templateFormula(template: string, source: LogicalSource, encode: (text: string) => string): Formula {
  const parts = splitTemplate(template);
  const holes = parts.filter((_, index) => index % 2 === 1).map((text) => source.reference(text));
  const fill = (fields: readonly Field[]): string =>
    fields.reduce<string>((text, field, hole) => text + encode(String(field)) + parts[2 * hole + 2], parts[0] ?? '');
  return {
    text: template,
    start: parts[0],
    references: holes.flatMap(({ references }) => references),
    values(row) {
      // Joined, and not added up, it is one flat string, which is far cheaper to keep.
      const pieces = parts.slice();
      for (let hole = 0; hole < holes.length; hole++) {
        const fields = itemAt(holes, hole).values(row);
        if (fields.length !== 1) return combinations(holes.map(({ values }) => values(row))).map(fill);
        pieces[2 * hole + 1] = encode(String(fields[0]));
      }
      return [pieces.join('')];
    },
  };
}
