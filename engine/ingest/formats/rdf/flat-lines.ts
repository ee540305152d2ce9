import { detached, getOrCreate, itemAt, memoised } from '../../../model/collections.js';
import { unlessInvalid } from '../../../model/errors.js';
import type { Limits } from '../../../model/limits.js';
import { checkLiteralSize } from '../../../model/rdf/nesting.js';
import { DEFAULT_GRAPH, isBlank, type Term } from '../../../model/rdf/term.js';
import { termFromText, termToText } from '../../../model/rdf/term-text.js';
import { rememberLast } from '../../input/remember-last.js';
import { checkedObject, isStorableNode } from './check-quad.js';
import { canonicalTime, type FlatObservations, type Form, readValue } from './flat-observations.js';
import type { LineShortcut } from './line-quads.js';

interface Constant {
  readonly group: number;
  readonly written: string;
}

/** The forms that have the same predicates in the same order, and a pattern for their lines. */
interface Layout {
  /** Its groups are the subject and then each object. */
  readonly pattern: RegExp;
  readonly lines: number;
  readonly groups: Readonly<Record<'sensor' | 'time' | 'value', number>>;
  /** By the sensor as it is written, with the other groups that are the same throughout a series. */
  readonly forms: Map<string, { readonly form: Form; readonly constants: readonly Constant[] }[]>;
}

const MAX_LAYOUTS = 8;
const SUBJECT = String.raw`<([^>\n]+)>`;
const OBJECT = String.raw`(<[^>\n]*>|"[^"\\\r\n]*"(?:\^\^<[^>\n]*>)?)`;

const escaped = (text: string): string => text.replace(/[$()*+.?[\]\\^{|}]/g, '\\$&');

function hasAll(match: RegExpExecArray, constants: readonly Constant[]): boolean {
  for (const { group, written } of constants) if (match[group] !== written) return false;
  return true;
}

/**
 * Reads the lines of one observation in a single match, where they spell out a form that has been folded before.
 * Unlike an RDF parser it makes no quads, and so is several times quicker than parsing and folding them.
 */
export class FlatLines implements LineShortcut {
  end = 0;
  readonly #flat: FlatObservations;
  readonly #byPattern = new Map<string, Layout>();
  /** The last one that matched is first. */
  readonly #layouts: Layout[] = [];
  readonly #timeOf: (written: string) => ReturnType<typeof canonicalTime>;
  readonly #valueOf: (written: string) => ReturnType<typeof readValue>;
  #learnt = 0;

  constructor(flat: FlatObservations, limits: Limits) {
    const termOf = (written: string): Term =>
      unlessInvalid(() => {
        const term = written.startsWith('"') ? termFromText(written) : '';
        checkLiteralSize(term, limits);
        return checkedObject(term);
      }) ?? '';
    this.#flat = flat;
    this.#timeOf = rememberLast(memoised((written) => canonicalTime(termOf(written))));
    this.#valueOf = memoised((written) => readValue(termOf(written)));
  }

  read(text: string, start: number): number {
    const layouts = this.#layouts;
    for (; this.#learnt < this.#flat.forms.length; this.#learnt++) this.#learn(itemAt(this.#flat.forms, this.#learnt));
    for (let index = 0; index < layouts.length; index++) {
      const layout = layouts[index] as Layout;
      layout.pattern.lastIndex = start;
      const match = layout.pattern.exec(text);
      if (!match || !this.#fold(layout, match)) continue;
      if (index > 0) layouts.unshift(...layouts.splice(index, 1));
      this.end = layout.pattern.lastIndex;
      return layout.lines;
    }
    return 0;
  }

  #fold({ groups, forms }: Layout, match: RegExpExecArray): boolean {
    const node = match[1] as Term;
    const time = this.#timeOf(match[groups.time] as string);
    const value = this.#valueOf(match[groups.value] as string);
    if (!time || !value || isBlank(node) || !isStorableNode(node)) return false;
    for (const { form, constants } of forms.get(match[groups.sensor] as string) ?? [])
      if (hasAll(match, constants) && this.#flat.push(form, node, time, value)) return true;
    return false;
  }

  #learn(form: Form): void {
    const { statements, definition } = form;
    const { sensor, graph } = definition;
    // A blank node is written with another label than it is stored with.
    if (isBlank(graph) || statements.some(([, object]) => isBlank(object))) return;
    const groupOf = (test: (statement: Form['statements'][number]) => boolean): number =>
      statements.findIndex(test) + 2;
    const groups = {
      sensor: groupOf(([predicate, object]) => object === sensor && this.#flat.roles.sensors.has(predicate)),
      time: groupOf(([, , slot]) => slot === '?time'),
      value: groupOf(([, , slot]) => slot !== undefined && slot !== '?time'),
    };
    const end = `${graph === DEFAULT_GRAPH ? '' : ` ${escaped(termToText(graph))}`} \\.\\r?\\n`;
    const lines = statements.map(([predicate, , slot], index) => {
      const object = slot === '?time' && index + 2 > groups.time ? `(\\${groups.time})` : OBJECT;
      return `${index === 0 ? SUBJECT : '<\\1>'} ${escaped(termToText(predicate))} ${object}${end}`;
    });
    const patternText = `${lines.join('')}(?!<\\1>)`;
    const key = `${Object.values(groups)} ${patternText}`;
    if (!this.#byPattern.has(key) && this.#layouts.length === MAX_LAYOUTS) return;
    const layout = getOrCreate(this.#byPattern, key, () => {
      this.#layouts.unshift({ pattern: new RegExp(patternText, 'y'), lines: lines.length, groups, forms: new Map() });
      return itemAt(this.#layouts, 0);
    });
    const constants = statements.flatMap(([, object, slot], index) =>
      slot === undefined && index + 2 !== groups.sensor
        ? { group: index + 2, written: detached(termToText(object)) }
        : [],
    );
    getOrCreate(layout.forms, termToText(sensor), () => []).push({ form, constants });
  }
}
