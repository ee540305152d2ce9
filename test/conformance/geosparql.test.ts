// @module-tag slow

import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { geoJSONToWkt } from 'betterknown';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import WKTReader from 'jsts/org/locationtech/jts/io/WKTReader.js';
import RelateOp from 'jsts/org/locationtech/jts/operation/relate/RelateOp.js';
import { beforeAll, expect, test } from 'vitest';
import { parseGml } from '../../engine/model/geo/gml.js';
import { CORPUS, describeWithCorpus, newEngine } from '../support/engines.js';
import { MISSES, STRICT_COUNT } from './geosparql-misses.js';
import { parseXmlResults } from './manifests.js';

const FOLDER = join(CORPUS, 'geosparql');

/** Undefined for what is no geometry. Rounding keeps the last digit of a computed vertex from mattering. */
function geometryOf({ value, datatype = '' }) {
  if (!/(wkt|gml)Literal$/.test(datatype)) return undefined;
  const gml = datatype.endsWith('gmlLiteral') && value.trim() ? parseGml(value.trim()).geometry : undefined;
  const text = (gml ? geoJSONToWkt(gml) : value)
    .replace(/<[^>]*CRS84>/, '')
    .replace(/-?\d+\.\d+/g, (number) => Number(number).toFixed(9))
    .trim();
  try {
    return new WKTReader(new GeometryFactory()).read(text);
  } catch {
    // Some reference answers are not valid WKT.
    return undefined;
  }
}

function sameValue(a, b) {
  const first = geometryOf(a);
  const second = geometryOf(b);
  if (first && second)
    return first.isEmpty() || second.isEmpty()
      ? first.isEmpty() === second.isEmpty()
      : RelateOp.relate(first, second).matches('T*F**FFF*');
  if (a.datatype?.endsWith('#boolean')) return ['1', 'true'].includes(a.value) === ['1', 'true'].includes(b.value);
  if (a.datatype?.endsWith('#double')) return Math.abs(a.value - b.value) <= 1e-5 * Math.abs(b.value);
  return a.type === b.type && a.value.trim() === b.value.trim();
}

/** The benchmark's own rule: the same text, with WKT in lower case and without white space. */
function sameText(a, b) {
  const text = ({ value, datatype = '' }) =>
    datatype.endsWith('wktLiteral') ? value.replace(/\s/g, '').toLowerCase() : value.trim();
  return a.type === b.type && a.datatype === b.datatype && text(a) === text(b);
}

function isAnswer(name, { results }, same) {
  const files = readdirSync(join(FOLDER, 'gsb_answers')).filter(
    (file) => file.replace(/(-alternative-\d+)?\.srx$/, '') === name,
  );
  return files.some((file) => {
    const expected = parseXmlResults(readFileSync(join(FOLDER, 'gsb_answers', file), 'utf8').trim()).results.bindings;
    const sameRow = (row, other) =>
      Object.keys(row).length === Object.keys(other).length &&
      Object.entries(row).every(([variable, term]) => other[variable] && same(term, other[variable]));
    return (
      expected.length === results.bindings.length &&
      results.bindings.every((row, index) => sameRow(row, expected[index]))
    );
  });
}

describeWithCorpus('the GeoSPARQL compliance benchmark', () => {
  const names = readdirSync(join(FOLDER, 'gsb_queries')).map((file) => file.replace('.rq', ''));
  const ask = (name, rewrite, reasoning = false) =>
    engine.sparql(readFileSync(join(FOLDER, 'gsb_queries', `${name}.rq`), 'utf8'), { rewrite, reasoning });
  let engine;
  beforeAll(async () => {
    engine = await newEngine();
    await engine.load(createReadStream(join(FOLDER, 'gsb_dataset/dataset.rdf')), { name: 'dataset.rdf' });
  });

  test('answers all but the listed queries, with geometries compared as geometries', async () => {
    const missed = [];
    // Requirements 4 to 6 expect asserted triples only, and 25 to 27 are about entailment.
    for (const name of names)
      if (!isAnswer(name, await ask(name, !/-r0[456]/.test(name), /-r2[567]/.test(name)), sameValue)) missed.push(name);
    expect(names).toHaveLength(206);
    expect(missed.sort()).toEqual([...MISSES.keys()].sort());
    expect(names.length - missed.length).toBeGreaterThanOrEqual(180);
  });

  test("scores what the docs say by the benchmark's own comparison, in one mode", async () => {
    let right = 0;
    for (const name of names) if (isAnswer(name, await ask(name, true), sameText)) right++;
    expect(right).toBe(STRICT_COUNT);
  });
});
