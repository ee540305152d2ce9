import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../model/errors.js';
import { resolveId } from '../../model/rdf/ids.js';
import type { Load } from '../input/load-options.js';
import { type AreaInput, PlacesDraft, type StationInput } from './places.js';

const BATCH_SIZE = 10_000;

/** Commits the stations and areas of a file in batches, and counts them once they are stored. */
export class PlacesLoader {
  readonly #load: Load;
  #draft = new PlacesDraft();

  constructor(load: Load) {
    this.#load = load;
  }

  addStation(station: StationInput): void {
    this.#draft.addStation(station);
  }

  addArea(area: AreaInput, at: string): void {
    const { state, tally } = this.#load;
    const term = resolveId('area', area.id);
    const earlier = this.#draft.areas.get(term) ?? state.views.directory.area(term);
    this.#draft.addArea(area);
    if (!earlier) return;
    const outline = isDeepStrictEqual(earlier.geometry, this.#draft.areas.get(term)?.geometry)
      ? 'the same outline.'
      : 'another outline. If they are different places, tell them apart with --id.';
    tally.warn(at, `This replaces the area ${quote(area.id)}, which had ${outline}`);
  }

  async flushIfFull(): Promise<void> {
    if (this.#draft.size >= BATCH_SIZE) await this.flush();
  }

  async flush(): Promise<void> {
    const draft = this.#draft;
    this.#draft = new PlacesDraft();
    await this.#load.write(async (commit) => commit(await draft.change(this.#load.state)));
    for (const term of draft.stations.keys()) this.#load.tally.stations.add(term);
    for (const term of draft.areas.keys()) this.#load.tally.areas.add(term);
  }
}
