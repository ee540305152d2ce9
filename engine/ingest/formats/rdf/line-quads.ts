import * as N3 from 'n3';
import { detached, memoised } from '../../../model/collections.js';
import { DEFAULT_GRAPH, type Term } from '../../../model/rdf/term.js';
import { unescapeText } from '../../../model/rdf/term-text.js';

type Statement = readonly [predicate: Term, object: Term, graph: Term];

export interface QuadAtLine {
  /** Undefined for a statement about a triple, which RDF 1.1 cannot hold. */
  readonly quad: readonly [subject: Term, ...Statement] | undefined;
  readonly line: number;
}

/** Takes lines that it knows better, in place of their quads. */
export interface LineShortcut {
  /** Where the lines that it last took end. */
  readonly end: number;
  /** Returns how many lines it took from `start` on. */
  read(text: string, start: number): number;
}

const IRI = String.raw`<[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^\x60\\]*>`;
const NODE = String.raw`${IRI}|_:\w[\w-]*`;
const TEXT = String.raw`[^"\\\r]*(?:\\(?:[tbnrf"'\\]|u(?![dD][89a-fA-F])[0-9a-fA-F]{4})[^"\\\r]*)*`;
const LITERAL = String.raw`"(${TEXT})"(?:@([a-zA-Z]+(?:-[a-zA-Z0-9]+)*)|\^\^(${IRI}))?`;
const SUBJECT = new RegExp(String.raw`(?:${NODE})(?=[ \t])`, 'y');
const STATEMENT = new RegExp(
  String.raw`^[ \t]+(${IRI})[ \t]+(?:(${NODE})|${LITERAL})(?:[ \t]+(${NODE}))?[ \t]*\.[ \t]*\r?$`,
);
const EMPTY_LINE = /^[ \t]*(?:#[^\r]*)?\r?$/;
const MAX_LINE_LENGTH = 256 * 1024;

/**
 * Reads N-Triples and N-Quads for as long as each line is an ordinary statement, and leaves the rest to N3. In sensor
 * data, what follows the subject repeats from line to line. It is parsed once here, whereas N3 parses every line anew.
 */
export class LineQuads {
  /** How many lines it has read. */
  lines = 0;
  /** The text that it has been given, and has not read. */
  rest = '';
  /** It has met a line that is for a full parser. */
  hasStopped = false;
  readonly #label: (name: string) => string;
  readonly #hasGraphs: boolean;
  readonly #shortcut: LineShortcut | undefined;
  readonly #statementOf = memoised((text: string) => this.#parse(text));

  constructor(
    label: (name: string) => string,
    { hasGraphs, shortcut }: { hasGraphs: boolean; shortcut: LineShortcut | undefined },
  ) {
    this.#shortcut = shortcut;
    this.#label = label;
    this.#hasGraphs = hasGraphs;
  }

  read(chunk: string): QuadAtLine[] {
    const text = this.rest + chunk;
    const quads: QuadAtLine[] = [];
    let start = 0;
    let written = '';
    let subject = '';
    while (start < text.length) {
      const isSame =
        written !== '' &&
        text.slice(start, start + written.length) === written &&
        isSpace(text, start + written.length);
      const taken = isSame ? 0 : this.#shortcut?.read(text, start);
      if (taken && this.#shortcut) {
        this.lines += taken;
        start = this.#shortcut.end;
        written = '';
        continue;
      }
      const end = text.indexOf('\n', start);
      if (end < 0) break;
      if (!isSame) {
        SUBJECT.lastIndex = start;
        written = SUBJECT.test(text) ? text.slice(start, SUBJECT.lastIndex) : '';
        subject = written && detached(this.#node(written));
      }
      const statement =
        written && end - start < MAX_LINE_LENGTH && this.#statementOf(text.slice(start + written.length, end));
      if (statement) quads.push({ quad: [subject, statement[0], statement[1], statement[2]], line: this.lines + 1 });
      else this.hasStopped = !EMPTY_LINE.test(text.slice(start, end));
      if (this.hasStopped) break;
      this.lines++;
      start = end + 1;
    }
    this.rest = text.slice(start);
    this.hasStopped ||= this.rest.length > MAX_LINE_LENGTH;
    return quads;
  }

  #node(written: string): Term {
    return written.startsWith('<') ? written.slice(1, -1) : `_:${this.#label(written.slice(2))}`;
  }

  #parse(written: string): Statement | null {
    const [, predicate, node, text = '', language, datatype, graph] = STATEMENT.exec(written) ?? [];
    const isRefusedByN3 = language === 'version' || datatype?.endsWith('angString>');
    if (!predicate || (graph && !this.#hasGraphs) || isRefusedByN3) return null;
    const { literal, namedNode } = N3.DataFactory;
    const object = node
      ? this.#node(node)
      : literal(unescapeText(text), language ?? (datatype && namedNode(this.#node(datatype)))).id;
    return [this.#node(predicate), object, graph ? this.#node(graph) : DEFAULT_GRAPH];
  }
}

const isSpace = (text: string, index: number): boolean => text[index] === ' ' || text[index] === '\t';
