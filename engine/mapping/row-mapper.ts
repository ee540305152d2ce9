import { quadChecker } from '../ingest/formats/rdf/check-quad.js';
import { Admission } from '../ingest/write/admission.js';
import { combinations, getOrCreate } from '../model/collections.js';
import type { Stamp } from '../model/rdf/streams.js';
import { stampedGraph } from '../model/rdf/streams.js';
import type { Quad, Term } from '../model/rdf/term.js';
import { DEFAULT_GRAPH } from '../model/rdf/term.js';
import { instantAt } from '../model/time/time.js';
import type { ReadState } from '../state/state.js';
import { CompiledShape, checkedValue } from './compiled-shape.js';
import type { FoldedRow, MappedReading } from './fold-row.js';
import { RowFolder } from './fold-row.js';
import type { JoinTables } from './join-tables.js';
import type { MappedDraft } from './mapped-draft.js';
import type { SourceRow, TriplesMap } from './mapping.js';
import { applies, isLink } from './mapping.js';
import { Timestamps } from './timestamps.js';

const IN_DEFAULT_GRAPH = [DEFAULT_GRAPH];

/** Applies the triples maps that read the same rows. */
export class RowMapper {
  readonly #tables: JoinTables;
  readonly #folder: RowFolder;
  readonly #admission: Admission;
  readonly #check = quadChecker();
  readonly #maps: readonly {
    readonly map: TriplesMap;
    readonly timestamps: Timestamps | undefined;
    readonly shape: CompiledShape | undefined;
  }[];

  constructor(state: ReadState, maps: readonly TriplesMap[], tables: JoinTables) {
    this.#tables = tables;
    this.#folder = new RowFolder(state.views.roles);
    this.#admission = new Admission(state);
    this.#maps = maps.map((map) => {
      const { stamping } = map.source;
      if (!stamping) return { map, timestamps: undefined, shape: undefined };
      const foldSample = (row: SourceRow): FoldedRow => {
        const stamp = { ...instantAt(0), stream: stamping.stream };
        return this.#folder.fold(this.#quadsOf(map, row), stamp, { ...row, warn() {} });
      };
      return {
        map,
        timestamps: new Timestamps(stamping),
        shape: CompiledShape.of(map, maps, state.views.roles, foldSample),
      };
    });
  }

  /** Adds all that the row gives, or throws and adds nothing. */
  map(row: SourceRow, draft: MappedDraft): void {
    const readings = [] as MappedReading[];
    const quads = [] as Quad[];
    let stamped: Map<Term, { stamp: Stamp; quads: Quad[] }> | undefined;
    for (const { map, timestamps, shape } of this.#maps) {
      if (!applies(map, row)) continue;
      if (!timestamps || !map.source.stamping) {
        for (const quad of this.#quadsOf(map, row)) quads.push(quad);
        continue;
      }
      row.timestamp = timestamps.of(row);
      const reading = shape?.read(row);
      if (reading) {
        readings.push(reading);
        continue;
      }
      const stamp = { time: row.timestamp.time, nanos: row.timestamp.nanos, stream: map.source.stamping.stream };
      stamped ??= new Map();
      getOrCreate(stamped, stampedGraph(stamp), () => ({ stamp, quads: [] })).quads.push(...this.#quadsOf(map, row));
    }
    for (const group of stamped?.values() ?? []) {
      const folded = this.#folder.fold(group.quads, group.stamp, row);
      readings.push(...folded.readings);
      quads.push(...folded.quads);
    }
    for (const { definition, content } of readings) this.#admission.check(definition, content.time, content.text ?? 0);
    draft.add(readings, quads);
  }

  #quadsOf(map: TriplesMap, row: SourceRow): Quad[] {
    const subjects = map.subject.terms(row);
    if (subjects.length === 0) return [];
    return map.statements.flatMap((statement) => {
      if (!applies(statement, row)) return [];
      const { predicate, object, graphs } = statement;
      const objects = isLink(object) ? this.#tables.objects(object, row) : object.terms(row);
      const named = graphs.flatMap((graph) => graph.terms(row));
      return combinations([
        subjects,
        predicate.terms(row),
        map.source.stamping ? objects.map(checkedValue) : objects,
        graphs.length > 0 ? named : IN_DEFAULT_GRAPH,
      ]).map((terms) => this.#check(terms as unknown as Quad));
    });
  }
}
