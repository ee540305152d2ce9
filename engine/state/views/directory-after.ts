import type { Change } from '../../model/log/commit.js';
import type { Quad } from '../../model/rdf/term.js';
import { distinctQuads, quadsExcept } from '../../model/rdf/term.js';
import { sosa } from '../../model/rdf/vocabulary.js';
import type { Series } from '../../model/readings/series.js';
import type { SharedReadings } from '../../stores/ports/reading-store.js';
import { Descriptions } from './descriptions.js';
import { Directory } from './directory.js';
import { SeriesIndex } from './series-index.js';

/** A small directory that says of these series' sensors and stations what the real one will once it has the change. */
export function directoryAfter(
  { descriptions: stored }: Directory,
  change: Change,
  series: readonly Series[],
): Directory {
  const added = new Descriptions(stored.predicates);
  for (const quad of change.addQuads) if (added.covers(quad)) added.add(quad);
  const nodes = new Set(series.flatMap(({ sensor, feature }) => [sensor, feature ?? sensor]));
  const quads: Quad[] = [];
  for (const node of nodes) {
    for (const source of [stored, added]) {
      for (const quad of source.from(node)) quads.push(quad);
      for (const quad of source.to(node)) if (quad[1] === sosa.hosts) quads.push(quad);
      for (const linked of [source.hostOf(node) ?? [], source.placesOf(node)].flat()) nodes.add(linked);
    }
  }
  const index = new SeriesIndex();
  for (const one of series) index.setOccupied(one, true);
  const directory = new Directory(index, stored.predicates);
  directory.update({ addQuads: quadsExcept(distinctQuads(quads), change.removeQuads), removeQuads: [], series });
  return directory;
}

/** Gives each new series its place in a store that is divided by geohash, by where its station is after the change. */
export function shardSeries(change: Change, stored: Directory, readings: SharedReadings): Change {
  if (change.newSeries.length === 0) return change;
  const directory = directoryAfter(stored, change, change.newSeries);
  const newSeries = change.newSeries.map((series) => {
    const location = directory.station(directory.stationOf(series.sensor))?.location ?? undefined;
    return { ...series, placement: readings.chooseShard(location, series.channel) };
  });
  return { ...change, newSeries };
}
