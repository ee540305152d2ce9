import type { Polygon } from 'geojson';
import { useParameters } from './address.js';

/** A `StationFilter` that was drawn or picked. */
export interface Selection {
  readonly near?: { readonly lat: number; readonly lon: number; readonly radius: number };
  readonly box?: { readonly south: number; readonly west: number; readonly north: number; readonly east: number };
  readonly within?: Polygon;
  readonly area?: string;
}

export function useSelection(): Selection | undefined {
  try {
    return JSON.parse(useParameters().get('select') ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

export function describeSelection({ near, box, area }: Selection): string {
  if (near) return `Within ${near.radius.toLocaleString()} km`;
  return area ?? (box ? 'The box' : 'The polygon');
}
