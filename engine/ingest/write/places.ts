import type { Geometry } from 'geojson';
import { at } from '../../model/errors.js';
import { type PointInput, readPoint, readPolygonal } from '../../model/geo/geometry.js';
import { flatten, wktLiteralSteps } from '../../model/geo/geometry-literal.js';
import type { Change } from '../../model/log/commit.js';
import { forEachPaced, mapPaced } from '../../model/pacing/paced-lists.js';
import { gatherInSlices } from '../../model/pacing/steps.js';
import { checkedText, resolveId } from '../../model/rdf/ids.js';
import { distinctQuadsPaced } from '../../model/rdf/paced-quads.js';
import type { Term } from '../../model/rdf/term.js';
import type { ReadState, WriteState } from '../../state/state.js';
import { type AreaFields, GraphDraft, type StationFields } from './graph-draft.js';

/** An omitted field keeps its stored value, and null erases it. */
export interface StationInput {
  readonly id: string;
  readonly name?: string | null | undefined;
  readonly location?: PointInput | null | undefined;
}

export interface AreaInput {
  readonly id: string;
  readonly name?: string | null | undefined;
  /** A Polygon or MultiPolygon. */
  readonly geometry: Geometry;
}

function merged<Fields extends object>(earlier: Fields | undefined, later: Fields): Fields {
  return {
    ...earlier,
    ...Object.fromEntries(Object.entries(later).filter(([, value]) => value !== undefined)),
  } as Fields;
}

/** Stations and areas to be put in one write. Of two entries for one id, the later one's fields win. */
export class PlacesDraft {
  readonly stations = new Map<Term, StationFields>();
  readonly areas = new Map<Term, AreaFields>();

  get size(): number {
    return this.stations.size + this.areas.size;
  }

  addStation({ id, name, location }: StationInput): Term {
    const term = resolveId('station', id);
    const fields = { name: name && checkedText(name), location: location && readPoint(location) };
    this.stations.set(term, merged<StationFields>(this.stations.get(term), fields));
    return term;
  }

  addArea({ id, name, geometry }: AreaInput): Term {
    const term = resolveId('area', id);
    const fields = { name: name && checkedText(name), geometry: flatten(readPolygonal(geometry)) };
    this.areas.set(term, merged<AreaFields>(this.areas.get(term), fields));
    return term;
  }

  /** Works out the commit, which needs the write lock. */
  async change(state: ReadState): Promise<Partial<Change>> {
    const draft = new GraphDraft(state.views.directory.descriptions);
    await forEachPaced(this.stations, ([term, fields]) => draft.putStation(term, fields));
    for (const [term, { name, geometry }] of this.areas) {
      const outline = await gatherInSlices(wktLiteralSteps(geometry));
      draft.putArea(term, name, outline);
    }
    const { addQuads, removeQuads } = draft.change;
    // One IRI may be given as a station and as an area, with the same name.
    const mayRepeat = this.stations.size > 0 && this.areas.size > 0;
    return { addQuads: mayRepeat ? await distinctQuadsPaced(addQuads) : addQuads, removeQuads };
  }
}

/** Begins to read the inputs at once, and asks for the write lock at once, so that writes keep the order of their calls. */
async function putPlaces(state: WriteState, fill: (draft: PlacesDraft) => Promise<Term[]>): Promise<Term[]> {
  const draft = new PlacesDraft();
  const filling = fill(draft);
  const writing = state.pipeline.withWriteLock(async (commit) => {
    await filling;
    const change = await draft.change(state);
    // The commit is when the most memory is in use, and it needs only the triples.
    draft.stations.clear();
    draft.areas.clear();
    await commit(change);
  });
  const [terms] = await Promise.all([filling, writing]);
  return terms;
}

/** Creates or updates stations in one commit, and resolves to their IRIs. */
export function putStations(state: WriteState, inputs: readonly StationInput[]): Promise<Term[]> {
  return putPlaces(state, (draft) =>
    mapPaced([...inputs], (input, index) => at(`stations[${index}]`, () => draft.addStation(input))),
  );
}

/** Creates or updates areas in one commit, and resolves to their IRIs. */
export function putAreas(state: WriteState, inputs: readonly AreaInput[]): Promise<Term[]> {
  return putPlaces(state, (draft) =>
    mapPaced([...inputs], (input, index) => at(`areas[${index}]`, () => draft.addArea(input))),
  );
}
