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
import type { LoggedEvent } from '../feed/feed.js';

/** A subscriber as the index sees it. */
export interface Subscriber extends BBox {
  readonly criteria: ReadingCriteria;
  take(event: LoggedEvent<Reading>): void;
  /** The rest of this commit will not be handed over, and must be read from the log. */
  miss(commit: Commit): void;
}

/** The subscribers that want the same series. They differ in value (x) and time (y), by which a tree finds them. */
interface SubscriberGroup {
  readonly criteria: ReadingCriteria;
  readonly subscribers: RBush<Subscriber>;
  readonly isCostly: boolean;
  readonly keys: readonly string[];
  readonly boxes: (BBox & { group: SubscriberGroup })[];
  size: number;
}

/** Beyond this, a group is filed under its stations or sensors alone, and not under each property of each. */
const MAX_KEYS = 1000;
/** Beyond this, a group is filed under no subject, and asked about every series. */
const MAX_SUBJECTS = 20_000;
/** Only so much of a word is filed, because each of its starts has to be looked up. */
const MAX_START_LENGTH = 32;
/** A delivery cannot pause. After this long, subscribers with costly filters are left to read the commit from the log. */
const DELIVERY_MILLISECONDS = 50;
/** Inside this, the tree's areas cannot overflow. A reading that is no number lies just outside. */
const EDGE = 1e100;
const NO_NUMBER = -2 * EDGE;

const clamp = (value: number): number => Math.max(-EDGE, Math.min(EDGE, value));

/** Makes a subscriber, with the box of values and times that its filter lets through. */
export function subscriberOf(criteria: ReadingCriteria, { take, miss }: Pick<Subscriber, 'take' | 'miss'>): Subscriber {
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

/** What every series of a group has one of. Undefined if only its location tells. */
function subjectsOf({ stations, sensors }: ReadingCriteria): string[] | undefined {
  if (((stations.ids ?? sensors)?.size ?? 0) > MAX_SUBJECTS) return [''];
  if (stations.ids) return [...stations.ids].map((station) => `station ${station}`);
  if (sensors) return [...sensors].map((sensor) => `sensor ${sensor}`);
  if (stations.regions.length > 0) return undefined;
  const starts = stations.texts.map(wordStarts).find((found) => found);
  if (!starts || starts.length > MAX_SUBJECTS) return [''];
  return starts.map((start) => `word ${start.slice(0, MAX_START_LENGTH)}`);
}

/** Finds the subscribers of a reading. The time grows with the number that match, and not with the number of all. */
export class SubscriptionIndex {
  readonly #state: ReadState;
  readonly #byFilter = new Map<string, SubscriberGroup>();
  readonly #byKey = new Map<string, Set<SubscriberGroup>>();
  readonly #byLocation = new RBush<SubscriberGroup['boxes'][number]>();
  /** The groups that filter by an area. They are filed again when an outline changes. */
  readonly #inAreas = new Set<SubscriberGroup>();
  /** Emptied whenever the groups or the directory change. */
  readonly #ofSeries = new Map<Series, SubscriberGroup[]>();
  #versions = { directory: -1, areas: -1 };

  constructor(state: ReadState) {
    this.#state = state;
  }

  get isEmpty(): boolean {
    return this.#byFilter.size === 0;
  }

  /** `filter` is equal for subscribers that want the same series. Returns what removes the subscriber. */
  add(filter: string, subscriber: Subscriber): () => void {
    const group = getOrCreate(this.#byFilter, filter, () => this.#open(subscriber.criteria));
    group.subscribers.insert(subscriber);
    group.size++;
    return () => {
      group.subscribers.remove(subscriber);
      group.size--;
      if (group.size > 0) return;
      this.#byFilter.delete(filter);
      this.#close(group);
    };
  }

  /** Hands each new reading of the commit to the subscribers that it passes. */
  deliver(commit: Commit): void {
    this.#followDirectory();
    const deadline = performance.now() + DELIVERY_MILLISECONDS;
    const deferred = new Set<SubscriberGroup>();
    const deferIfLate = (group: SubscriberGroup): boolean => {
      if (!group.isCostly) return false;
      if (deferred.has(group)) return true;
      if (performance.now() < deadline) return false;
      deferred.add(group);
      for (const subscriber of group.subscribers.all()) subscriber.miss(commit);
      return true;
    };
    const hasRegions = this.#byLocation.collides(toBBox(WORLD));
    for (const [batch, offset] of announcedBatches(commit)) {
      const ids = numberColumn(batch, 'series');
      for (let row = 0; row < batch.length; row++) {
        const series = this.#state.views.series.get(ids[row] ?? 0);
        const known = this.#ofSeries.get(series) ?? this.#find(series, deferIfLate);
        const movesThrough = series.positioned && hasRegions;
        if (known.length === 0 && !movesThrough) continue;
        const item = readingAt(batch, row);
        const event = { sequence: commit.sequence, index: offset + row, item };
        const x = item.number === null ? NO_NUMBER : clamp(item.number);
        const passing = movesThrough
          ? this.#at(positionOf(item)).filter((group) => !deferIfLate(group) && group.criteria.admits(series))
          : [];
        for (const group of passing.length > 0 ? [...known, ...passing] : known) {
          // Only a reading with a position of its own is tested against regions again.
          if (series.positioned && deferIfLate(group)) continue;
          const { subscribers } = group;
          for (const { criteria, take } of subscribers.search({ minX: x, maxX: x, minY: item.time, maxY: item.time })) {
            if (criteria.passes(item, commit.time)) take(event);
          }
        }
      }
    }
  }

  #open(criteria: ReadingCriteria): SubscriberGroup {
    const subjects = subjectsOf(criteria) ?? [];
    const { properties } = criteria;
    const filedProperties = properties && subjects.length * properties.size <= MAX_KEYS ? properties : [''];
    const keys = subjects.flatMap((subject) => [...filedProperties].map((property) => `${property} ${subject}`));
    const group: SubscriberGroup = {
      criteria,
      isCostly: criteria.stations.isCostly,
      keys,
      subscribers: new RBush(),
      boxes: [],
      size: 0,
    };
    for (const key of keys) getOrCreate(this.#byKey, key, () => new Set()).add(group);
    if (!subjectsOf(criteria)) this.#fileByLocation(group);
    this.#ofSeries.clear();
    return group;
  }

  #close(group: SubscriberGroup): void {
    for (const key of group.keys) {
      const filed = this.#byKey.get(key);
      if (filed?.delete(group) && filed.size === 0) this.#byKey.delete(key);
    }
    for (const box of group.boxes) this.#byLocation.remove(box);
    this.#inAreas.delete(group);
    this.#ofSeries.clear();
  }

  #fileByLocation(group: SubscriberGroup): void {
    const { regions, followsAreas } = group.criteria.stations;
    for (const box of group.boxes.splice(0)) this.#byLocation.remove(box);
    for (const box of regions[0]?.boxes ?? []) group.boxes.push({ ...toBBox(box), group });
    for (const box of group.boxes) this.#byLocation.insert(box);
    if (followsAreas) this.#inAreas.add(group);
  }

  #followDirectory(): void {
    const { version, areasVersion } = this.#state.views.directory;
    if (version !== this.#versions.directory) this.#ofSeries.clear();
    if (areasVersion !== this.#versions.areas) for (const group of this.#inAreas) this.#fileByLocation(group);
    this.#versions = { directory: version, areas: areasVersion };
  }

  #at(point: LatLon | null | undefined): SubscriberGroup[] {
    return point ? distinct(this.#byLocation.search(toBBox(boxAt(point))).map(({ group }) => group)) : [];
  }

  #find(series: Series, deferIfLate: (group: SubscriberGroup) => boolean): SubscriberGroup[] {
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
    const asked = candidates.filter((group) => !deferIfLate(group));
    const groups = asked.filter(({ criteria }) => criteria.admits(series));
    if (asked.length === candidates.length) this.#ofSeries.set(series, groups);
    return groups;
  }
}
