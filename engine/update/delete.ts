import { badInput, EyrieError, quote } from '../model/errors.js';
import { flatMapPaced } from '../model/pacing/paced-lists.js';
import { resolveId } from '../model/rdf/ids.js';
import { distinctQuadsPaced } from '../model/rdf/paced-quads.js';
import type { Quad, Term } from '../model/rdf/term.js';
import type { ObservationFilter } from '../query/filters.js';
import { ReadingCriteria } from '../query/reading-criteria.js';
import { RollupReader } from '../query/rollups/rollup-reader.js';
import type { ReadState, WriteState } from '../state/state.js';
import { SENSOR_LINKS } from '../state/views/descriptions.js';
import { collect } from '../stores/ports/graph-store.js';

/** Deletes the observations that pass the filter, and resolves to their number. */
export function deleteObservations(state: WriteState, where: ObservationFilter): Promise<number> {
  return state.pipeline.withWriteLock(async (commit) => {
    const criteria = new ReadingCriteria(state, where);
    if (criteria.isEmpty)
      throw badInput('The filter is empty, and would delete every observation. Give at least one condition.');
    const selection = await criteria.select();
    const count = await new RollupReader(state).count(selection);
    if (count > 0) await commit({ dropSelections: [selection] });
    return count;
  });
}

/** The plain triples about the resources, and about the places that only they use. */
async function descriptionOf({ views: { directory }, graph }: ReadState, resources: readonly Term[]): Promise<Quad[]> {
  const { descriptions } = directory;
  const places = await flatMapPaced(resources, (resource) => descriptions.privatePlacesOf(resource));
  return collect(graph.match({ subjects: [...resources, ...places] }));
}

/** Deletes a station with its sensors, and tells whether it existed. One that has observations needs `withObservations`. */
export function deleteStation(
  state: WriteState,
  id: string,
  { withObservations }: { readonly withObservations: boolean },
): Promise<boolean> {
  return state.pipeline.withWriteLock(async (commit) => {
    const { directory } = state.views;
    const station = resolveId('station', id);
    if (!directory.station(station)) return false;
    const series = directory.seriesOf(station).map((one) => one.id);
    if (series.length > 0 && !withObservations) {
      const count = await new RollupReader(state).count({ series });
      throw new EyrieError(
        'CONFLICT',
        `The station ${quote(id)} has ${count} observations. Pass withObservations: true to delete them with it.`,
      );
    }
    const resources = [station, ...directory.sensorsOf(station)];
    // A link that stayed would bring the station or a sensor back.
    const links = resources
      .flatMap((resource) => directory.descriptions.to(resource))
      .filter(([, predicate]) => SENSOR_LINKS.includes(predicate));
    const removeQuads = await distinctQuadsPaced([...(await descriptionOf(state, resources)), ...links]);
    await commit({ removeQuads, dropSelections: series.length > 0 ? [{ series }] : [] });
    return true;
  });
}

/** Deletes an area, and tells whether it existed. */
export function deleteArea(state: WriteState, id: string): Promise<boolean> {
  return state.pipeline.withWriteLock(async (commit) => {
    const area = resolveId('area', id);
    if (!state.views.directory.area(area)) return false;
    await commit({ removeQuads: await descriptionOf(state, [area]) });
    return true;
  });
}
