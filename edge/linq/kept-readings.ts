import type { ReadingSink, RowReading } from '../../engine/ingest/write/reading-sink.js';
import { SeriesResolver } from '../../engine/ingest/write/series-resolver.js';
import { getOrCreate, itemAt } from '../../engine/model/collections.js';
import type { Point } from '../../engine/model/geo/geometry.js';
import type { Term } from '../../engine/model/rdf/term.js';
import { rdf, sosa } from '../../engine/model/rdf/vocabulary.js';
import type { ReadingContent } from '../../engine/model/readings/reading.js';
import { EMPTY_BATCH, readingAt } from '../../engine/model/readings/reading-batch.js';
import type { SeriesDefinition } from '../../engine/model/readings/series.js';
import { unfold } from '../../engine/model/readings/shape.js';
import type { Cell } from '../wire/cells.js';
import type { TupleStore } from './tuple-store.js';

interface Described {
  readonly name: string;
  readonly keys: number[];
  readings: number;
  isNumeric: boolean;
}

/** The newest readings that an agent was given, as the triples that the server would state for them. */
export class KeptReadings implements ReadingSink {
  readonly isFull = false;
  resolver = new SeriesResolver(() => undefined);
  readonly #store: TupleStore;
  readonly #limit: number;
  /** The keys of each observation's triples, by its hash, in order of arrival. */
  readonly #readings = new Map<Cell, { keys: number[]; described: Described }>();
  /** A sensor is described for as long as it has readings. */
  readonly #sensors = new Map<string, Described>();

  constructor(store: TupleStore, limit: number) {
    this.#store = store;
    this.#limit = limit;
  }

  addRow(station: Term, readings: readonly RowReading[], position?: Point): void {
    for (const { target, instant, value } of readings) {
      const { definition } = target;
      const { sensor, property } = definition;
      const content: ReadingContent = {
        ...readingAt(EMPTY_BATCH, 0),
        time: instant.time,
        nanos: instant.nanos,
        lat: position?.lat ?? null,
        lon: position?.lon ?? null,
        ...(typeof value === 'number' ? { number: value } : { text: String(value) }),
      };
      const name = `${sensor} ${property}`;
      const description = [
        [station, rdf.type, sosa.Platform],
        [sensor, rdf.type, sosa.Sensor],
        [sensor, sosa.isHostedBy, station],
        [sensor, sosa.observes, property],
      ];
      const described = getOrCreate(this.#sensors, name, () => ({
        name,
        keys: description.flatMap((triple) => this.#store.add(triple)),
        readings: 0,
        isNumeric: false,
      }));
      described.readings++;
      described.isNumeric ||= typeof value === 'number';
      const keys = unfold(definition.shape.templates, definition, content).flatMap((quad) => this.#store.add(quad));
      const identity = this.#store.cellAt(itemAt(keys, 0));
      this.#drop(identity);
      // A copy has no spare room.
      this.#readings.set(identity, { keys: keys.slice(), described });
      for (const oldest of this.#readings.keys()) {
        if (this.#readings.size <= this.#limit) break;
        this.#drop(oldest);
      }
    }
  }

  async flushIfFull(): Promise<void> {}

  holdsNumbers({ sensor, property }: SeriesDefinition): boolean {
    return this.#sensors.get(`${sensor} ${property}`)?.isNumeric ?? false;
  }

  #drop(identity: Cell): void {
    const { keys, described } = this.#readings.get(identity) ?? {};
    if (!keys || !described) return;
    this.#readings.delete(identity);
    this.#store.remove(keys);
    if (--described.readings > 0) return;
    this.#store.remove(described.keys);
    this.#sensors.delete(described.name);
    // It remembers every name that it has resolved.
    this.resolver = new SeriesResolver(() => undefined);
  }
}
