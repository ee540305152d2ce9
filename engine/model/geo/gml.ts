// GML geometries, read with a streaming XML parser. OpenLayers has a GML reader, but it needs a browser's DOMParser.

import type { Geometry, Position } from 'geojson';
import { SaxesParser } from 'saxes';
import { badInput } from '../errors.js';
import { outlineOf } from './geometry.js';

interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: Element[];
  text: string;
}

/** Each level reads all that it holds. This is room for the deepest collection that a geometry may be. */
const MAX_DEPTH = 64;

function parseXml(text: string): Element | undefined {
  const open: Element[] = [{ name: '', attributes: {}, children: [], text: '' }];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length > MAX_DEPTH) throw badInput(`Its elements nest more than ${MAX_DEPTH} deep.`);
    const element = { name: name.replace(/^.*:/, ''), attributes, children: [], text: '' };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('text', (content) => {
    const element = open.at(-1);
    if (element) element.text += content;
  });
  parser.on('closetag', () => open.pop());
  parser.write(text).close();
  return open[0]?.children[0];
}

function positionsIn(element: Element, dimensions: number): Position[] {
  const size = Number(element.attributes.srsDimension ?? dimensions);
  const words = element.text.trim().split(/\s+/).filter(Boolean);
  if (words.length === 0) return element.children.flatMap((child) => positionsIn(child, size));
  if (element.name === 'coordinates') return words.map((word) => word.split(',').map(Number));
  const numbers = words.map(Number);
  if (element.name !== 'posList') return [numbers];
  if (!(size >= 2)) throw badInput('Its srsDimension is not 2 or more.');
  return Array.from({ length: Math.ceil(numbers.length / size) }, (_, index) =>
    numbers.slice(index * size, (index + 1) * size),
  );
}

const MULTI_TYPES = new Map([
  ['MultiPoint', 'MultiPoint'],
  ['MultiCurve', 'MultiLineString'],
  ['MultiLineString', 'MultiLineString'],
  ['MultiSurface', 'MultiPolygon'],
  ['MultiPolygon', 'MultiPolygon'],
]);

function toGeometry(element: Element, dimensions: number): Geometry | undefined {
  const size = Number(element.attributes.srsDimension ?? dimensions);
  const positions = positionsIn(element, size);
  const [first, second] = positions;
  if (!first) return undefined;
  switch (element.name) {
    case 'Point':
      return { type: 'Point', coordinates: first };
    case 'LineString':
    case 'LinearRing':
      return { type: 'LineString', coordinates: positions };
    case 'Polygon':
      return { type: 'Polygon', coordinates: element.children.map((ring) => positionsIn(ring, size)) };
    case 'Envelope': {
      const [west = 0, south = 0] = first;
      const [east = Number.NaN, north = Number.NaN] = second ?? [];
      return outlineOf({ south, west, north, east });
    }
  }
  const type = MULTI_TYPES.get(element.name);
  if (!type && element.name !== 'MultiGeometry') throw badInput(`The GML element ${element.name} is not supported.`);
  const parts = element.children.flatMap(({ children }) => children).flatMap((child) => toGeometry(child, size) ?? []);
  if (!type) return { type: 'GeometryCollection', geometries: parts };
  return { type, coordinates: parts.map((part) => ('coordinates' in part ? part.coordinates : [])) } as Geometry;
}

/** Reads the simple features of GML 2 and 3, in the axis order that they are written in. */
export function parseGml(text: string): { geometry: Geometry | undefined; system: string | undefined } {
  const root = parseXml(text);
  return { geometry: root && toGeometry(root, 2), system: root?.attributes.srsName };
}
