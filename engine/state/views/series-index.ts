import { detached, distinct, getOrCreate, groupBy, itemAt } from '../../model/collections.js';
import type { Term } from '../../model/rdf/term.js';
import type { Series, SeriesDefinition } from '../../model/readings/series.js';
import type { Shape } from '../../model/readings/shape.js';

const channelKey = (sensor: Term, property: Term): string => `${sensor} ${property}`;

function defines(series: Series, definition: SeriesDefinition): boolean {
  return (
    series.shape.key === definition.shape.key &&
    series.unit === definition.unit &&
    series.feature === definition.feature &&
    series.graph === definition.graph &&
    series.stream === definition.stream &&
    series.kind === definition.kind &&
    series.positioned === definition.positioned
  );
}

/** The catalogue in memory. A series keeps its id for good, but only one that has readings is shown. */
export class SeriesIndex {
  readonly #byId: Series[] = [];
  readonly #siblings: Series[][] = [];
  readonly #byChannel = new Map<string, Series[]>();
  readonly #shapes = new Map<string, Shape>();
  readonly #occupied = new Set<Series>();
  readonly #positioned = new Set<Series>();
  readonly #bySensor = new Map<Term, Set<Series>>();
  readonly #byProperty = new Map<Term, Set<Series>>();
  readonly #byFeature = new Map<Term, Set<Series>>();
  #byShape: Map<Shape, Series[]> | undefined;

  get size(): number {
    return this.#byId.length;
  }

  get(id: number): Series {
    const series = this.#byId[id];
    if (!series) throw new RangeError(`There is no series ${id}.`);
    return series;
  }

  occupied(): ReadonlySet<Series> {
    return this.#occupied;
  }

  /** Not changed by later writes. */
  occupiedByShape(): ReadonlyMap<Shape, readonly Series[]> {
    this.#byShape ??= groupBy(
      [...this.#occupied].sort((a, b) => a.id - b.id),
      ({ shape }) => shape,
    );
    return this.#byShape;
  }

  positioned(): ReadonlySet<Series> {
    return this.#positioned;
  }

  ofSensor(sensor: Term): Series[] {
    return [...(this.#bySensor.get(sensor) ?? [])];
  }

  ofFeature(feature: Term): Series[] {
    return [...(this.#byFeature.get(feature) ?? [])];
  }

  unitsOf(property: Term): string[] {
    return distinct([...(this.#byProperty.get(property) ?? [])].flatMap(({ unit }) => unit ?? [])).sort();
  }

  /** Empty series included. */
  inChannel(sensor: Term, property: Term): readonly Series[] {
    return this.#byChannel.get(channelKey(sensor, property)) ?? [];
  }

  /** The series that share a channel with this one, itself included. */
  siblingsOf(id: number): readonly Series[] {
    return itemAt(this.#siblings, id);
  }

  define(all: readonly Series[]): void {
    for (const { shape, ...fields } of all) {
      if (fields.id < this.size) continue;
      const { id, channel, sensor, property, feature, graph, unit, kind, positioned, stream, placement } =
        detached(fields);
      // Spelt out, because V8 gives each object that is made by spreading a class of its own, which slows every reader.
      const series: Series = {
        id,
        channel,
        sensor,
        property,
        feature,
        graph,
        unit,
        kind,
        positioned,
        stream,
        placement,
        shape: getOrCreate(this.#shapes, shape.key, () => detached(shape)),
      };
      this.#byId.push(series);
      const siblings = getOrCreate(this.#byChannel, channelKey(series.sensor, series.property), () => []);
      siblings.push(series);
      this.#siblings.push(siblings);
    }
  }

  /** Returns whether that is a change. */
  setOccupied(series: Series, occupied: boolean): boolean {
    if (this.#occupied.has(series) === occupied) return false;
    this.#byShape = undefined;
    const sets = [this.#occupied, getOrCreate(this.#bySensor, series.sensor, () => new Set())];
    sets.push(getOrCreate(this.#byProperty, series.property, () => new Set()));
    if (series.positioned) sets.push(this.#positioned);
    if (series.feature !== null) sets.push(getOrCreate(this.#byFeature, series.feature, () => new Set()));
    for (const set of sets) occupied ? set.add(series) : set.delete(series);
    return true;
  }
}

/** Finds the series of one write, and numbers the new ones. They exist once the write is committed. */
export class SeriesDraft {
  readonly created: Series[] = [];
  readonly #index: SeriesIndex;
  readonly #byChannel = new Map<string, Series[]>();

  constructor(index: SeriesIndex) {
    this.#index = index;
  }

  resolve(definition: SeriesDefinition): Series {
    const stored = this.#index.inChannel(definition.sensor, definition.property);
    const known = stored.find((series) => defines(series, definition));
    if (known) return known;
    const drafted = getOrCreate(this.#byChannel, channelKey(definition.sensor, definition.property), () => []);
    let series = drafted.find((other) => defines(other, definition));
    if (!series) {
      const id = this.#index.size + this.created.length;
      series = { ...definition, id, channel: (stored[0] ?? drafted[0])?.channel ?? id };
      drafted.push(series);
      this.created.push(series);
    }
    return series;
  }
}
