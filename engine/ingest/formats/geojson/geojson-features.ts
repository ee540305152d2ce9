import { JSONParser } from '@streamparser/json';
import { badInput, messageOf, quote } from '../../../model/errors.js';
import type { Limits } from '../../../model/limits.js';
import { isPauseDue, pause } from '../../../model/pacing/pacing.js';
import { JsonNesting } from '../../../model/rdf/nesting.js';
import { tooManyMembers } from '../../input/json-members.js';
import { ParserBacklog } from '../../input/parser-backlog.js';

export interface FeatureAtLine {
  /** Where the feature ends. */
  readonly line: number;
  /** Counts from 1. */
  readonly number: number;
  readonly feature: unknown;
}

const ROOT_MEMBERS = ['type', 'id', 'properties', 'geometry', 'crs'];

function checkReferenceSystem(crs: unknown): void {
  const name = (crs as { properties?: { name?: unknown } } | null)?.properties?.name;
  if (typeof name === 'string' && !/CRS:?84|\b(?:4326|4269|4258|4979)$/.test(name)) {
    throw badInput(`The coordinates are in ${quote(name)}. Convert them to WGS84 longitude and latitude.`);
  }
}

/** Streams the features of a FeatureCollection, or the one of a Feature. `position.line` follows the reading. */
export async function* geoJsonFeatures(
  text: AsyncIterable<string>,
  position: { line: number },
  limits: Limits,
): AsyncIterable<FeatureAtLine> {
  const parser = new JSONParser({
    paths: ['$.features.*', ...ROOT_MEMBERS.map((name) => `$.${name}`)],
    keepStack: false,
  });
  const root: Record<string, unknown> = {};
  const features: FeatureAtLine[] = [];
  const backlog = new ParserBacklog(limits, 'bodyMegabytes');
  let number = 0;
  parser.onValue = ({ key, value, stack }) => {
    backlog.clear();
    if (stack.length === 1) {
      root[String(key)] = value;
      return;
    }
    number++;
    features.push({ line: position.line, number, feature: value });
  };
  const feed = (write: () => void): void => {
    try {
      write();
    } catch (error) {
      throw badInput(
        `This is not valid JSON: ${messageOf(error).replace(/ at (?:chunk )?position.*| in state .*/s, '')}.`,
      );
    }
    checkReferenceSystem(root.crs);
  };
  const nesting = new JsonNesting(limits);
  for await (const chunk of text) {
    nesting.check(chunk);
    const fault = tooManyMembers(nesting);
    if (fault) throw badInput(fault);
    backlog.add(chunk.length);
    for (const line of chunk.split(/(?<=\n)/)) {
      if (isPauseDue()) await pause();
      try {
        feed(() => parser.write(line));
      } finally {
        if (features.length > 0) yield* features.splice(0);
      }
      if (line.endsWith('\n')) position.line++;
    }
  }
  if (!parser.isEnded) throw badInput('The JSON ends before it is complete.');
  if (root.type === 'Feature') yield { line: 1, number: 1, feature: root };
  else if (root.type !== 'FeatureCollection') {
    throw badInput(`Expected a GeoJSON FeatureCollection or Feature, but its type is ${quote(root.type)}.`);
  }
}
