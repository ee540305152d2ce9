// exceljs can stream a sheet too, but it reads the zip's parts in their stored order and copies early sheets to temporary
// files, with no bound on what they inflate to. So a workbook is read here with yauzl and saxes, within the limits.

import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import { badInput, EyrieError, messageOf, quote } from '../../../model/errors.js';
import type { Limits } from '../../../model/limits.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { DAY } from '../../../model/time/time.js';
import { MAX_CELLS } from '../../input/lines.js';
import type { DecimalMark, LoadContext } from '../../input/load-options.js';
import { checkInflation } from '../../input/open-input.js';
import { ParserBacklog } from '../../input/parser-backlog.js';
import { isCommentLine } from './delimited.js';
import { numberCell } from './numbers.js';
import type { Row } from './rows.js';
import { isEmpty, rowOf } from './rows.js';

type Attributes = Readonly<Record<string, string>>;
type Style = 'date' | 'clock' | 'percent' | { readonly digits: number } | undefined;

interface Handlers {
  open?(name: string, attributes: Attributes): void;
  /** With the text of an element that has no children. */
  close?(name: string, text: string): void;
}

const MAX_COLUMNS = 16_384;
/** Short, because a few characters can stand for a row of all the columns. */
const PIECE_LENGTH = 2048;
/** Days from where Excel counts to 1970, without and with its 1904 setting. */
const EPOCH_DAYS = [25_569, 24_107] as const;

const damaged = (error: unknown): EyrieError =>
  error instanceof EyrieError ? error : badInput(`The workbook is damaged: ${messageOf(error)}`);

/** A zip file's parts. One that is larger than it claims fails as it is read. */
class Parts {
  readonly #zip: yauzl.ZipFile;
  readonly #limits: Limits;
  readonly #entries = new Map<string, yauzl.Entry>();

  private constructor(zip: yauzl.ZipFile, limits: Limits) {
    this.#limits = limits;
    this.#zip = zip;
  }

  static async open(bytes: Buffer, limits: Limits): Promise<Parts> {
    const zip = await promisify<Buffer, yauzl.Options, yauzl.ZipFile>(yauzl.fromBuffer)(bytes, { lazyEntries: true });
    const parts = new Parts(zip, limits);
    zip.on('entry', (entry: yauzl.Entry) => {
      parts.#entries.set(entry.fileName, entry);
      zip.readEntry();
    });
    const ended = once(zip, 'end');
    zip.readEntry();
    await ended;
    return parts;
  }

  /** Yields after each piece that the handlers have seen. An absent part is empty. */
  async *parse(path: string, { open, close }: Handlers): AsyncIterable<void> {
    const entry = this.#entries.get(path);
    if (!entry) return;
    checkInflation(entry.compressedSize, entry.uncompressedSize, this.#limits);
    const backlog = new ParserBacklog(this.#limits, 'literalLength');
    const parser = new SaxesParser();
    const local = (name: string): string => name.slice(name.indexOf(':') + 1);
    let text = '';
    parser.on('opentag', ({ name, attributes }) => {
      text = '';
      open?.(local(name), attributes);
    });
    parser.on('text', (more) => {
      text += more;
    });
    parser.on('closetag', ({ name }) => {
      backlog.clear();
      close?.(local(name), text);
    });
    try {
      const stream = await promisify<yauzl.Entry, Readable>(this.#zip.openReadStream.bind(this.#zip))(entry);
      for await (const chunk of stream.setEncoding('utf8')) {
        backlog.add(chunk.length);
        for (let start = 0; start < chunk.length; start += PIECE_LENGTH) {
          if (isPauseDue()) await pause();
          parser.write(chunk.slice(start, start + PIECE_LENGTH));
        }
        yield;
      }
      parser.close();
    } catch (error) {
      throw damaged(error);
    }
  }

  async read(path: string, handlers: Handlers): Promise<void> {
    for await (const _ of this.parse(path, handlers));
  }
}

function styleOf(id: number, code: string | undefined): Style {
  if (code === undefined) {
    if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47)) return 'clock';
    if ((id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58)) return 'date';
    return id === 9 || id === 10 ? 'percent' : undefined;
  }
  const symbols = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\][]*\]|General/gi, '');
  if (/^00+$/.test(symbols)) return { digits: symbols.length };
  if (/[dy]|mmm/i.test(symbols)) return 'date';
  if (/[hs]/i.test(symbols)) return 'clock';
  return symbols.includes('%') ? 'percent' : undefined;
}

async function readStyles(parts: Parts): Promise<Style[]> {
  const ownFormats = new Map<string, Style>();
  const styles: Style[] = [];
  let isInCellFormats = false;
  await parts.read('xl/styles.xml', {
    open(name, { numFmtId = '0', formatCode = '' }) {
      if (name === 'numFmt') ownFormats.set(numFmtId, styleOf(Number(numFmtId), formatCode));
      if (name === 'xf' && isInCellFormats)
        styles.push(ownFormats.has(numFmtId) ? ownFormats.get(numFmtId) : styleOf(Number(numFmtId), undefined));
      isInCellFormats ||= name === 'cellXfs';
    },
    close(name) {
      isInCellFormats &&= name !== 'cellXfs';
    },
  });
  return styles;
}

const unescaped = (text: string): string =>
  text.replace(/_x([0-9A-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));

async function readSharedTexts(parts: Parts): Promise<string[]> {
  const texts: string[] = [];
  let current = '';
  let isPhonetic = false;
  await parts.read('xl/sharedStrings.xml', {
    open(name) {
      if (name === 'si') current = '';
      isPhonetic ||= name === 'rPh';
    },
    close(name, text) {
      if (name === 't' && !isPhonetic) current += text;
      if (name === 'si') texts.push(unescaped(current));
      isPhonetic &&= name !== 'rPh';
    },
  });
  return texts;
}

async function findSheet(load: LoadContext, parts: Parts): Promise<{ path: string; epoch: number }> {
  const sheets = [] as Attributes[];
  const targets = new Map<string | undefined, string>();
  let epoch: number = EPOCH_DAYS[0];
  await parts.read('xl/workbook.xml', {
    open(name, attributes) {
      if (name === 'sheet') sheets.push(attributes);
      if (name === 'workbookPr' && /^(?:1|true)$/.test(attributes.date1904 ?? '')) epoch = EPOCH_DAYS[1];
    },
  });
  await parts.read('xl/_rels/workbook.xml.rels', { open: (_, { Id, Target = '' }) => targets.set(Id, Target) });
  if (sheets.length === 0)
    throw new EyrieError(
      'UNSUPPORTED_FORMAT',
      'The input is a zip archive, and no xlsx workbook. Unpack it, or save it as xlsx or CSV.',
    );
  const wanted = load.options.sheet;
  const visible = sheets.filter(({ state = 'visible' }) => state === 'visible');
  const sheet =
    wanted === undefined ? visible[0] : sheets.find(({ name }) => name?.toLowerCase() === wanted.toLowerCase());
  const names = sheets.map(({ name }) => quote(name)).join(', ');
  if (!sheet) throw badInput(`There is no sheet ${quote(wanted)}. There are ${names}.`);
  if (wanted === undefined && visible.length > 1)
    load.tally.warn(
      load.name,
      `Of the sheets ${names}, only ${quote(sheet.name)} is loaded. Choose another with --sheet.`,
    );
  const target = targets.get(Object.entries(sheet).find(([key]) => key.endsWith(':id'))?.[1]) ?? '';
  return { path: target.startsWith('/') ? target.slice(1) : `xl/${target}`, epoch };
}

/** A number as its cell shows it, but with all its digits. */
function shownNumber(value: number, style: Style, epoch: number, mark: DecimalMark | undefined): string {
  if (style === 'percent') return `${numberCell(Number((value * 100).toPrecision(15)), mark)}%`;
  if (typeof style === 'object' && Number.isInteger(value) && value >= 0)
    return String(value).padStart(style.digits, '0');
  const iso = style === 'date' || style === 'clock' ? new Date(Math.round((value - epoch) * DAY)).toJSON() : null;
  if (!iso) return numberCell(Number.isInteger(value) ? value : Number(value.toPrecision(15)), mark);
  const text = iso.replace(/(?:\.000)?Z$/, '');
  return style === 'clock' && value < 1 ? text.slice(11) : text.replace('T00:00:00', '');
}

/** Streams the rows of one sheet of an xlsx workbook, each cell as text. */
export async function* workbookRows(load: LoadContext, bytes: Buffer): AsyncIterable<Row[]> {
  const parts = await Parts.open(bytes, load.limits).catch((error: unknown) => Promise.reject(damaged(error)));
  const { path, epoch } = await findSheet(load, parts);
  const styles = await readStyles(parts);
  const texts = await readSharedTexts(parts);
  const rows: Row[] = [];
  let line: number = 0;
  let cells: string[] = [];
  let cell: Attributes = {};
  let content: string = '';
  const shown = ({ t: type = 'n', s: style }: Attributes): string => {
    if (content === '' || type === 's') return (content && texts[Number(content)]) ?? '';
    if (type === 'b') return String(content !== '0');
    return type === 'n'
      ? shownNumber(Number(content), styles[Number(style ?? 0)], epoch, load.options.decimal)
      : unescaped(content);
  };
  const handlers: Handlers = {
    open(name, attributes) {
      if (name === 'row') {
        line = Number(attributes.r) || line + 1;
        cells = [];
      }
      if (name === 'c') {
        cell = attributes;
        content = '';
      }
    },
    close(name, text) {
      if (name === 'v' || name === 't') content += text;
      if (name === 'row' && !cells.every(isEmpty)) rows.push(rowOf(line, cells, isCommentLine(cells[0] ?? '')));
      if (name !== 'c' || (content === '' && cell.r) || cells.length > MAX_CELLS) return;
      const letters = [...(/^[A-Z]{1,3}/.exec(cell.r ?? '')?.[0] ?? '')];
      const column = Math.min(
        MAX_COLUMNS,
        letters.reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0),
      );
      while (cells.length < column - 1) cells.push('');
      cells.push(shown(cell));
    },
  };
  for await (const _ of parts.parse(path, handlers)) yield rows.splice(0);
}
