import { randomUUID } from 'node:crypto';
import { decodeText } from '../ingest/input/decode-text.js';
import type { Load, LoadOptions } from '../ingest/input/load-options.js';
import { encodingOf, lineLabel } from '../ingest/input/load-options.js';
import type { LoadInput, OpenInput } from '../ingest/input/open-input.js';
import type { LoadReport } from '../ingest/input/report.js';
import { readInput } from '../ingest/load.js';
import { distinct, getOrCreate } from '../model/collections.js';
import { badInput, isBadInput, quote, unlessInvalid } from '../model/errors.js';
import { mapPaced } from '../model/pacing/paced-lists.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { redactAddresses } from '../model/secrets.js';
import type { WriteState } from '../state/state.js';
import { JoinTables } from './join-tables.js';
import { MappedDraft } from './mapped-draft.js';
import type { Link, TriplesMap } from './mapping.js';
import { joinsOf } from './mapping.js';
import type { Mappings } from './mappings.js';
import { RowMapper } from './row-mapper.js';
import type { RowBlock } from './source-rows.js';
import { jsonBlocks, tableBlocks } from './source-rows.js';

function mapsFor(all: readonly TriplesMap[], name: string | undefined): TriplesMap[] {
  const maps = all.filter(({ source }) => source.name === name);
  if (maps.length > 0) return maps;
  const names = distinct(all.map(({ source }) => quote(redactAddresses(source.name))));
  const known = names.length > 0 ? `There are ${names.join(', ')}.` : 'Store a mapping first.';
  throw badInput(`No mapping has the source ${quote(name)}. ${known}`);
}

/** Says each thing once, with the first row that it is true of, and how many there are. */
class RowWarnings {
  readonly #load: Load;
  readonly #found = new Map<string, { at: string; count: number }>();

  constructor(load: Load) {
    this.#load = load;
  }

  note(at: string, message: string): void {
    if (this.#found.size >= 1000) this.report();
    getOrCreate(this.#found, message, () => ({ at, count: 0 })).count++;
  }

  report(): void {
    for (const [message, { at, count }] of this.#found)
      this.#load.tally.warn(at, count > 1 ? `${message} This happens ${count} times.` : message);
    this.#found.clear();
  }
}

/** One input of one source. */
class MappedLoad {
  readonly #load: Load;
  readonly #maps: readonly TriplesMap[];
  /** The joins that have this source as their parent. */
  readonly #joins: readonly Link[];
  readonly #tables: JoinTables;
  readonly #warnings: RowWarnings;
  #draft = new MappedDraft();
  #storing: Promise<void> = Promise.resolve();

  constructor(load: Load, all: readonly TriplesMap[]) {
    this.#load = load;
    this.#maps = mapsFor(all, load.options.source);
    this.#joins = joinsOf(all).filter(({ parent }) => this.#maps.includes(parent));
    this.#tables = new JoinTables(load.state);
    this.#warnings = new RowWarnings(load);
  }

  get #isJson(): boolean {
    return this.#maps[0]?.source.format === 'json';
  }

  get #rowLabel(): string {
    return this.#isJson ? `${this.#load.name}, item ${this.#load.line}` : lineLabel(this.#load);
  }

  async run(input: OpenInput): Promise<void> {
    const load = this.#load;
    const context = {
      scope: load.options.key ?? randomUUID(),
      warn: (message: string) => this.#warnings.note(this.#rowLabel, message),
    };
    const blocks = this.#isJson
      ? jsonBlocks(load, decodeText(input, { encoding: encodingOf(load.options) }), this.#maps, context)
      : tableBlocks(load, input, { maps: this.#maps, joins: this.#joins }, context);
    const mappers = new Map<readonly TriplesMap[], RowMapper>();
    try {
      const ready = this.#joins.length > 0 ? await this.#asTable(blocks) : blocks;
      for await (const { maps, rows } of ready) {
        const mapper = getOrCreate(mappers, maps, () => new RowMapper(load.state, maps, this.#tables));
        for (const row of rows) {
          if (isPauseDue()) await pause();
          load.line = row.position;
          try {
            mapper.map(row, this.#draft);
          } catch (error) {
            if (!isBadInput(error)) throw error;
            load.tally.reject(this.#rowLabel, error.message);
          }
        }
        if (this.#draft.isFull) await this.#startStoring();
      }
    } finally {
      await this.#startStoring();
      await this.#storing;
      this.#warnings.report();
    }
  }

  /** A table is read whole and remembered first, because it may join with itself. */
  async #asTable(blocks: AsyncIterable<RowBlock>): Promise<RowBlock[]> {
    const held: RowBlock[] = [];
    for await (const block of blocks) {
      held.push(block);
      for (const link of this.#joins.filter(({ parent }) => block.maps.includes(parent))) {
        // A bad row is reported when it is mapped.
        await mapPaced(block.rows, (row) => unlessInvalid(() => this.#tables.remember(link, { ...row, warn() {} })));
      }
    }
    await this.#load.write((commit) => commit({ records: this.#tables.records }));
    return held;
  }

  /** Leaves the batch to be stored while the next is read. */
  async #startStoring(): Promise<void> {
    await this.#storing;
    this.#storing = this.#draft.store(this.#load);
    this.#draft = new MappedDraft();
    // A failure surfaces when it is next awaited.
    this.#storing.catch(() => {});
  }
}

/** Loads the rows of a source by every stored triples map that reads it. A bad row is rejected alone. */
export function loadMapped(
  state: WriteState,
  mappings: Mappings,
  input: LoadInput,
  options: LoadOptions,
): Promise<LoadReport> {
  const { as, id, station, sensor, property, time, timeZone, columns, units, types } = options;
  return readInput(state, input, { ...options, preview: false }, async (load, opened) => {
    const flags = [as, id, station, sensor, property, time, timeZone, columns, Object.keys({ ...units, ...types })[0]];
    if (flags.some((flag) => flag !== undefined && flag !== null))
      throw badInput('The mapping says what the columns mean, so the flags for that do not go with --source.');
    await new MappedLoad(load, mappings.triplesMaps()).run(opened);
    return load.tally.report();
  });
}
