import { expect, test } from 'vitest';
import { outlineOf } from '../../engine/model/geo/geometry.js';
import { openEngine } from '../../engine/open.js';
import { AWKWARD_TEXTS, describeLayouts } from '../support/backends.js';
import { newEngine, rowsOf, temporaryFolder } from '../support/engines.js';

const TEXTS = [
  ...AWKWARD_TEXTS,
  "' OR 1=1 --",
  '" } } ; CLEAR ALL',
  '/.*/',
  '$1 $& %s',
  '<a> &amp;',
  'nul\0byte',
  '__proto__',
  ' ',
];

describeLayouts((servers) => {
  test('awkward text in every name and value comes back unchanged, also from the stores alone', async () => {
    const data = temporaryFolder();
    const own = await servers();
    const writer = await openEngine({ data, servers: own });
    const geometry = outlineOf({ south: 0, west: 0, north: 1, east: 1 });
    await writer.putStations(TEXTS.map((text) => ({ id: text, name: text, location: { lat: 0.5, lon: 0.5 } })));
    await writer.putAreas(TEXTS.map((text) => ({ id: text, name: text, geometry })));
    await writer.addObservations(
      TEXTS.map((text) => ({
        station: text,
        sensor: text,
        property: text,
        unit: text,
        value: text,
        time: '2024-01-01',
      })),
    );
    for (const text of TEXTS)
      await writer.putAlertRule({ id: text, name: text, where: { properties: [text] }, above: 1 });
    await writer.close();
    const engine = await newEngine({ servers: own }, data);
    for (const text of TEXTS) {
      const where = { stations: { ids: [text], area: text }, sensors: [text], properties: [text] };
      expect((await engine.observations({ where })).nodes).toMatchObject([
        { value: text, unit: text, station: { id: text, name: text }, sensor: { name: text }, property: { id: text } },
      ]);
      expect(await engine.area(text)).toMatchObject({ id: text, name: text });
      const query = `SELECT ?name { ?o sosa:hasSimpleResult ${JSON.stringify(text)} ; sosa:madeBySensor/sosa:isHostedBy/rdfs:label ?name }`;
      expect(await rowsOf(engine, query)).toEqual([{ name: text }]);
    }
    expect((await engine.alertRules()).map(({ name }) => name).sort()).toEqual(TEXTS.toSorted());
    expect((await engine.stations({ where: { text: '"DROP ALL"' } })).nodes).toMatchObject([{ id: '} ; DROP ALL #' }]);
  });
});
