import { wktToGeoJSON } from 'betterknown';
import type { Geometry } from 'geojson';
import type { JSX } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { collection, emptySource, featureOf, fitTo, type Overlay, show, useBaseMap } from '../map/base-map.js';
import { shapeLayers } from '../map/layers.js';
import { positionsOf } from '../map/shapes.js';
import { colour } from '../state/theme.js';
import { Empty, Failure } from '../ui/states.js';
import type { Solutions } from './run-query.js';

const RESULTS: Overlay = {
  sources: { results: emptySource },
  layers: () => shapeLayers('results', colour('accent'), 0.15),
};

function geometriesIn(row: Solutions['bindings'][number]): Geometry[] {
  const [lat, lon] = [row.lat ?? row.latitude, row.lon ?? row.long ?? row.longitude].map((term) => Number(term?.value));
  if (Math.abs(lat ?? Number.NaN) <= 90 && Number.isFinite(lon))
    return [{ type: 'Point', coordinates: [lon ?? 0, lat ?? 0] }];
  return Object.values(row).flatMap((term) => {
    try {
      if (term?.datatype?.endsWith('#geoJSONLiteral')) return JSON.parse(term.value);
      return (
        (term?.datatype?.endsWith('#wktLiteral') && wktToGeoJSON(term.value.replace(/^\s*<[^>]*CRS84>\s*/, ''))) || []
      );
    } catch {
      return [];
    }
  });
}

function Shapes({ geometries }: { geometries: readonly Geometry[] }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const { map, error } = useBaseMap(holder, RESULTS);
  useEffect(
    () => show(map, 'results', collection(geometries.map((geometry) => featureOf(geometry)))),
    [map, geometries],
  );
  useEffect(() => map && fitTo(map, geometries.flatMap(positionsOf), 11), [map]);
  return error ? (
    <Failure error={error} />
  ) : (
    <div class="map-frame">
      <div class="map" ref={holder} />
    </div>
  );
}

export function ResultMap({ solutions }: { solutions: Solutions }): JSX.Element {
  const geometries = useMemo(() => solutions.bindings.flatMap(geometriesIn), [solutions]);
  return geometries.length > 0 ? (
    <Shapes geometries={geometries} />
  ) : (
    <Empty title="Nothing here has a place">Select a geometry, or ?lat and ?lon.</Empty>
  );
}
