import { distinct } from '../../../model/collections.js';
import { badInput, quote } from '../../../model/errors.js';
import { mapPaced } from '../../../model/pacing/paced-lists.js';
import type { DecimalMark, LoadContext } from '../../input/load-options.js';
import { lineLabel } from '../../input/load-options.js';
import { markShownBy, readNumber } from './numbers.js';
import type { Row } from './rows.js';
import type { Table } from './table.js';

interface Evidence {
  readonly column: number;
  '.': number;
  ',': number;
  /** The first number that could have either mark. */
  doubtful?: { text: string; line: number };
}

/** Decides each column's decimal mark: by its own numbers, else by the other columns'. */
export class DecimalMarks {
  readonly #load: LoadContext;
  readonly #table: Table;
  readonly #marks: (DecimalMark | undefined)[];

  constructor(load: LoadContext, table: Table) {
    this.#load = load;
    this.#table = table;
    this.#marks = table.header.names.map(() => load.options.decimal);
  }

  of(column: number): DecimalMark {
    return this.#marks[column] ?? '.';
  }

  /** Sees the rows before they are read. Refuses the table if it leaves a number open. */
  study(rows: readonly Row[], columns: readonly number[]): void {
    this.#decide(this.#undecided(columns).map((column) => this.#evidence(rows, column)));
  }

  /** Does the same for columns that may be many. */
  async studyPaced(rows: readonly Row[], columns: readonly number[]): Promise<void> {
    this.#decide(await mapPaced(this.#undecided(columns), (column) => this.#evidence(rows, column)));
  }

  #undecided(columns: readonly number[]): number[] {
    return columns.filter((column) => !this.#marks[column]);
  }

  #decide(open: readonly Evidence[]): void {
    for (const evidence of open) {
      if (evidence['.'] + evidence[','] > 0) this.#marks[evidence.column] = evidence[','] > evidence['.'] ? ',' : '.';
    }
    const others = distinct(this.#marks.filter((mark) => mark !== undefined));
    for (const { column, doubtful } of open) {
      if (doubtful) this.#marks[column] ??= this.#guess(column, doubtful, others.length === 1 ? others[0] : undefined);
    }
  }

  #evidence(rows: readonly Row[], column: number): Evidence {
    const evidence: Evidence = { column, '.': 0, ',': 0 };
    for (const { cells, line } of rows) {
      const text = cells[column]?.trim() ?? '';
      const mark = markShownBy(text);
      if (mark === 'either') evidence.doubtful ??= { text, line };
      else if (mark) evidence[mark]++;
    }
    return evidence;
  }

  #guess(
    column: number,
    { text, line }: { text: string; line: number },
    ofOthers: DecimalMark | undefined,
  ): DecimalMark {
    const load = this.#load;
    const { header, delimiter } = this.#table;
    const start = `Column ${quote(header.names[column])}: ${quote(text)}`;
    // Where cells are separated by semicolons, it is most often because the comma is the decimal mark.
    const mark = ofOthers ?? (text.includes('.') && delimiter !== ';' ? '.' : undefined);
    if (!mark) {
      load.line = line;
      throw badInput(
        `${start} may be ${readNumber(text, '.')} or ${readNumber(text, ',')}. Say which with --decimal point or --decimal comma.`,
      );
    }
    if (!text.includes(mark) || (!ofOthers && delimiter === '\t'))
      load.tally.warn(
        lineLabel(load, line),
        `${start} is read as ${readNumber(text, mark)}. If that is wrong, give --decimal ${mark === '.' ? 'comma' : 'point'}.`,
      );
    return mark;
  }
}
