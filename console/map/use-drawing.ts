import type { Position } from 'geojson';
import type { Map as MapLibre, MapMouseEvent } from 'maplibre-gl';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Selection } from '../state/selection.js';
import { collection, featureOf, show } from './base-map.js';
import { outlineOf, selectionOf, type Tool } from './shapes.js';

const SAME_POINT_PIXELS = 10;

/** Lets a shape be drawn by clicks, taps, or Space at the map's centre. Returns what finishes a polygon. */
export function useDrawing(
  map: MapLibre | undefined,
  tool: Tool | undefined,
  onDone: (selection: Selection | undefined) => void,
): () => void {
  const finish = useRef(() => {});
  useLayoutEffect(() => {
    if (!map || !tool) return;
    const points: Position[] = [];
    const preview = (next: Position): void => {
      const selection = selectionOf(tool, [...points, next]);
      const shape = (selection && outlineOf(selection)) ?? { type: 'LineString', coordinates: [...points, next] };
      show(
        map,
        'selection',
        collection([featureOf(shape), ...points.map((coordinates) => featureOf({ type: 'Point', coordinates }))]),
      );
    };
    finish.current = () => onDone(selectionOf(tool, points));
    const add = (next: [number, number]): void => {
      const isAt = (point: Position | undefined): boolean =>
        !!point && map.project(point as [number, number]).dist(map.project(next)) < SAME_POINT_PIXELS;
      const isRepeat = isAt(points[0]) || isAt(points.at(-1));
      if (!isRepeat) points.push(next);
      if (tool === 'polygon' ? isRepeat && points.length >= 3 : points.length === 2) finish.current();
      else preview(next);
    };
    const press = (event: KeyboardEvent): void => {
      if (event.key === 'Escape') onDone(undefined);
      if (event.target !== map.getCanvas() || (event.key !== ' ' && event.key !== 'Enter')) return;
      event.preventDefault();
      if (event.key === ' ') add(map.getCenter().toArray());
      else finish.current();
    };
    const listeners = [
      map.on('click', ({ lngLat }: MapMouseEvent) => add(lngLat.toArray())),
      map.on('mousemove', ({ lngLat }: MapMouseEvent) => preview(lngLat.toArray())),
    ];
    addEventListener('keydown', press);
    map.doubleClickZoom.disable();
    map.getCanvas().focus();
    return () => {
      for (const listener of listeners) listener.unsubscribe();
      removeEventListener('keydown', press);
      map.doubleClickZoom.enable();
    };
  }, [map, tool]);
  return () => finish.current();
}
