// A list of ids or a geometry in a filter can be as large as a request. Each is read at once where it is needed,
// unless `readAhead` has already read it in slices.

import { createHash } from 'node:crypto';
import type { Geometry } from 'geojson';
import { compareText, getOrCreate } from '../model/collections.js';
import { type EyrieError, isBadInput } from '../model/errors.js';
import { checkPolygonal, geometrySteps } from '../model/geo/geometry.js';
import { GeometryIndex } from '../model/geo/geometry-index.js';
import { indexedRegion } from '../model/geo/region.js';
import { isLargeJson, writeJson } from '../model/pacing/large-json.js';
import { gatherInSlices, ITEMS_PER_STEP, runAtOnce, type Steps } from '../model/pacing/steps.js';
import { isShortName, resolveId } from '../model/rdf/ids.js';
import type { AreaFilter, Maybe, ObservationFilter, StationFilter } from './filters.js';

/** Reads one kind of member of a filter, and remembers what `readAhead` has read. */
class MemberReader<Given extends object, Read> {
  readonly #steps: (given: Given) => Steps<Read>;
  readonly #underWay = new WeakMap<Given, Promise<void>>();
  readonly #outcomes = new WeakMap<Given, { readonly read: Read } | { readonly error: EyrieError }>();

  constructor(steps: (given: Given) => Steps<Read>) {
    this.#steps = steps;
  }

  read(given: Given): Read {
    const outcome = this.#outcomes.get(given) ?? { read: runAtOnce(this.#steps(given)) };
    if ('error' in outcome) throw outcome.error;
    return outcome.read;
  }

  readAhead(given: Given, signal: AbortSignal | undefined): Promise<void> {
    return getOrCreate(this.#underWay, given, async () => {
      try {
        this.#outcomes.set(given, { read: await gatherInSlices(this.#steps(given), signal) });
      } catch (error) {
        if (!isBadInput(error)) throw error;
        // It is thrown where the member is needed, which names its path.
        this.#outcomes.set(given, { error });
      }
    });
  }
}

function setOf(resolve: (id: string) => string): MemberReader<readonly string[], ReadonlySet<string>> {
  return new MemberReader(function* (ids) {
    const terms = new Set<string>();
    for (const [index, id] of ids.entries()) {
      terms.add(resolve(id));
      if (index % ITEMS_PER_STEP === 0) yield;
    }
    return terms;
  });
}

export const STATION_IDS = setOf((id) => resolveId('station', id));
export const AREA_IDS = setOf((id) => resolveId('area', id));
export const PROPERTY_IDS = setOf((id) => resolveId('property', id));
/** A short name stays as it is, because it matches at any station. */
export const SENSOR_IDS = setOf((id) => (isShortName(id) ? id : resolveId('station', id)));

export const WITHIN = new MemberReader(function* (given: Geometry) {
  return indexedRegion(yield* GeometryIndex.of(checkPolygonal(yield* geometrySteps(given))));
});

export const INTERSECTS = new MemberReader(function* (given: Geometry) {
  const geometry = yield* geometrySteps(given);
  return { geometry, index: yield* GeometryIndex.of(geometry) };
});

const DIGEST = new MemberReader(function* (given: object) {
  const hash = createHash('sha256');
  const { type, coordinates, geometry, geometries } = given as Record<string, unknown>;
  const members = Array.isArray(given) ? given : { type, coordinates, geometry, geometries };
  yield* writeJson(members, (text) => hash.update(text));
  return hash.digest('base64url');
});

const LARGE_KEYS = new Set(['ids', 'sensors', 'properties', 'within', 'intersects']);

/** Drops what is null or empty, sorts the keys, and puts a digest instead of each large member. */
function canonical(value: unknown, key = ''): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  if (LARGE_KEYS.has(key) && isLargeJson(value)) return DIGEST.read(value);
  if (Array.isArray(value)) return value.map((item) => canonical(item));
  const entries = Object.entries(value).sort(([a], [b]) => compareText(a, b));
  const members = entries.map(([name, member]) => [name, canonical(member, name)]);
  const given = members.filter(([, member]) => member != null);
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}

/** A short text that is the same for filters that differ only in the order of their fields, or in those that are null. */
export function fingerprintOf(filters: readonly unknown[]): string {
  return createHash('sha256')
    .update(JSON.stringify(canonical(filters)))
    .digest('base64url');
}

type AnyFilter = ObservationFilter & StationFilter & AreaFilter;

/**
 * Reads a filter's large members in slices, and keeps what it read for as long as they live. So the caller must never
 * change them, and must not share them between requests that have different signals.
 */
export async function readAhead(
  where: Maybe<AnyFilter>,
  subject: 'stations' | 'areas',
  signal: AbortSignal | undefined,
): Promise<void> {
  if (!where || !isLargeJson(where)) return;
  const read = async <Given extends object>(
    member: MemberReader<Given, unknown>,
    given: Maybe<Given>,
  ): Promise<void> => {
    if (!given || !isLargeJson(given)) return;
    await member.readAhead(given, signal);
    await DIGEST.readAhead(given, signal);
  };
  await read(subject === 'areas' ? AREA_IDS : STATION_IDS, where.ids);
  await read(SENSOR_IDS, where.sensors);
  await read(PROPERTY_IDS, where.properties);
  await read(WITHIN, where.within);
  await read(INTERSECTS, where.intersects);
  await readAhead(where.stations, 'stations', signal);
}
