import type { JSX } from 'preact';
import { counted, formatValue } from '../ui/format.js';
import { SCALE } from './layers.js';
import type { Network } from './use-network.js';

export function Legend({ network: { scale, points, stations } }: { network: Network }): JSX.Element {
  const total = stations.data?.size ?? 0;
  const unplaced = total - points.features.length;
  return (
    <section class="legend floating" aria-label="Legend">
      {scale && (
        <>
          <div class="ramp" style={{ backgroundImage: `linear-gradient(to right, ${SCALE})` }} />
          <div class="ends">
            <span>{formatValue(scale.low, scale.unit)}</span> <span>{formatValue(scale.high, scale.unit)}</span>
          </div>
        </>
      )}
      <small>
        {stations.data ? counted(total, 'station') : 'Loading stations…'}
        {unplaced > 0 && `, ${unplaced.toLocaleString()} without a location`}
      </small>
      {points.features.length > 1 && <small>Numbers count stations</small>}
    </section>
  );
}
