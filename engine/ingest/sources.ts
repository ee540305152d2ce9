import { detached, getOrCreate } from '../model/collections.js';
import { badInput, quote } from '../model/errors.js';
import { checkedText, defaultSensor, iriId, publicId, resolveId, resolveSensorId } from '../model/ids.js';
import type { ValueKind } from '../model/reading.js';
import type { SeriesDefinition } from '../model/series.js';
import { flatShape, type Shape } from '../model/shape.js';
import { DEFAULT_GRAPH, type Term } from '../model/term.js';
import { storedUnit } from '../model/units/spellings.js';

/** What is measured, at any station. */
export interface Measure {
  /** A short name or an IRI. Without one, the station's default sensor. */
  readonly sensor: string | undefined;
  readonly property: Term;
  readonly unit: string | null;
}

/** Where readings that come without RDF belong. */
export interface Source {
  readonly station: Term;
  readonly definition: SeriesDefinition;
}

const VARIANTS: Readonly<Record<ValueKind, number>> = { number: 0, boolean: 2, text: 4 };

/** Resolves the names in one input, each once, so that a row costs a few look-ups. */
export class Sources {
  readonly #hostOf: (sensor: Term) => Term | undefined;
  readonly #stations = new Map<string, Term>();
  readonly #measures = new Map<string, Measure>();
  readonly #sources = new Map<Measure, Map<Term, Source[]>>();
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
    }
    return term;
  }

  measure(property: string, sensor: string | undefined, unit: string | undefined): Measure {
    const key = `${property.length} ${sensor?.length} ${property}${sensor}${unit ?? ''}`;
    return getOrCreate(this.#measures, key, () =>
      detached({
        property: resolveId('property', property),
        sensor,
        unit: unit ? storedUnit(checkedText(unit)) : null,
      }),
    );
  }

  source(station: Term, measure: Measure, kind: ValueKind, positioned: boolean): Source {
    const byStation = getOrCreate(this.#sources, measure, () => new Map<Term, Source[]>());
    const variants = getOrCreate(byStation, station, () => []);
    const variant = VARIANTS[kind] + Number(positioned);
    variants[variant] ??= this.#define(station, measure, kind, positioned);
    return variants[variant];
  }

  #define(station: Term, { sensor: id, property, unit }: Measure, kind: ValueKind, positioned: boolean): Source {
    const sensor = id === undefined ? defaultSensor(station, property) : resolveSensorId(station, id);
    const host = getOrCreate(this.#hosts, sensor, () => this.#hostOf(sensor) ?? station);
    if (host !== station) {
      throw badInput(`The sensor ${quote(iriId(sensor))} belongs to the station ${quote(publicId('station', host))}.`);
    }
    const shape = getOrCreate(this.#shapes, `${kind} ${positioned} ${unit ?? ''}`, () =>
      flatShape(kind, unit, positioned),
    );
    return {
      station,
      definition: { sensor, property, unit, feature: null, graph: DEFAULT_GRAPH, kind, positioned, shape },
    };
  }
}
