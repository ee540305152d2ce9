import type { Map as MapLibre } from 'maplibre-gl';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { graphql } from '../api/client.js';
import { useLiveObservations } from '../api/live.js';
import { go } from '../state/address.js';
import { useLoaded } from '../state/use-loaded.js';
import { counted, formatAge, formatValue, nameOf } from '../ui/format.js';
import { Link } from '../ui/link.js';
import { Empty, Loaded } from '../ui/states.js';
import type { Station } from '../ui/station-search.js';
import { collection, featureOf, show, unwrapped } from './base-map.js';
import { Panel, PanelChart } from './panel.js';
import type { Latest } from './use-network.js';

interface Details extends Station {
  readonly latest: readonly (Latest & { readonly property: { readonly id: string; readonly name: string | null } })[];
}

const DETAILS = `query ($id: ID!) {
  station(id: $id) { id name location { lat lon } latest { property { id name } time value unit location { lat lon } } }
}`;
const TRACK = `query ($id: ID!, $from: DateTime, $every: Interval) {
  station(id: $id) { track(where: { from: $from }, every: $every, first: 2000) { nodes { lat lon } pageInfo { hasNextPage } } }
}`;

/** The whole track, or if that is long its last day, a point a minute. */
async function loadTrack(
  id: string,
  newest: string,
  signal: AbortSignal,
): Promise<{ points: number[][]; isWhole: boolean }> {
  type Answer = { station: { track: { nodes: { lat: number; lon: number }[]; pageInfo: { hasNextPage: boolean } } } };
  const whole = (await graphql<Answer>(TRACK, { id }, signal)).station.track;
  const isWhole = !whole.pageInfo.hasNextPage;
  const { nodes } = isWhole
    ? whole
    : (await graphql<Answer>(TRACK, { id, from: new Date(Date.parse(newest) - 86_400_000), every: '1m' }, signal))
        .station.track;
  const points = nodes.map(({ lon, lat }) => [lon, lat]);
  return { isWhole, points: new Set(points.map(String)).size > 1 ? unwrapped(points) : [] };
}

export function StationPanel({
  id,
  property,
  map,
}: {
  id: string;
  property: string | undefined;
  map: MapLibre | undefined;
}): JSX.Element {
  const details = useLoaded(
    async (signal) => (await graphql<{ station: Details | null }>(DETAILS, { id }, signal)).station,
    [id],
  );
  useLiveObservations({ stations: { ids: [id] }, last: '1d' }, details.reload);
  const station = details.data;
  const newest = station?.latest.toSorted((a, b) => b.time.localeCompare(a.time))[0];
  const position = newest?.location ?? station?.location;
  const track = useLoaded(async (signal) => newest && loadTrack(id, newest.time, signal), [id, position]).data;
  useEffect(() => {
    show(
      map,
      'picked',
      collection(position ? [featureOf({ type: 'Point', coordinates: [position.lon, position.lat] })] : []),
    );
    show(
      map,
      'track',
      collection(track?.points.length ? [featureOf({ type: 'LineString', coordinates: track.points })] : []),
    );
  }, [map, position, track]);
  useEffect(
    () => () => {
      if (map?.style) for (const source of ['picked', 'track']) show(map, source, collection([]));
    },
    [map],
  );
  const numeric = station?.latest.filter(({ value }) => typeof value === 'number').map((one) => one.property.id) ?? [];
  const charted = numeric.find((own) => own === property) ?? numeric[0];
  return (
    <Panel title={station ? nameOf(station) : id} onClose={() => go({ station: null })}>
      <Loaded state={details}>
        {(found) =>
          !found ? (
            <Empty title="There is no such station" />
          ) : (
            <>
              <p class="hint">
                {found.id} · {position ? `${position.lat.toFixed(4)}, ${position.lon.toFixed(4)}` : 'no location'}
                {!!track?.points.length &&
                  ` · ${track.isWhole ? 'a track' : "the last day's track"} of ${counted(track.points.length, 'point')}`}
              </p>
              {found.latest.length === 0 && <Empty title="It has no observations" />}
              <div class="tiles">
                {found.latest.map(({ property: own, value, unit, time }) => (
                  <button
                    key={own.id}
                    type="button"
                    class="tile"
                    aria-pressed={own.id === charted}
                    onClick={() => go({ property: own.id, unit: null })}
                  >
                    <span>{nameOf(own)}</span> <strong>{formatValue(value, unit)}</strong>{' '}
                    <small>{formatAge(time)}</small>
                  </button>
                ))}
              </div>
              {charted && <PanelChart stations={{ ids: [id] }} property={charted} />}
              {charted && (
                <div class="row">
                  <Link to={{ view: 'charts', property: charted, station: id }} isButton>
                    Open in Charts
                  </Link>
                </div>
              )}
            </>
          )
        }
      </Loaded>
    </Panel>
  );
}
