import type { FeatureCollection } from 'geojson';
import type { Map as MapLibre } from 'maplibre-gl';
import { useMemo, useState } from 'preact/hooks';
import { graphql } from '../api/client.js';
import { type LiveObservation, useLiveObservations } from '../api/live.js';
import { type Loading, useLoaded } from '../state/use-loaded.js';
import type { Property } from '../state/use-property.js';
import type { Station } from '../ui/station-search.js';
import { collection, featureOf } from './base-map.js';

export type Latest = Omit<LiveObservation, 'station'>;

export interface Network {
  readonly stations: Loading<Map<string, Station>>;
  readonly latest: ReadonlyMap<string, Latest>;
  readonly points: FeatureCollection;
  /** What the ends of the colour scale stand for. */
  readonly scale: { readonly low: number; readonly high: number; readonly unit: string | null } | undefined;
}

const PAGE = 10_000;
/** The share of values at each end that the scale leaves out, so that one faulty sensor does not flatten it. */
const OUTLIERS = 0.02;

export async function allPages<Node>(query: string, variables: object, signal: AbortSignal): Promise<Node[]> {
  let nodes: Node[] = [];
  let after: string | null = null;
  do {
    const { page }: { page: { nodes: Node[]; pageInfo: { hasNextPage: boolean; endCursor: string } } } = await graphql(
      query,
      { ...variables, after },
      signal,
    );
    nodes = nodes.concat(page.nodes);
    after = page.pageInfo.hasNextPage ? page.pageInfo.endCursor : null;
  } while (after);
  return nodes;
}

const STATIONS = `query ($after: String) {
  page: stations(first: ${PAGE}, after: $after) { nodes { id name location { lat lon } } pageInfo { hasNextPage endCursor } }
}`;
const LATEST = `query ($property: ID!, $unit: String, $after: String) {
  page: stations(where: { observes: $property }, first: ${PAGE}, after: $after) {
    nodes { id latest(property: $property, unit: $unit) { time value unit location { lat lon } } }
    pageInfo { hasNextPage endCursor }
  }
}`;

async function loadLatest(property: Property | undefined, signal: AbortSignal): Promise<Map<string, Latest>> {
  const ask = (unit?: string): Promise<{ id: string; latest: Latest[] }[]> =>
    allPages(LATEST, { property: property?.id, unit }, signal);
  // One scale needs one unit. Those that cannot be converted stay without a colour.
  const nodes = !property ? [] : await (property.units.length > 1 ? ask(property.units[0]).catch(() => ask()) : ask());
  return new Map(nodes.flatMap(({ id, latest }) => latest.map((one) => [id, one] as const)));
}

/** All stations, and the latest value of one property, as it changes. */
export function useNetwork(property: Property | undefined, map: MapLibre | undefined): Network {
  const stations = useLoaded(
    async (signal) => new Map((await allPages<Station>(STATIONS, {}, signal)).map((station) => [station.id, station])),
    [],
  );
  const values = useLoaded((signal) => loadLatest(property, signal), [property]);
  const [version, setVersion] = useState(0);
  const latest = useMemo(() => values.data ?? new Map<string, Latest>(), [values.data]);
  // History that is being loaded does not change the latest values.
  useLiveObservations(property && { properties: [property.id], last: '1d' }, (observations) => {
    if (!observations || observations.some(({ station }) => stations.data?.has(station.id) === false))
      stations.reload();
    const isShown = ({ station, unit }: LiveObservation): boolean => (latest.get(station.id)?.unit ?? unit) === unit;
    if (!observations?.every(isShown)) values.reload();
    for (const observation of observations?.filter(isShown) ?? [])
      if (observation.time >= (latest.get(observation.station.id)?.time ?? ''))
        latest.set(observation.station.id, observation);
    const redraw = (): void => setVersion((before) => before + 1);
    // Redrawing thousands of stations would make a drag stutter.
    if (map?.isMoving()) map.once('moveend', redraw);
    else redraw();
  });
  const drawn = useMemo(() => {
    const all = [...latest.values()].filter(({ value }) => typeof value === 'number');
    const unit = all[0]?.unit ?? null;
    const numbers = Float64Array.from(
      all.filter((one) => one.unit === unit),
      ({ value }) => Number(value),
    ).sort();
    const skipped = Math.floor(numbers.length * OUTLIERS);
    const low = numbers[skipped];
    const high = numbers.at(-1 - skipped);
    const scale = low === undefined || high === undefined ? undefined : { low, high, unit };
    const features = [...(stations.data?.values() ?? [])].flatMap(({ id, location }) => {
      const observation = latest.get(id);
      const position = observation?.location ?? location;
      const isMeasured = scale && typeof observation?.value === 'number' && observation.unit === unit;
      const level = !isMeasured
        ? 0
        : scale.high === scale.low
          ? 0.5
          : Math.max(0, Math.min(1, (Number(observation.value) - scale.low) / (scale.high - scale.low)));
      return position
        ? featureOf(
            { type: 'Point', coordinates: [position.lon, position.lat] },
            { id, level, measured: isMeasured ? 1 : 0 },
          )
        : [];
    });
    return { scale, points: collection(features) };
  }, [stations.data, latest, version]);
  return { stations, latest, ...drawn };
}
