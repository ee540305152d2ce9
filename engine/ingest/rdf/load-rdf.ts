import { iriOf } from '../../model/ids.js';
import type { Load, RdfFormat } from '../load-options.js';
import { GroupedQuads } from './grouped-quads.js';
import { readRdf } from './read-rdf.js';
import type { GraphEdit } from './refold.js';
import { refold } from './refold.js';

/** Stores one batch, and counts what it holds. */
export function storeQuads({ state, tally, name, write }: Load, edit: GraphEdit): Promise<void> {
  const { add: quads = [], revisit = [] } = edit;
  return write(async (commit) => {
    if (quads.length + revisit.length === 0) return;
    const { change, observations, misfits } = await refold(state, edit);
    await commit(change);
    const { directory } = state;
    const subjects = new Set(quads.map(([subject]) => subject));
    const counted = observations.filter(({ node, isNew }) => isNew || subjects.has(node));
    tally.triples += quads.length;
    tally.observations += counted.length;
    for (const resource of new Set([...subjects, ...counted.map(({ sensor }) => directory.stationOf(sensor))])) {
      const [station, area] = [directory.station(resource), directory.area(resource)];
      if (station) tally.stations.add(station.term);
      if (area) tally.areas.add(area.term);
    }
    for (const { node, fault } of misfits) {
      tally.warn(
        `${name}, <${iriOf(node)}>`,
        `This observation is kept as plain triples and is no reading, because ${fault}.`,
      );
    }
  });
}

/** Reads the whole document before it stores any of it, so that a syntax error leaves nothing to clean up. */
export async function loadRdf(load: Load, text: AsyncIterable<string>, format: RdfFormat): Promise<void> {
  const { roles, stores } = load.state;
  const grouped = new GroupedQuads(roles, () => stores.createSorter());
  try {
    for await (const quads of readRdf(load, text, format)) await grouped.add(quads);
    for await (const batch of grouped.batches()) await storeQuads(load, { add: batch });
  } finally {
    await grouped.close();
  }
  // A sensor counts as its own station until a later batch names its host.
  for (const station of load.tally.stations)
    if (!load.state.directory.station(station)) load.tally.stations.delete(station);
}
