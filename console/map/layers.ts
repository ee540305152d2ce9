import type { ExpressionSpecification, LayerSpecification } from 'maplibre-gl';
import { colour } from '../state/theme.js';
import { emptySource, type Overlay } from './base-map.js';

/** From low to high. It reads without red and green, and is light enough for dark text. */
export const SCALE = ['#6f9ee8', '#8fcbe3', '#d5e8c4', '#fbe07f', '#f9a95c', '#ee7360'];

/** A station has `level`, from 0 to 1, if it has a number. */
const LEVEL: ExpressionSpecification = ['/', ['get', 'level'], ['get', 'measured']];

export function shapeLayers(source: string, stroke: string, opacity: number): LayerSpecification[] {
  return [
    {
      id: `${source}-fill`,
      type: 'fill',
      source,
      filter: ['==', ['geometry-type'], 'Polygon'],
      paint: { 'fill-color': stroke, 'fill-opacity': opacity },
    },
    {
      id: `${source}-line`,
      type: 'line',
      source,
      layout: { 'line-join': 'round' },
      paint: { 'line-color': stroke, 'line-width': 1.5 },
    },
    {
      id: `${source}-points`,
      type: 'circle',
      source,
      filter: ['==', ['geometry-type'], 'Point'],
      paint: {
        'circle-color': stroke,
        'circle-radius': 4.5,
        'circle-stroke-color': colour('surface'),
        'circle-stroke-width': 1,
      },
    },
  ];
}

export const NETWORK: Overlay = {
  sources: {
    areas: emptySource,
    selection: emptySource,
    track: emptySource,
    picked: emptySource,
    stations: {
      ...emptySource,
      cluster: true,
      clusterRadius: 38,
      clusterMaxZoom: 14,
      clusterProperties: { level: ['+', ['get', 'level']], measured: ['+', ['get', 'measured']] },
    },
  },
  layers: () => [
    ...shapeLayers('areas', colour('area'), 0.04),
    ...shapeLayers('selection', colour('accent'), 0.12),
    ...shapeLayers('track', colour('series-1'), 0),
    {
      id: 'stations',
      type: 'circle',
      source: 'stations',
      paint: {
        'circle-color': [
          'case',
          ['>', ['get', 'measured'], 0],
          ['interpolate', ['linear'], LEVEL, ...SCALE.flatMap((stop, index) => [index / (SCALE.length - 1), stop])],
          colour('unmeasured'),
        ],
        'circle-radius': ['step', ['coalesce', ['get', 'point_count'], 1], 7, 2, 12, 10, 14, 100, 17, 1000, 19],
        'circle-stroke-color': colour('marker-edge'),
        'circle-stroke-width': 1,
      },
    },
    {
      id: 'counts',
      type: 'symbol',
      source: 'stations',
      filter: ['has', 'point_count'],
      layout: {
        'text-field': ['get', 'point_count_abbreviated'],
        'text-font': ['sans-serif'],
        'text-size': 11,
        'text-allow-overlap': true,
      },
      paint: { 'text-color': '#15202b' },
    },
    {
      id: 'picked',
      type: 'circle',
      source: 'picked',
      paint: {
        'circle-radius': 11,
        'circle-opacity': 0,
        'circle-stroke-color': colour('text'),
        'circle-stroke-width': 2.5,
      },
    },
  ],
};
