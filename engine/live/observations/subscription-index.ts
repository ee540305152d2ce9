import RBush, { type BBox } from 'rbush';
import { distinct, getOrCreate } from '../../model/collections.js';
import type { LatLon } from '../../model/geo/geometry.js';
import { boxAt, toBBox, WORLD } from '../../model/geo/geometry.js';
import type { Commit } from '../../model/log/commit.js';
import { announcedBatches } from '../../model/log/commit.js';
import { shortSensorName } from '../../model/rdf/ids.js';
import type { Reading } from '../../model/readings/reading.js';
import { positionOf } from '../../model/readings/reading.js';
import { numberColumn, readingAt } from '../../model/readings/reading-batch.js';
import type { Series } from '../../model/readings/series.js';
import type { TextQuery } from '../../model/text/text-query.js';
import { wordsOf } from '../../model/text/text-query.js';
import { rangeAround } from '../../model/time/ranges.js';
import type { ReadingCriteria } from '../../query/reading-criteria.js';
import type { ReadState } from '../../state/state.js';
import type { Placed } from '../feed/feed.js';

/** A subscriber as the index sees it. */
export interface Listener extends BBox {
  readonly criteria: ReadingCriteria;
  take(event: Placed<Reading>): void;
  /** The rest of this commit will not be handed over, and must be read from the log. */
  miss(commit: Commit): void;
}

/** The listeners that want the same series. They differ in value (x) and time (y), by which a tree finds them. */
interface Audience {
  readonly criteria: ReadingCriteria;
  readonly listeners: RBush<Listener>;
  readonly isCostly: boolean;
  readonly keys: readonly string[];
  readonly places: (BBox & { audience: Audience })[];
  size: number;
}

/** Beyond this, an audience is filed under its stations or sensors alone, and not under each property of each. */
const MAX_KEYS = 1000;
/** Beyond this, an audience is filed under no subject, and asked about every series. */
const MAX_SUBJECTS = 20_000;
/** Only so much of a word is filed, because each of its starts has to be looked up. */
const MAX_START_LENGTH = 32;
/** A delivery cannot pause. After this long, listeners with costly filters are left to read the commit from the log. */
const DELIVERY_MILLISECONDS = 50;
/** Inside this, the tree's areas cannot overflow. A reading that is no number lies just outside. */
const EDGE = 1e100;
const NO_NUMBER = -2 * EDGE;

const clamp = (value: number): number => Math.max(-EDGE, Math.min(EDGE, value));

export function listenerOf(criteria: ReadingCriteria, { take, miss }: Pick<Listener, 'take' | 'miss'>): Listener {
  const { value, range } = criteria;
  const [minY, maxY] = rangeAround(range).map(clamp) as [number, number];
  const minX = value ? clamp(Math.max(value.gt ?? -EDGE, value.gte ?? -EDGE)) : NO_NUMBER;
  const maxX = clamp(Math.min(value?.lt ?? EDGE, value?.lte ?? EDGE));
  return { criteria, take, miss, minX, maxX: Math.max(minX, maxX), minY, maxY: Math.max(minY, maxY) };
}

/** Starts of words, one of which every matching name has. Undefined if there are no such. */
function wordStarts(query: TextQuery): string[] | undefined {
  if (query.kind === 'phrase') return query.words.slice(0, 1);
  if (query.kind === 'prefix') return [query.prefix];
  if (query.kind !== 'boolean') return undefined;
  if (query.must.length > 0) return query.must.map(wordStarts).find((starts) => starts);
  const alternatives = query.should.map(wordStarts);
  return alternatives.length > 0 && alternatives.every((starts) => starts !== undefined)
    ? alternatives.flat()
    : undefined;
}

/** What every series of an audience has one of. Undefined if only its place tells. */
function subjectsOf({ stations, sensors }: ReadingCriteria): string[] | undefined {
  if (((stations.ids ?? sensors)?.size ?? 0) > MAX_SUBJECTS) return [''];
  if (stations.ids) return [...stations.ids].map((station) => `station ${station}`);
  if (sensors) return [...sensors].map((sensor) => `sensor ${sensor}`);
  if (stations.regions.length > 0) return undefined;
  const starts = stations.texts.map(wordStarts).find((found) => found);
  if (!starts || starts.length > MAX_SUBJECTS) return [''];
  return starts.map((start) => `word ${start.slice(0, MAX_START_LENGTH)}`);
}

/** Finds the subscribers of a reading in time that grows with their number, and not with that of all. */
export class Audiences {
  readonly #state: ReadState;
  readonly #byFilter = new Map<string, Audience>();
  readonly #byKey = new Map<string, Set<Audience>>();
  readonly #byPlace = new RBush<Audience['places'][number]>();
  /** Their outlines can change. */
  readonly #inAreas = new Set<Audience>();
  /** Emptied whenever the audiences or the directory change. */
  readonly #ofSeries = new Map<Series, Audience[]>();
  #versions = { directory: -1, areas: -1 };

  constructor(state: ReadState) {
    this.#state = state;
  }

  get isEmpty(): boolean {
    return this.#byFilter.size === 0;
  }

  /** `filter` is equal for listeners that want the same series. Returns what removes the listener. */
  add(filter: string, listener: Listener): () => void {
    const audience = getOrCreate(this.#byFilter, filter, () => this.#open(listener.criteria));
    audience.listeners.insert(listener);
    audience.size++;
    return () => {
      audience.listeners.remove(listener);
      if (--audience.size > 0) return;
      this.#byFilter.delete(filter);
      this.#close(audience);
    };
  }

  /** Hands each new reading of the commit to the listeners that it passes. */
  deliver(commit: Commit): void {
    this.#followDirectory();
    const deadline = performance.now() + DELIVERY_MILLISECONDS;
    const deferred = new Set<Audience>();
    const defers = (audience: Audience): boolean => {
      if (!audience.isCostly) return false;
      if (deferred.has(audience)) return true;
      if (performance.now() < deadline) return false;
      deferred.add(audience);
      for (const listener of audience.listeners.all()) listener.miss(commit);
      return true;
    };
    const hasPlaces = this.#byPlace.collides(toBBox(WORLD));
    for (const [batch, offset] of announcedBatches(commit)) {
      const ids = numberColumn(batch, 'series');
      for (let row = 0; row < batch.length; row++) {
        const series = this.#state.views.series.get(ids[row] ?? 0);
        const known = this.#ofSeries.get(series) ?? this.#find(series, defers);
        const movesThrough = series.positioned && hasPlaces;
        if (known.length === 0 && !movesThrough) continue;
        const item = readingAt(batch, row);
        const event = { sequence: commit.sequence, index: offset + row, item };
        const x = item.number === null ? NO_NUMBER : clamp(item.number);
        const passing = movesThrough
          ? this.#at(positionOf(item)).filter((audience) => !defers(audience) && audience.criteria.admits(series))
          : [];
        for (const audience of passing.length > 0 ? [...known, ...passing] : known) {
          // Only a reading with a position of its own is tested against regions again.
          if (series.positioned && defers(audience)) continue;
          const { listeners } = audience;
          for (const { criteria, take } of listeners.search({ minX: x, maxX: x, minY: item.time, maxY: item.time })) {
            if (criteria.passes(item, commit.time)) take(event);
          }
        }
      }
    }
  }

  #open(criteria: ReadingCriteria): Audience {
    const subjects = subjectsOf(criteria) ?? [];
    const { properties } = criteria;
    const filedProperties = properties && subjects.length * properties.size <= MAX_KEYS ? properties : [''];
    const keys = subjects.flatMap((subject) => [...filedProperties].map((property) => `${property} ${subject}`));
    const audience: Audience = {
      criteria,
      isCostly: criteria.stations.isCostly,
      keys,
      listeners: new RBush(),
      places: [],
      size: 0,
    };
    for (const key of keys) getOrCreate(this.#byKey, key, () => new Set()).add(audience);
    if (!subjectsOf(criteria)) this.#place(audience);
    this.#ofSeries.clear();
    return audience;
  }

  #close(audience: Audience): void {
    for (const key of audience.keys) {
      const filed = this.#byKey.get(key);
      if (filed?.delete(audience) && filed.size === 0) this.#byKey.delete(key);
    }
    for (const place of audience.places) this.#byPlace.remove(place);
    this.#inAreas.delete(audience);
    this.#ofSeries.clear();
  }

  #place(audience: Audience): void {
    const { regions, followsAreas } = audience.criteria.stations;
    for (const place of audience.places.splice(0)) this.#byPlace.remove(place);
    for (const box of regions[0]?.boxes ?? []) audience.places.push({ ...toBBox(box), audience });
    for (const place of audience.places) this.#byPlace.insert(place);
    if (followsAreas) this.#inAreas.add(audience);
  }

  #followDirectory(): void {
    const { version, areasVersion } = this.#state.views.directory;
    if (version !== this.#versions.directory) this.#ofSeries.clear();
    if (areasVersion !== this.#versions.areas) for (const audience of this.#inAreas) this.#place(audience);
    this.#versions = { directory: version, areas: areasVersion };
  }

  #at(point: LatLon | null | undefined): Audience[] {
    return point ? distinct(this.#byPlace.search(toBBox(boxAt(point))).map(({ audience }) => audience)) : [];
  }

  #find(series: Series, defers: (audience: Audience) => boolean): Audience[] {
    const { directory } = this.#state.views;
    const { sensor, property, positioned } = series;
    const station = directory.station(directory.stationOf(sensor));
    const starts = (station?.labels ?? [])
      .flatMap(wordsOf)
      .flatMap((word) =>
        Array.from({ length: Math.min(word.length, MAX_START_LENGTH) }, (_, end) => word.slice(0, end + 1)),
      );
    const subjects = [
      '',
      `station ${station?.term}`,
      `sensor ${sensor}`,
      `sensor ${shortSensorName(sensor)}`,
      ...starts.map((start) => `word ${start}`),
    ];
    const filed = subjects.flatMap((subject) =>
      ['', property].flatMap((key) => [...(this.#byKey.get(`${key} ${subject}`) ?? [])]),
    );
    const candidates = distinct([...filed, ...this.#at(positioned ? undefined : station?.location)]);
    const asked = candidates.filter((audience) => !defers(audience));
    const audiences = asked.filter(({ criteria }) => criteria.admits(series));
    if (asked.length === candidates.length) this.#ofSeries.set(series, audiences);
    return audiences;
  }
}
