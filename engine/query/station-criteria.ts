import { METRES_IN } from '../model/distance-units.js';
import { at, badInput, quote } from '../model/errors.js';
import { type LatLon, readPoint, readPolygonal } from '../model/geometry.js';
import { resolveId } from '../model/ids.js';
import { boxRegion, circleRegion, geohashRegion, polygonRegion, type Region } from '../model/region.js';
import type { Term } from '../model/term.js';
import { matchesText } from '../model/text-match.js';
import { parseTextQuery, type TextQuery, wordsOf } from '../model/text-query.js';
import type { Directory, StationEntry } from '../state/directory.js';
import type { State } from '../state/state.js';
import type { Circle, DistanceUnit, Maybe, StationFilter } from './filters.js';

const METRES: Readonly<Record<DistanceUnit, number>> = {
  METRES: METRES_IN.metre,
  KILOMETRES: METRES_IN.kilometre,
  MILES: METRES_IN.mile,
};

export function labelsMatch(query: TextQuery, labels: readonly string[]): boolean {
  return labels.some((label) => matchesText(query, wordsOf(label)));
}

function readCircle({ radius, unit, ...centre }: Circle): Region {
  const metres = METRES[unit ?? 'KILOMETRES'];
  if (!metres) throw badInput(`${quote(unit)} is not one of ${Object.keys(METRES).join(', ')}.`);
  return circleRegion(readPoint(centre), radius * metres);
}

/** Follows the area, so that a running subscription sees it change. */
function areaRegion(directory: Directory, id: string): Region {
  const term = resolveId('area', id);
  if (!directory.area(term)) throw badInput(`There is no area ${quote(id)}.`);
  return {
    get boxes() {
      return directory.area(term)?.region.boxes ?? [];
    },
    contains: (point) => directory.area(term)?.region.contains(point) ?? false,
  };
}

/** Station filters, checked and split into who a station is and where it is. */
export class StationCriteria {
  readonly regions: Region[] = [];
  centre: LatLon | undefined;
  /** Whether a region is an area, whose outline can change. */
  followsAreas = false;
  readonly #state: State;
  readonly texts: TextQuery[] = [];
  readonly #observed: Term[] = [];
  #ids: ReadonlySet<Term> | undefined;

  constructor(state: State, filters: readonly Maybe<StationFilter>[]) {
    this.#state = state;
    for (const filter of filters) if (filter) this.#require(filter);
  }

  get isEmpty(): boolean {
    return !this.#ids && this.regions.length + this.texts.length + this.#observed.length === 0;
  }

  get ids(): ReadonlySet<Term> | undefined {
    return this.#ids;
  }

  /** Every condition but the spatial ones. */
  identifies({ term, labels }: StationEntry, directory: Directory = this.#state.directory): boolean {
    return (
      (this.#ids?.has(term) ?? true) &&
      this.texts.every((query) => labelsMatch(query, labels)) &&
      this.#observed.every((property) =>
        directory.sensorsOf(term).some((sensor) => directory.propertiesOf(sensor).includes(property)),
      )
    );
  }

  covers(point: LatLon | null): boolean {
    return this.regions.every((region) => point !== null && region.contains(point));
  }

  /** In no particular order. The index narrows the candidates, and the conditions themselves decide. */
  async select(): Promise<readonly StationEntry[]> {
    const { directory, stores } = this.#state;
    if (this.isEmpty) return directory.stations();
    const found = this.#ids
      ? [this.#ids]
      : await Promise.all([
          ...this.regions.map(({ boxes }) => stores.search.inBoxes(boxes)),
          ...this.texts.map((query) => stores.search.withText(query)),
        ]);
    const [fewest] = found.filter((set) => set !== undefined).sort((a, b) => a.size - b.size);
    const candidates = fewest ? [...fewest].flatMap((term) => directory.station(term) ?? []) : directory.stations();
    return candidates.filter((station) => this.identifies(station) && this.covers(station.location));
  }

  #require({ ids, near, box, within, area, geohash, text, observes }: StationFilter): void {
    if (ids) {
      const terms = ids.map((id) => at('ids', () => resolveId('station', id)));
      this.#ids = new Set(terms.filter((term) => this.#ids?.has(term) ?? true));
    }
    if (near) {
      this.regions.push(at('near', () => readCircle(near)));
      this.centre = near;
    }
    if (box) this.regions.push(at('box', () => boxRegion(box)));
    if (within) this.regions.push(at('within', () => polygonRegion(readPolygonal(within))));
    if (area != null) this.regions.push(at('area', () => areaRegion(this.#state.directory, area)));
    this.followsAreas ||= area != null;
    if (geohash != null) this.regions.push(at('geohash', () => geohashRegion(geohash)));
    if (text != null) this.texts.push(parseTextQuery(text));
    if (observes != null) this.#observed.push(at('observes', () => resolveId('property', observes)));
  }
}
