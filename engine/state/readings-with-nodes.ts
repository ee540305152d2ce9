import { distinctPaced, flatMapPaced } from '../model/pacing/paced-lists.js';
import { OBSERVATION_PREFIX, parseObservationIri } from '../model/rdf/ids.js';
import type { Term } from '../model/rdf/term.js';
import type { Reading } from '../model/readings/reading.js';
import type { NodeNames, ReadingReader } from '../stores/ports/reading-store.js';
import { readingsWithIdentity, rowKey } from './commits/readings-with-identity.js';
import type { ReadState } from './state.js';
import type { SeriesIndex } from './views/series-index.js';

/** Leads from nodes back to their readings. A generated IRI is not stored, but spells out its reading's identity. */
export async function readingsWithNodes(
  series: SeriesIndex,
  readings: ReadingReader,
  names: NodeNames,
): Promise<Reading[]> {
  const identities = await flatMapPaced(new Set(names.name), (name) => {
    const identity = parseObservationIri(name);
    const channel = identity && series.inChannel(identity.sensor, identity.property)[0]?.channel;
    return identity && channel !== undefined ? [{ channel, time: identity.time, nanos: identity.nanos }] : [];
  });
  const stored = names.name?.filter((name) => !name.startsWith(OBSERVATION_PREFIX)) ?? [];
  const named = await readings.withNodes({ ...names, name: stored });
  const generated = await readingsWithIdentity(readings, identities);
  const unnamed = generated.filter(({ name }) => name === null);
  return named.length === 0 || unnamed.length === 0
    ? named.concat(unnamed)
    : distinctPaced(named.concat(unnamed), rowKey);
}

/** False only if no stored reading has any of the nodes. It asks no server and no disk. */
export function mayNameReadings({ readings }: ReadState, names: NodeNames): boolean {
  return Object.values(names).some((nodes: readonly Term[]) =>
    nodes.some((node) => node.startsWith(OBSERVATION_PREFIX) || readings.mayHoldNode(node)),
  );
}
