import { takeDelimited } from '../../engine/ingest/formats/table/delimited.js';
import { LineQueue } from '../../engine/ingest/input/lines.js';
import { badInput, quote } from '../../engine/model/errors.js';

/** Cuts `a=1,b=2` at each comma that has a pair on either side. Any other comma belongs to a name or a value. */
function splitPairs(text: string): string[] {
  const pairs: string[] = [];
  let followsPair = false;
  for (const part of text.split(',')) {
    const isPair = part.includes('=');
    if (pairs.length === 0 || (followsPair && isPair)) pairs.push(part);
    else pairs[pairs.length - 1] += `,${part}`;
    followsPair = isPair;
  }
  return pairs;
}

export interface FlagSpec {
  readonly name: string;
  /** What it takes. A switch takes nothing. */
  readonly value?: string;
  readonly help: string;
}

/** A parameter without a value is true. */
export function switchIn(parameters: URLSearchParams, name: string): boolean | undefined {
  const value = parameters.get(name);
  if (value === null) return undefined;
  if (!['', 'true', '1', 'false', '0'].includes(value))
    throw badInput(`${name} must be true or false, not ${quote(value)}.`);
  return value !== 'false' && value !== '0';
}

/** A command's flags, or the query parameters that stand for them. */
export class Flags {
  readonly #given: URLSearchParams;

  constructor(given: URLSearchParams, specs: readonly Pick<FlagSpec, 'name'>[]) {
    const dashed = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    this.#given = new URLSearchParams([...given].map(([name, value]): [string, string] => [dashed(name), value]));
    const known = specs.map(({ name }) => name);
    const unknown = [...this.#given.keys()].find((name) => !known.includes(name) && name !== 'json');
    if (unknown !== undefined)
      throw badInput(`There is no parameter ${quote(unknown)}. There are ${known.join(', ')}.`);
  }

  one(name: string): string | undefined {
    return this.#given.getAll(name).at(-1);
  }

  isOn(name: string): boolean | undefined {
    return switchIn(this.#given, name);
  }

  /** An item that has a comma goes in double quotes. */
  list(name: string): string[] | undefined {
    if (!this.#given.has(name)) return undefined;
    return this.#given.getAll(name).flatMap((text) => {
      const [row] = takeDelimited(LineQueue.of([text]), ',');
      return row?.fault ? text : (row?.cells.map((item) => item.trim()) ?? '');
    });
  }

  /** Takes `A=1,B=2`, and the flag again. */
  pairs(name: string, example: string, { mayBeEmpty = false } = {}): Record<string, string> {
    const read = (text: string): [string, string] => {
      const split = text.lastIndexOf('=');
      if (split < 1 || (split === text.length - 1 && !mayBeEmpty))
        throw badInput(`--${name} takes a pair such as ${example}, not ${quote(text)}.`);
      return [text.slice(0, split).trim(), text.slice(split + 1).trim()];
    };
    return Object.fromEntries(this.#given.getAll(name).flatMap(splitPairs).map(read));
  }

  choice<const Choice extends string>(
    name: string,
    choices: readonly Choice[],
    text = this.one(name),
  ): Choice | undefined {
    const choice = choices.find((one) => one === text?.toLowerCase());
    if (text !== undefined && !choice) throw badInput(`--${name} takes ${choices.join(', ')}, not ${quote(text)}.`);
    return choice;
  }
}
