import { booleanIntersects } from '@turf/boolean-intersects';
import type { Geometry } from 'geojson';
import { compareText } from '../model/collections.js';
import { at } from '../model/errors.js';
import { boxAt, boxOf, type LatLon, pointGeometry, pointOf, readGeometry, readPoint } from '../model/geometry.js';
import { resolveId } from '../model/ids.js';
import { withSeams } from '../model/region.js';
import type { Term } from '../model/term.js';
import { parseTextQuery } from '../model/text-query.js';
import type { AreaEntry } from '../state/directory.js';
import type { State } from '../state/state.js';
import type { AreaFilter, Maybe } from './filters.js';
import { type Page, type PageRequest, Pager } from './paging.js';
import { labelsMatch } from './station-criteria.js';
import { type Area, areaView } from './views.js';

export interface AreasRequest extends PageRequest {
  readonly where?: Maybe<AreaFilter>;
}

function sortedAreas({ directory }: State, candidates: Iterable<Term> | undefined): AreaEntry[] {
  const areas = candidates ? [...candidates].flatMap((term) => directory.area(term) ?? []) : directory.areas();
  return areas.sort((a, b) => compareText(a.term, b.term));
}

function meets(area: AreaEntry, geometry: Geometry): boolean {
  return geometry.type === 'Point'
    ? area.region.contains(pointOf(geometry))
    : booleanIntersects(area.geometry, geometry);
}

export function findArea(state: State, id: string): Area | null {
  const area = state.directory.area(resolveId('area', id));
  return area ? areaView(area) : null;
}

/** In order of IRI. */
export async function listAreas(state: State, request: AreasRequest): Promise<Page<Area>> {
  const { ids, contains, intersects, text } = request.where ?? {};
  const pager = new Pager(state, ['areas', request.where], request, ['string']);
  const terms = ids && new Set(ids.map((id) => at('ids', () => resolveId('area', id))));
  const query = text == null ? undefined : parseTextQuery(text);
  const geometries = [
    contains && at('contains', () => pointGeometry(readPoint(contains))),
    intersects && at('intersects', () => readGeometry(intersects)),
  ].filter((geometry) => geometry != null);
  const { search } = state.stores;
  const candidates =
    terms ??
    (await (geometries[0] ? search.inBoxes(withSeams([boxOf(geometries[0])])) : query && search.withText(query)));
  const areas = sortedAreas(state, candidates).filter(
    (area) => (!query || labelsMatch(query, area.labels)) && geometries.every((geometry) => meets(area, geometry)),
  );
  const last = pager.after?.[0] ?? '';
  return pager.page(
    areas.filter(({ term }) => term > last),
    ({ term }) => [term],
    areaView,
    async () => areas.length,
  );
}

/** The areas around each point, from one look-up in the index. */
export async function areasAround(state: State, points: readonly (LatLon | null)[]): Promise<Area[][]> {
  const boxes = withSeams(points.flatMap((point) => (point ? boxAt(point) : [])));
  const areas = sortedAreas(state, await state.stores.search.inBoxes(boxes));
  return points.map((point) => areas.filter(({ region }) => point && region.contains(point)).map(areaView));
}
