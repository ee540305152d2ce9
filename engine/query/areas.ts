import RBush, { type BBox } from 'rbush';
import { compareText } from '../model/collections.js';
import { at } from '../model/errors.js';
import { boxAt, type LatLon, pointOf, readPoint, toBBox } from '../model/geo/geometry.js';
import { indexOfPolygon, withSeams } from '../model/geo/region.js';
import { isPauseDue, pause } from '../model/pacing/pacing.js';
import { runInSlices, type Steps } from '../model/pacing/steps.js';
import { resolveId } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import { suitsIndex } from '../model/text/text-match.js';
import { parseTextQuery } from '../model/text/text-query.js';
import type { ReadState } from '../state/state.js';
import type { AreaEntry } from '../state/views/directory.js';
import type { Views } from '../state/views/views.js';
import type { AreaFilter, Maybe } from './filters.js';
import { AREA_IDS, INTERSECTS } from './large-filters.js';
import { type Page, type PageRequest, Pager } from './paging.js';
import { type Area, presentArea } from './presentation.js';
import { labelsMatch, MAX_LOOKED_UP } from './station-criteria.js';

export interface AreasRequest extends PageRequest {
  readonly where?: Maybe<AreaFilter>;
}

function sortedAreas({ directory }: Views, candidates: ReadonlySet<Term> | undefined): AreaEntry[] {
  const areas =
    candidates && candidates.size <= MAX_LOOKED_UP
      ? [...candidates].flatMap((term) => directory.area(term) ?? [])
      : directory.areas().filter(({ term }) => candidates?.has(term) ?? true);
  return areas.sort((a, b) => compareText(a.term, b.term));
}

/** Finds an area by its short name or IRI. */
export function findArea(views: Views, id: string): Area | null {
  const area = views.directory.area(resolveId('area', id));
  return area ? presentArea(area) : null;
}

/** Lists the areas that match, in order of IRI. */
export async function listAreas(state: ReadState, request: AreasRequest): Promise<Page<Area>> {
  const { ids, contains, intersects, text } = request.where ?? {};
  const pager = new Pager(state, ['areas', request.where], request, ['string']);
  const terms = ids && at('ids', () => AREA_IDS.read(ids));
  const query = text == null ? undefined : parseTextQuery(text);
  const point = contains && at('contains', () => readPoint(contains));
  const outline = intersects && at('intersects', () => INTERSECTS.read(intersects));
  const box = point ? boxAt(point) : outline?.index.box;
  const { search } = state;
  let candidates = terms ?? undefined;
  if (!candidates && box) candidates = await search.inBoxes(withSeams([box]));
  else if (!candidates && query && suitsIndex(query)) candidates = await search.withText(query);

  function* meetsOutline(area: AreaEntry): Steps<boolean> {
    if (!outline) return true;
    if (outline.geometry.type === 'Point') return area.region.contains(pointOf(outline.geometry));
    return yield* indexOfPolygon(area.geometry).intersects(outline.index);
  }
  function* select(): Steps<AreaEntry[]> {
    const passed: AreaEntry[] = [];
    for (const area of sortedAreas(state.views, candidates)) {
      const passes = (!query || labelsMatch(query, area.labels)) && (!point || area.region.contains(point));
      if (passes && (yield* meetsOutline(area))) passed.push(area);
      yield;
    }
    return passed;
  }
  const areas = await runInSlices(select(), request.signal);
  const last = pager.after?.[0] ?? '';
  return pager.page(
    areas.filter(({ term }) => term > last),
    ({ term }) => [term],
    presentArea,
    async () => areas.length,
  );
}

/** Lists the areas around each point, from one look-up in the index. */
export async function areasAround(state: ReadState, points: readonly (LatLon | null)[]): Promise<Area[][]> {
  const boxes = withSeams(points.flatMap((point) => (point ? boxAt(point) : [])));
  const areas = sortedAreas(state.views, await state.search.inBoxes(boxes));
  const tree = new RBush<BBox & { rank: number; area: AreaEntry; presented: Area }>();
  tree.load(
    areas.flatMap((area, rank) => {
      const presented = presentArea(area);
      return area.region.boxes.map((box) => ({ ...toBBox(box), rank, area, presented }));
    }),
  );
  const around: Area[][] = [];
  for (const point of points) {
    const near = point ? tree.search(toBBox(boxAt(point))).sort((a, b) => a.rank - b.rank) : [];
    const containing: Area[] = [];
    for (const { area, presented } of near) {
      if (isPauseDue()) await pause();
      // At a seam, a point is in two of an area's boxes.
      if (presented !== containing.at(-1) && area.region.contains(point as LatLon)) containing.push(presented);
    }
    around.push(containing);
  }
  return around;
}
