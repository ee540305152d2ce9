import { at, badInput, quote } from '../model/errors.js';
import { METRES_IN } from '../model/geo/distance-units.js';
import { type LatLon, readPoint } from '../model/geo/geometry.js';
import { boxRegion, circleRegion, geohashRegion, type Region } from '../model/geo/region.js';
import { isLargeJson } from '../model/pacing/large-json.js';
import { filterPaced } from '../model/pacing/paced-lists.js';
import { resolveId } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import { matchesText, suitsIndex } from '../model/text/text-match.js';
import { parseTextQuery, type TextQuery, wordsOf } from '../model/text/text-query.js';
import type { ReadState } from '../state/state.js';
import type { Directory, StationEntry } from '../state/views/directory.js';
import type { Circle, DistanceUnit, Maybe, StationFilter } from './filters.js';
import { STATION_IDS, WITHIN } from './large-filters.js';

const METRES: Readonly<Record<DistanceUnit, number>> = {
  METRES: METRES_IN.metre,
  KILOMETRES: METRES_IN.kilometre,
  MILES: METRES_IN.mile,
};

/** Whether any one of the names satisfies the text query. */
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

function intersection(a: ReadonlySet<Term>, b: ReadonlySet<Term>): ReadonlySet<Term> {
  return a.size > b.size ? intersection(b, a) : new Set([...a].filter((term) => b.has(term)));
}

/** Up to this many ids are looked up one by one. A longer list may name far more stations than there are. */
export const MAX_LOOKED_UP = 50_000;

/** Gives the stations that exist among the terms. */
export function entriesAmong(terms: ReadonlySet<Term>, directory: Directory): StationEntry[] {
  if (terms.size > MAX_LOOKED_UP) return directory.stations().filter(({ term }) => terms.has(term));
  return [...terms].flatMap((term) => directory.station(term) ?? []);
}

/** Station filters, checked and split into who a station is and where it is. */
export class StationCriteria {
  readonly regions: Region[] = [];
  centre: LatLon | undefined;
  /** Whether a region is an area, whose outline can change. */
  followsAreas = false;
  readonly #state: ReadState;
  readonly texts: TextQuery[] = [];
  readonly #observed: Term[] = [];
  #ids: ReadonlySet<Term> | undefined;
  #hasLargePolygon = false;

  constructor(state: ReadState, filters: readonly Maybe<StationFilter>[]) {
    this.#state = state;
    for (const filter of filters) if (filter) this.#require(filter);
  }

  get isEmpty(): boolean {
    return !this.#ids && this.regions.length + this.texts.length + this.#observed.length === 0;
  }

  /** Whether testing one station can take far longer than a look-up does. */
  get isCostly(): boolean {
    return this.#hasLargePolygon || this.followsAreas || !this.texts.every(suitsIndex);
  }

  get ids(): ReadonlySet<Term> | undefined {
    return this.#ids;
  }

  /** Whether the station meets every condition but the spatial ones. */
  identifies({ term, labels }: StationEntry, directory: Directory = this.#state.views.directory): boolean {
    return (
      (this.#ids?.has(term) ?? true) &&
      this.texts.every((query) => labelsMatch(query, labels)) &&
      this.#observed.every((property) =>
        directory.sensorsOf(term).some((sensor) => directory.propertiesOf(sensor).includes(property)),
      )
    );
  }

  /** Whether the point meets every spatial condition. */
  covers(point: LatLon | null): boolean {
    return this.regions.every((region) => point !== null && region.contains(point));
  }

  /**
   * Lists the stations that match, in no particular order. The index narrows the candidates, and the conditions decide.
   */
  async select(signal?: AbortSignal): Promise<readonly StationEntry[]> {
    const { directory } = this.#state.views;
    if (this.isEmpty) return directory.stations();
    const found = this.#ids
      ? [this.#ids]
      : await Promise.all([
          ...this.regions.map(({ boxes }) => this.#state.search.inBoxes(boxes)),
          ...this.texts.filter(suitsIndex).map((query) => this.#state.search.withText(query)),
        ]);
    const [fewest] = found.filter((set) => set !== undefined).sort((a, b) => a.size - b.size);
    // The entries are taken without a pause, so that they all come from the same commit.
    const candidates = fewest ? entriesAmong(fewest, directory) : directory.stations();
    const passes = (station: StationEntry): boolean => this.identifies(station) && this.covers(station.location);
    return filterPaced(candidates, passes, signal);
  }

  #require({ ids, near, box, within, area, geohash, text, observes }: StationFilter): void {
    if (ids) {
      const terms = at('ids', () => STATION_IDS.read(ids));
      this.#ids = this.#ids ? intersection(this.#ids, terms) : terms;
    }
    if (near) {
      this.regions.push(at('near', () => readCircle(near)));
      this.centre = near;
    }
    if (box) this.regions.push(at('box', () => boxRegion(box)));
    if (within) this.regions.push(at('within', () => WITHIN.read(within)));
    this.#hasLargePolygon ||= isLargeJson(within);
    if (area != null) this.regions.push(at('area', () => areaRegion(this.#state.views.directory, area)));
    this.followsAreas ||= area != null;
    if (geohash != null) this.regions.push(at('geohash', () => geohashRegion(geohash)));
    if (text != null) this.texts.push(parseTextQuery(text));
    if (observes != null) this.#observed.push(at('observes', () => resolveId('property', observes)));
  }
}
