import type { Feature, FeatureCollection, Geometry, MultiPolygon, Polygon, Position } from 'geojson';
import {
  type GeoJSONSource,
  type LayerSpecification,
  LngLatBounds,
  Map as MapLibre,
  NavigationControl,
  type StyleSpecification,
  setWorkerUrl,
} from 'maplibre-gl';
import 'maplibre-gl/dist/maplibre-gl.css';
import workerUrl from 'maplibre-gl/dist/maplibre-gl-worker.mjs?worker&url';
import type { RefObject } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { feature } from 'topojson-client';
import countriesUrl from 'world-atlas/countries-50m.json?url';
import { pageSettings } from '../page-settings.js';
import { useCell } from '../state/cell.js';
import { colour, theme } from '../state/theme.js';

setWorkerUrl(workerUrl);

export const collection = (features: readonly Feature[]): FeatureCollection => ({
  type: 'FeatureCollection',
  features: [...features],
});
export const featureOf = (geometry: Geometry, properties: object = {}): Feature => ({
  type: 'Feature',
  geometry,
  properties,
});

/** A line that crosses 180 degrees goes on past it, or it would be drawn around the world. */
export function unwrapped(line: readonly Position[]): Position[] {
  let previous = line[0]?.[0] ?? 0;
  return line.map(([lon = 0, lat = 0]) => {
    previous = lon - 360 * Math.round((lon - previous) / 360);
    return [previous, lat];
  });
}

let countries: Promise<FeatureCollection> | undefined;

async function loadCountries(): Promise<FeatureCollection> {
  const topology = await (await fetch(countriesUrl)).json();
  const { features } = feature(topology, topology.objects.countries) as unknown as FeatureCollection<
    Polygon | MultiPolygon
  >;
  const polygons = features.flatMap(({ geometry }) =>
    geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates,
  );
  return collection(polygons.map((rings) => featureOf({ type: 'Polygon', coordinates: rings.map(unwrapped) })));
}

function baseLayers(): LayerSpecification[] {
  const sea: LayerSpecification = { id: 'sea', type: 'background', paint: { 'background-color': colour('sea') } };
  if (pageSettings.tiles) return [sea, { id: 'tiles', type: 'raster', source: 'tiles' }];
  return [
    sea,
    { id: 'land', type: 'fill', source: 'countries', paint: { 'fill-color': colour('land') } },
    {
      id: 'borders',
      type: 'line',
      source: 'countries',
      paint: { 'line-color': colour('border-line'), 'line-width': 0.7 },
    },
  ];
}

const asMarkup = (textContent: string): string => Object.assign(document.createElement('p'), { textContent }).innerHTML;

export interface Overlay {
  readonly sources: StyleSpecification['sources'];
  /** In the theme's present colours. */
  layers(): LayerSpecification[];
}

export const emptySource = { type: 'geojson', data: collection([]) } as const;

export function show(map: MapLibre | undefined, source: string, data: FeatureCollection): void {
  void map?.getSource<GeoJSONSource>(source)?.setData(data);
}

export function fitTo(map: MapLibre, positions: readonly Position[], maxZoom: number): void {
  if (positions.length === 0) return;
  const bounds = positions.reduce(
    (all, [lon = 0, lat = 0]) => all.extend([lon, Math.max(-80, Math.min(80, lat))]),
    new LngLatBounds(),
  );
  map.fitBounds(bounds, { padding: Math.min(70, map.getContainer().clientHeight / 6), maxZoom, animate: false });
}

/** A map of the countries, or of the configured tiles, once it is ready. */
export function useBaseMap(holder: RefObject<HTMLElement | null>, overlay: Overlay): { map?: MapLibre; error?: Error } {
  const [state, setState] = useState<{ map?: MapLibre; error?: Error }>({});
  const current = useCell(theme);
  useEffect(() => {
    const { tiles, attribution = '' } = pageSettings;
    const ground: StyleSpecification['sources'] = tiles
      ? { tiles: { type: 'raster', tiles: [tiles], tileSize: 256, attribution: asMarkup(attribution) } }
      : { countries: { ...emptySource, attribution: 'Natural Earth' } };
    try {
      const style: StyleSpecification = {
        version: 8,
        sources: { ...ground, ...overlay.sources },
        layers: [...baseLayers(), ...overlay.layers()],
      };
      const map = new MapLibre({
        container: holder.current as HTMLElement,
        style,
        center: [0, 25],
        zoom: 1,
        maxZoom: 18,
        dragRotate: false,
        touchPitch: false,
        fadeDuration: 0,
        attributionControl: { compact: false },
      });
      map.touchZoomRotate.disableRotation();
      map.keyboard.disableRotation();
      map.addControl(new NavigationControl({ showCompass: false }), 'top-right');
      countries ??= tiles ? undefined : loadCountries();
      const land = countries?.catch(() => {
        countries = undefined;
      });
      map.once('style.load', async () => {
        setState({ map });
        const data = await land;
        if (data && map.style) show(map, 'countries', data);
      });
      return () => map.remove();
    } catch {
      setState({
        error: new Error('This browser cannot draw the map, because it has no WebGL 2. Everything else works.'),
      });
      return undefined;
    }
  }, []);
  useEffect(() => {
    for (const { id, paint = {} } of [...baseLayers(), ...overlay.layers()])
      for (const [name, value] of Object.entries(paint)) state.map?.setPaintProperty(id, name as never, value as never);
  }, [current, state.map]);
  return state;
}
