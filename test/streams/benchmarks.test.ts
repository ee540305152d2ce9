// @module-tag slow

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import N3 from 'n3';
import { expect, test } from 'vitest';
import { CORPUS, describeWithCorpus, newEngine } from '../support/engines.js';
import { oracleOf, PREFIXES } from '../support/oracle.js';
import { ALL, expectWindow, replay } from '../support/windows.js';

const MINUTE = 60_000;
const HOUR = 3_600_000;
const DAY = 86_400_000;
const read = (path) => readFileSync(join(CORPUS, path), 'utf8');
const withoutStreams = (query) => query.replace(/from\s+(named\s+)?stream\s*<[^>]*>\s*\[[^\]]*\]|from\s*<[^>]*>/gi, '');
const names = Object.fromEntries(
  ['www.', ''].map((host) => [`http://${host}cwi.nl/SRBench/observations`, ALL.slice(1, -1)]),
);

/** Each evaluation against an Oxigraph store that holds the static triples and, for that while, the window's. */
async function compare(engine, { query, store, items, width, from, until }) {
  let solutions = 0;
  const events = await replay(engine, query, from, until);
  for (const event of events) {
    const now = Date.parse(event.time);
    const triples = items
      .filter(({ time }) => time > now - width && time <= now)
      .map(({ text }) => text)
      .join('\n');
    store.update(`INSERT DATA { ${triples} }`);
    solutions += expectWindow(event, store, PREFIXES + withoutStreams(query));
    store.update(`DELETE DATA { ${triples} }`);
  }
  expect(events.length).toBeGreaterThan(0);
  return solutions;
}

/** Sorts om-owl triples into the observations', by their time, and the rest. */
function splitByTime(text) {
  const quads = new N3.Parser().parse(text);
  const links = (name) =>
    new Map(
      quads
        .filter(({ predicate }) => predicate.value.endsWith(`#${name}`))
        .map(({ subject, object }) => [subject.value, object.value]),
    );
  const instants = links('samplingTime');
  const clocks = links('inXSDDateTime');
  const owners = new Map([...links('result')].map(([observation, result]) => [result, observation]));
  const lines = quads.map((quad) => {
    const node = quad.predicate.value.endsWith('#generatedObservation') ? quad.object.value : quad.subject.value;
    const clock = clocks.get(instants.get(owners.get(node) ?? node))?.split('^')[0];
    const time = clock && Date.parse(/[+-]\d\d:\d\d$/.test(clock) ? clock : `${clock}Z`);
    return { time, text: new N3.Writer({ format: 'N-Triples' }).quadsToString([quad]) };
  });
  const rest = lines.filter(({ time }) => !time).map((line) => line.text);
  return { items: lines.filter(({ time }) => time), store: oracleOf(rest.join(''), 'application/n-triples') };
}

describeWithCorpus('stream benchmarks agree with plain Oxigraph on each window', () => {
  test('CSRBench, whose second is five minutes of its data', async () => {
    const folder = 'linked-sensor-data/csrbench';
    const text = readdirSync(join(CORPUS, folder, 'data'))
      .map((file) => read(`${folder}/data/${file}`))
      .join('\n');
    const engine = await newEngine({ streams: { names } });
    await engine.load(text, { name: 'data.ttl' });
    const settings = read(`${folder}/srbench-queries.properties`).replace(/\\\s*\n/g, ' ');
    const data = splitByTime(text);
    const from = Date.parse('2004-08-08T06:00:00Z');
    const counts = [];
    for (const number of [1, 2, 3, 4, 5, 6, 7]) {
      const setting = (name) => new RegExp(`query${number}\\.${name} *= *(.*)`).exec(settings)[1];
      const [width, slide] = ['window.size', 'window.slide'].map((name) => setting(name) * 300);
      const clause = `FROM NAMED STREAM <http://cwi.nl/SRBench/observations> [NOW - ${width / 1000} S SLIDE ${slide / 1000} S] WHERE`;
      const query = setting('booleanquery').replace('WHERE', clause);
      counts.push(await compare(engine, { ...data, query, width, from, until: from + Math.max(3 * HOUR, slide) }));
    }
    expect(counts).not.toContain(0);
  });

  test('SRBench', async () => {
    const files = ['observations/4UT01_2003_4_4.n3', 'stations/4UT01_station.nt'];
    const text = files.map((file) => read(`linked-sensor-data/${file}`)).join('\n');
    const engine = await newEngine({ streams: { names } });
    await engine.load(text, { name: 'data.ttl' });
    const data = splitByTime(text);
    const [first] = data.items.map(({ time }) => time).sort((a, b) => a - b);
    const station = /#alt> (\S+).*#lat> (\S+).*#long> (\S+)/s
      .exec(
        text
          .split('\n')
          .filter((line) => /wgs84_pos#(alt|lat|long)>/.test(line))
          .sort()
          .join('\n'),
      )
      .slice(1);
    const counts = {};
    for (const file of readdirSync(join(CORPUS, 'linked-sensor-data/srbench/stream'))) {
      const given = read(`linked-sensor-data/srbench/stream/${file}`).replace(
        file === 'q5.sparql' ? 'HAVING' : /$^/,
        'GROUP BY ?sensor HAVING',
      );
      // The station here has no rain or snow, and lies elsewhere, and q8's prefix lacks its #. So each query also runs with what it does have.
      const adapted = given
        .replace('wgs84_pos>', 'wgs84_pos#>')
        .replace(/(Rain|Snow)fallObservation/, 'WindDirectionObservation')
        .replace(/"40.0"|< "32"/g, (bound) => (bound === '"40.0"' ? '"-1"' : '< "99"'))
        .replace(
          /"(6300|32.892|-116.4199)"\^\^xsd:float/g,
          (_, value) => station[['6300', '32.892', '-116.4199'].indexOf(value)],
        );
      const [width, step] = given.includes('1d') ? [DAY, given.includes('10m') ? 10 * MINUTE : DAY] : [HOUR, HOUR];
      const from = first + (file === 'q5.sparql' ? -HOUR : 0);
      for (const query of new Set([given, adapted]))
        counts[file] = await compare(engine, { ...data, query, width, from, until: from + Math.min(8 * step, DAY) });
    }
    expect(Object.keys(counts)).toHaveLength(7);
    expect(Object.entries(counts).filter(([, count]) => count === 0)).toEqual([]);
  });

  test('CityBench, by a mapping over its rows, whose second is twenty minutes', async () => {
    const SERVICE = 'http://www.insight-centre.org/dataset/SampleEventService#';
    const SSN = 'http://purl.oclc.org/NET/ssnx/ssn#';
    const VALUE = 'http://purl.oclc.org/NET/sao/hasValue';
    const repository = read('citybench/SensorRepository.n3');
    const store = oracleOf(repository, 'text/turtle');
    const engine = await newEngine();
    await engine.load(repository, { name: 'repository.ttl' });
    const items = [];
    for (const [name, columns] of [
      ['AarhusTrafficData182955', { vehicleCount: 'CongestionLevel' }],
      ['AarhusTrafficData158505', { vehicleCount: 'CongestionLevel' }],
      ['AarhusWeatherData0', { hum: 'Humidity', tempm: 'Temperature', wspdm: 'WindSpeed' }],
    ]) {
      const rows = read(`citybench/streams/${name}.stream`);
      const [header, ...cells] = rows
        .trim()
        .split(/\r?\n/)
        .map((line) => line.split(','));
      const maps = Object.entries(columns).map(([column, type]) => {
        const [found] = store.query(
          `SELECT ?p { <${SERVICE}${name}> <${SSN}observes> ?p . ?p a ?type FILTER(STRENDS(STR(?type), "#${type}")) }`,
        );
        const property = found?.get('p').value ?? `urn:${type}`;
        const latest = new Map(cells.map((row) => [row[header.indexOf('TIMESTAMP')], row[header.indexOf(column)]]));
        for (const [clock, value] of [...latest].filter(([, cell]) => cell !== '')) {
          const text = `<urn:${name}:${column}:${encodeURIComponent(clock)}> a <${SSN}Observation> ; <${SSN}observedBy> <${SERVICE}${name}> ;
            <${SSN}observedProperty> <${property}> ; <${VALUE}> "${value}"^^<http://www.w3.org/2001/XMLSchema#double> .`;
          items.push({ time: Date.parse(`${clock}Z`), text });
        }
        return `<#${column}> rml:logicalSource [ eyrie:name "${name}" ; eyrie:timestamp "TIMESTAMP" ; eyrie:stream <${SERVICE}${name}> ] ;
          eyrie:appliesIf "BOUND(?${column})" ;
          eyrie:observation [ eyrie:sensor old:observedBy ; eyrie:property old:observedProperty ; eyrie:value <${VALUE}> ] ;
          rml:subjectMap [ rml:template "urn:${name}:${column}:{TIMESTAMP}" ; rml:class old:Observation ] ;
          rml:predicateObjectMap [ rml:predicate old:observedBy ; rml:object <${SERVICE}${name}> ], [ rml:predicate old:observedProperty ; rml:object <${property}> ],
            [ rml:predicate <${VALUE}> ; rml:objectMap [ rml:reference "${column}" ; rml:datatype xsd:double ] ] .`;
      });
      await engine.putMapping(
        name,
        `${PREFIXES} PREFIX rml: <http://w3id.org/rml/> PREFIX eyrie: <urn:eyrie:mapping:> ${maps.join('\n')}`,
      );
      expect(await engine.load(rows, { source: name })).toMatchObject({ rejected: 0, problems: [] });
    }
    expect(await (await engine.observations()).totalCount()).toBe(items.length);
    const from = Date.parse('2014-08-01T07:00:00Z');
    const counts = [];
    for (const number of [1, 2, 11]) {
      const query = read(`citybench/csparql/Q${number}.txt`).replace(
        /range (3s|3000ms) step 1s/g,
        'range 60m step 20m',
      );
      counts.push(await compare(engine, { query, store, items, width: HOUR, from, until: from + 3 * HOUR }));
    }
    // Q11 asks for an observation that is not bound, which never holds.
    expect(counts.map((count) => count > 100)).toEqual([true, true, false]);
  });
});
