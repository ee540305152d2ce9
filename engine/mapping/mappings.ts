import { declarePatterns } from '../fold/declare-patterns.js';
import { compareText, distinct, groupBy, itemAt } from '../model/collections.js';
import { at, badInput, quote } from '../model/errors.js';
import { RecordKind } from '../model/log/records.js';
import { checkedText } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import { withSlowParsesInThread } from '../sparql/parse/slow-parses.js';
import type { WriteState } from '../state/state.js';
import { compileMapping } from './compile-mapping.js';
import { JOIN_ROWS } from './join-tables.js';
import type { CompiledMapping, TriplesMap } from './mapping.js';
import { joinsOf } from './mapping.js';
import type { SourceAccess } from './source-access.js';

export interface MappingSource {
  /** What `--source` calls it. */
  readonly name: string;
  /** The file or address that the mapping gives. */
  readonly path: string | null;
  /** The streams that its rows go to. None for a table. */
  readonly streams: readonly string[];
  /** Null if its rows are pushed. */
  readonly pollSeconds: number | null;
}

export interface Mapping {
  readonly id: string;
  /** The RML, as Turtle. */
  readonly text: string;
  /** In the order to load them in: a table comes before what joins with it. */
  readonly sources: readonly MappingSource[];
}

interface StoredMapping {
  readonly text: string;
}

const MAPPINGS = new RecordKind<StoredMapping>('mapping');

function inLoadingOrder(maps: readonly TriplesMap[]): TriplesMap[][] {
  const bySource = groupBy(maps, ({ source }) => source.name);
  const visited = new Set<string>();
  const ordered = [] as TriplesMap[][];
  const visit = (name: string): void => {
    if (visited.has(name)) return;
    visited.add(name);
    const own = bySource.get(name) ?? [];
    for (const { parent } of joinsOf(own)) visit(parent.source.name);
    ordered.push(own);
  };
  for (const name of bySource.keys()) visit(name);
  return ordered;
}

const streamsOf = (maps: readonly TriplesMap[]): Term[] =>
  distinct(maps.flatMap(({ source }) => source.stamping?.stream ?? []));

/** The stored mappings. */
export class Mappings {
  readonly #state: WriteState;
  readonly #access: SourceAccess;
  readonly #compiled = new WeakMap<StoredMapping, CompiledMapping>();

  constructor(state: WriteState, access: SourceAccess) {
    this.#state = state;
    this.#access = access;
  }

  list(): Mapping[] {
    return [...this.#state.views.records.of(MAPPINGS)]
      .sort(([a], [b]) => compareText(a, b))
      .map(([id, stored]) => this.#view(id, stored));
  }

  triplesMaps(except?: string): TriplesMap[] {
    return [...this.#state.views.records.of(MAPPINGS)]
      .filter(([id]) => id !== except)
      .flatMap(([id, stored]) => this.#compile(id, stored).maps);
  }

  streams(): Term[] {
    return streamsOf(this.triplesMaps());
  }

  async put(id: string, text: string): Promise<Mapping> {
    if (checkedText(id) === '') throw badInput('An id cannot be empty.');
    const stored = { text };
    const { maps, patterns } = await withSlowParsesInThread(() => this.#compile(id, stored));
    await this.#state.commits.sync();
    const all = [...maps, ...this.triplesMaps(id)];
    for (const { label, source } of maps) {
      at(`The triples map ${label}`, () => {
        if (all.some((other) => other.source.name === source.name && other.source.format !== source.format))
          throw badInput(`The source ${quote(source.name)} is read both as CSV and as JSON.`);
        if (source.pollEvery && source.path) this.#access.locate(source.path);
      });
    }
    await declarePatterns(this.#state, patterns);
    await this.#store(id, stored, maps);
    return this.#view(id, stored);
  }

  /** Deletes a mapping. The data that it has mapped stays. */
  delete(id: string): Promise<boolean> {
    return this.#store(id, null, []);
  }

  /** Stores or deletes a mapping, and drops the tables that no join reads any more. Tells whether the id was in use. */
  #store(id: string, stored: StoredMapping | null, maps: readonly TriplesMap[]): Promise<boolean> {
    const state = this.#state;
    return state.pipeline.withWriteLock(async (commit) => {
      const before = state.views.records.get(MAPPINGS, id);
      const tables = new Set(joinsOf([...maps, ...this.triplesMaps(id)]).map(({ table }) => table));
      const unused = [...state.views.records.of(JOIN_ROWS).keys()].filter(
        (key) => !tables.has(key.split(' ', 1).join()),
      );
      if (before?.text !== stored?.text)
        await commit({ records: [MAPPINGS.put(id, stored), ...unused.map((key) => JOIN_ROWS.put(key, null))] });
      return before !== undefined;
    });
  }

  #compile(id: string, stored: StoredMapping): CompiledMapping {
    const compiled = this.#compiled.get(stored) ?? compileMapping(id, stored.text);
    this.#compiled.set(stored, compiled);
    return compiled;
  }

  #view(id: string, stored: StoredMapping): Mapping {
    const sources = inLoadingOrder(this.#compile(id, stored).maps).map((maps): MappingSource => {
      const { name, path = null, pollEvery } = (maps.find(({ source }) => source.pollEvery) ?? itemAt(maps, 0)).source;
      return { name, path, streams: streamsOf(maps), pollSeconds: pollEvery ? pollEvery / 1000 : null };
    });
    return { id, text: stored.text, sources };
  }
}
