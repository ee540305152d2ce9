import { detached, getOrCreate } from '../../model/collections.js';
import { badInput, quote } from '../../model/errors.js';
import { checkedText, defaultSensor, iriId, publicId, resolveId, resolveSensorId } from '../../model/rdf/ids.js';
import { DEFAULT_GRAPH, type Term } from '../../model/rdf/term.js';
import type { ValueKind } from '../../model/readings/reading.js';
import type { Series, SeriesDefinition } from '../../model/readings/series.js';
import { flatShape, type Shape } from '../../model/readings/shape.js';
import { storedUnit } from '../../model/units/spellings.js';
import type { Directory } from '../../state/views/directory.js';
import type { Views } from '../../state/views/views.js';

/** What is measured, at any station. */
export interface Measure {
  /** A short name or an IRI. Without one, the station's default sensor. */
  readonly sensor: string | undefined;
  readonly property: Term;
  readonly unit: string | null;
  /** The targets of this measure, by station, and then by kind of value and whether it has a position. */
  readonly targets: Map<Term, SeriesTarget[]>;
}

/** The series that a reading without RDF is meant for. It is known by its definition, and may not exist yet. */
export interface SeriesTarget {
  readonly station: Term;
  readonly definition: SeriesDefinition;
  /** The target's index in the draft that last took it, which spares that draft a look-up for each row. */
  draftIndex: number;
  /** The stored series. While the directory keeps this version, the station and the sensor need no new triples. */
  cached: { readonly series: Series; readonly directory: Directory; readonly version: number } | undefined;
}

/** Resolves the names in one input, each once, so that a row costs a few look-ups. */
export class SeriesResolver {
  /** How many names the resolver holds, with those that readers cache for it. A large one is not kept for reuse. */
  size = 0;
  /** How many readings the last write through it had, which the next is likely to have too. */
  usualLength = 0;
  readonly #hostOf: (sensor: Term) => Term | undefined;
  readonly #stations = new Map<string, Term>();
  readonly #measures = new Map<string, Measure>();
  readonly #hosts = new Map<Term, Term>();
  readonly #shapes = new Map<string, Shape>();

  constructor(hostOf: (sensor: Term) => Term | undefined) {
    this.#hostOf = hostOf;
  }

  station(id: string): Term {
    let term = this.#stations.get(id);
    if (term === undefined) {
      const copy = detached(id);
      term = resolveId('station', copy);
      this.#stations.set(copy, term);
      this.size++;
    }
    return term;
  }

  measure(property: string, sensor: string | undefined, unit: string | undefined): Measure {
    const key = `${property.length} ${sensor?.length} ${property}${sensor}${unit ?? ''}`;
    return getOrCreate(this.#measures, key, () => ({
      property: detached(resolveId('property', property)),
      sensor: sensor && detached(sensor),
      unit: unit ? detached(storedUnit(checkedText(unit))) : null,
      targets: new Map(),
    }));
  }

  target(station: Term, measure: Measure, kind: ValueKind, positioned: boolean): SeriesTarget {
    const variants = measure.targets.get(station) ?? getOrCreate(measure.targets, station, () => []);
    const variant = (kind === 'number' ? 0 : kind === 'boolean' ? 2 : 4) + (positioned ? 1 : 0);
    variants[variant] ??= this.#define(station, measure, kind, positioned);
    return variants[variant];
  }

  #define(station: Term, { sensor: id, property, unit }: Measure, kind: ValueKind, positioned: boolean): SeriesTarget {
    this.size++;
    const sensor = id === undefined ? defaultSensor(station, property) : resolveSensorId(station, id);
    const host = getOrCreate(this.#hosts, sensor, () => this.#hostOf(sensor) ?? station);
    if (host !== station) {
      throw badInput(`The sensor ${quote(iriId(sensor))} belongs to the station ${quote(publicId('station', host))}.`);
    }
    const shape = getOrCreate(this.#shapes, `${kind} ${positioned} ${unit ?? ''}`, () =>
      flatShape(kind, unit, { positioned }),
    );
    return {
      station,
      definition: { sensor, property, unit, feature: null, graph: DEFAULT_GRAPH, kind, positioned, shape },
      draftIndex: 0,
      cached: undefined,
    };
  }
}

const MAX_SPARE_RESOLVERS = 4;
const MAX_SPARE_SIZE = 50_000;
const spares = new WeakMap<Directory, { readonly version: number; readonly all: SeriesResolver[] }>();

/**
 * Devices send the same names again and again, so one write's resolver serves the next, until the directory changes.
 * Give it back only once every reading that it resolved is stored.
 */
export function borrowResolver(views: Views): { resolver: SeriesResolver; giveBack(): void } {
  const { directory } = views;
  const { version } = directory;
  const known = spares.get(directory);
  const spare = known?.version === version ? known : { version, all: [] };
  spares.set(directory, spare);
  const resolver = spare.all.pop() ?? new SeriesResolver((sensor) => views.directory.descriptions.hostOf(sensor));
  const giveBack = (): void => {
    if (spare.all.length < MAX_SPARE_RESOLVERS && resolver.size <= MAX_SPARE_SIZE) spare.all.push(resolver);
  };
  return { resolver, giveBack };
}
