import type { Geometry } from 'geojson';
import type { Change } from '../model/commit.js';
import { at } from '../model/errors.js';
import { type PointInput, readPoint, readPolygonal } from '../model/geometry.js';
import { flatten } from '../model/geometry-literal.js';
import { checkedText, resolveId } from '../model/ids.js';
import type { Term } from '../model/term.js';
import type { State } from '../state/state.js';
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

  /** Needs the write turn. */
  change(state: State): Partial<Change> {
    const draft = new GraphDraft(state.directory.descriptions);
    for (const [term, fields] of this.stations) draft.putStation(term, fields);
    for (const [term, fields] of this.areas) draft.putArea(term, fields);
    return draft.change;
  }
}

export async function putStations(state: State, inputs: readonly StationInput[]): Promise<Term[]> {
  const draft = new PlacesDraft();
  const terms = inputs.map((input, index) => at(`stations[${index}]`, () => draft.addStation(input)));
  await state.exclusive((commit) => commit(draft.change(state)));
  return terms;
}

export async function putAreas(state: State, inputs: readonly AreaInput[]): Promise<Term[]> {
  const draft = new PlacesDraft();
  const terms = inputs.map((input, index) => at(`areas[${index}]`, () => draft.addArea(input)));
  await state.exclusive((commit) => commit(draft.change(state)));
  return terms;
}
