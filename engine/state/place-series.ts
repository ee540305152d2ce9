import type { Geometry } from 'geojson';
import type { Change } from '../model/commit.js';
import { pointOf } from '../model/geometry.js';
import type { Term } from '../model/term.js';
import type { SharedReadings } from '../stores/ports/reading-store.js';
import { Descriptions } from './descriptions.js';

/** Gives each new series its place in a store that is divided by geohash, by where its station is after the change. */
export function placeSeries(change: Change, stored: Descriptions, readings: SharedReadings): Change {
  if (change.newSeries.length === 0) return change;
  const added = new Descriptions(stored.predicates);
  for (const quad of change.addQuads) if (added.covers(quad)) added.add(quad);
  const geometriesOf = (resource: Term): (Geometry | undefined)[] =>
    [resource, ...added.placesOf(resource), ...stored.placesOf(resource)].map(
      (node) => added.geometryOn(node) ?? stored.geometryOn(node),
    );
  const newSeries = change.newSeries.map((series) => {
    const { sensor, feature, channel } = series;
    const station = added.hostOf(sensor) ?? stored.hostOf(sensor) ?? sensor;
    const geometry = [station, feature ?? station].flatMap(geometriesOf).find((found) => found);
    return { ...series, placement: readings.place(geometry && pointOf(geometry), channel) };
  });
  return { ...change, newSeries };
}
