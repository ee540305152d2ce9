import type { Geometry, Point } from 'geojson';
import { type GeoJSONSource, type Map as MapLibre, Popup } from 'maplibre-gl';
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { go, useParameters } from '../state/address.js';
import { useSelection } from '../state/selection.js';
import { useLoaded } from '../state/use-loaded.js';
import { useProperty } from '../state/use-property.js';
import { Choice, Select } from '../ui/controls.js';
import { formatValue, nameOf } from '../ui/format.js';
import { Link } from '../ui/link.js';
import { Empty, Failure } from '../ui/states.js';
import { type Station, StationSearch } from '../ui/station-search.js';
import { collection, featureOf, fitTo, show, useBaseMap } from './base-map.js';
import { NETWORK } from './layers.js';
import { Legend } from './legend.js';
import { SelectionPanel } from './selection-panel.js';
import { outlineOf, positionsOf, type Tool } from './shapes.js';
import { StationPanel } from './station-panel.js';
import { useDrawing } from './use-drawing.js';
import { allPages, type Network, useNetwork } from './use-network.js';

const AREAS =
  'query ($after: String) { page: areas(first: 500, after: $after) { nodes { id geometry } pageInfo { hasNextPage endCursor } } }';
const TOOLS = [
  ['circle', 'Circle'],
  ['box', 'Box'],
  ['polygon', 'Polygon'],
] as const;
const STEPS = {
  circle: 'Click the centre, then the edge.',
  box: 'Click two opposite corners.',
  polygon: 'Click each corner, and the first again.',
};
const STATION_ZOOM = 11;

/** Keeps the map's position in the address. Without one there, it shows all stations. */
function useCamera(map: MapLibre | undefined, { points, stations }: Network): void {
  const isPlaced = useRef(false);
  useEffect(() => {
    if (!map || isPlaced.current) return;
    const [zoom = Number.NaN, lat = Number.NaN, lon = Number.NaN] =
      new URLSearchParams(location.search).get('at')?.split('/').map(Number) ?? [];
    if (Number.isFinite(zoom + lon) && Math.abs(lat) <= 90) map.jumpTo({ zoom, center: [lon, lat] });
    else if (stations.data)
      fitTo(
        map,
        points.features.flatMap(({ geometry }) => positionsOf(geometry)),
        STATION_ZOOM,
      );
    else return;
    isPlaced.current = true;
    map.on('moveend', () =>
      go(
        {
          at: [map.getZoom().toFixed(2), map.getCenter().lat.toFixed(4), map.getCenter().wrap().lng.toFixed(4)].join(
            '/',
          ),
        },
        'replace',
      ),
    );
  }, [map, stations.data]);
}

/** A click opens a cluster, a station or an area. */
function usePicking(map: MapLibre | undefined, network: Network): void {
  const current = useRef(network);
  current.current = network;
  useEffect(() => {
    if (!map) return;
    const tip = new Popup({ closeButton: false, closeOnClick: false, offset: 12 });
    const listeners = [
      map.on('click', async ({ point }) => {
        const [hit] = map.queryRenderedFeatures(point, { layers: ['stations', 'areas-fill'] });
        const { id, cluster_id: cluster } = hit?.properties ?? {};
        if (hit?.source === 'areas') go({ select: JSON.stringify({ area: id }), station: null });
        else if (hit && cluster === undefined) go({ station: id });
        else if (hit)
          map.easeTo({
            center: (hit.geometry as Point).coordinates as [number, number],
            zoom: await map.getSource<GeoJSONSource>('stations')?.getClusterExpansionZoom(cluster),
          });
      }),
      map.on('mousemove', ({ point }) => {
        const [hit] = map.queryRenderedFeatures(point, { layers: ['stations'] });
        const station = current.current.stations.data?.get(hit?.properties.id);
        const latest = current.current.latest.get(hit?.properties.id);
        map.getCanvas().style.cursor = hit ? 'pointer' : '';
        if (hit && station)
          tip
            .setLngLat((hit.geometry as Point).coordinates as [number, number])
            .setText(`${nameOf(station)}${latest ? `: ${formatValue(latest.value, latest.unit)}` : ''}`)
            .addTo(map);
        else tip.remove();
      }),
    ];
    return () => {
      tip.remove();
      for (const listener of listeners) listener.unsubscribe();
    };
  }, [map]);
}

export function MapView(): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const { map, error } = useBaseMap(holder, NETWORK);
  const { properties, property } = useProperty();
  const selection = useSelection();
  const picked = useParameters().get('station');
  const network = useNetwork(property, map);
  const areas = useLoaded((signal) => allPages<{ id: string; geometry: Geometry }>(AREAS, {}, signal), []);
  const [tool, setTool] = useState<Tool>();
  const finish = useDrawing(map, tool, (drawn) => {
    setTool(undefined);
    if (drawn) go({ select: JSON.stringify(drawn), station: null });
  });
  useCamera(map, network);
  usePicking(tool ? undefined : map, network);
  useEffect(() => show(map, 'stations', network.points), [map, network.points]);
  useEffect(
    () => show(map, 'areas', collection(areas.data?.map(({ id, geometry }) => featureOf(geometry, { id })) ?? [])),
    [map, areas.data],
  );
  useEffect(() => {
    const shape =
      selection && !tool && (outlineOf(selection) ?? areas.data?.find(({ id }) => id === selection.area)?.geometry);
    show(map, 'selection', collection(shape ? [featureOf(shape)] : []));
  }, [map, JSON.stringify(selection), tool, areas.data]);
  const visit = ({ id, location }: Station): void => {
    const position = network.latest.get(id)?.location ?? location;
    go({ station: id });
    if (position) map?.jumpTo({ center: [position.lon, position.lat], zoom: Math.max(map.getZoom(), STATION_ZOOM) });
  };
  const failure = error ?? network.stations.error;
  return (
    <div class="map-view">
      <div class={tool ? 'map-frame drawing' : 'map-frame'}>
        <div class="map-tools">
          <StationSearch label="Find a station" onPick={visit} />
          {property && (
            <Select
              label="Colour by"
              isBare
              value={property.id}
              options={properties.data?.map((one) => [one.id, nameOf(one)]) ?? []}
              onChange={(id) => go({ property: id, unit: null })}
            />
          )}
          <Choice
            label="Select stations by drawing"
            value={tool ?? ''}
            options={TOOLS}
            onChange={(own) => setTool(own === tool ? undefined : (own as Tool))}
          />
          {tool && (
            <p class="floating steps" role="status">
              {STEPS[tool]} <span class="hint">Or move with the arrow keys, and press Space.</span>
              {tool === 'polygon' && (
                <button type="button" onClick={finish}>
                  Finish
                </button>
              )}
            </p>
          )}
        </div>
        <div class="map" ref={holder} />
        <Legend network={network} />
        {failure && (
          <div class="floating middle">
            <Failure error={failure} retry={error ? undefined : network.stations.reload} />
          </div>
        )}
        {network.stations.data?.size === 0 && (
          <div class="floating middle">
            <Empty title="There are no stations yet">
              <Link to={{ view: 'load' }}>Load a file</Link>, or start Eyrie with <code>--demo</code>.
            </Empty>
          </div>
        )}
      </div>
      {picked !== null && <StationPanel key={picked} id={picked} property={property?.id} map={map} />}
      {picked === null && selection && (
        <SelectionPanel selection={selection} property={property?.id} latest={network.latest} onSaved={areas.reload} />
      )}
    </div>
  );
}
