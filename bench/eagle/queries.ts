// Eleven queries in the categories and numbering of EAGLE's table 6, written from its sections 4.2 and 6.3.

import { required } from '../required.js';
import { dayOf, monthOf, type Row, readingsOf, summarised } from './answers.js';
import {
  BY_DAY,
  BY_MONTH,
  during,
  EXTENDED,
  graphqlDays,
  graphqlNear,
  hostedReadings,
  readings,
  temporal,
} from './dialects.js';
import { geometryIri, PREFIXES, propertyIri, sensorIri, stationIri } from './formats.js';
import { circleFor, daysFor, type Hours, stationFor, wordFor } from './parameters.js';
import { defineQuery, type GraphqlRequest, type Query } from './query.js';
import { type DataSet, END_HOUR, PROPERTIES, REPORTERS, timeOf } from './weather.js';

const ALL = Object.keys(PROPERTIES);
const everything = ({ firstHour }: DataSet): Hours => ({ from: firstHour, to: END_HOUR });
const influxDays = ({ from, to }: Hours) => `time >= '${timeOf(from)}' AND time < '${timeOf(to)}'`;

const stationsQuery = (where: object, fields: string): GraphqlRequest => ({
  query: `query ($where: StationFilter) { stations(where: $where, first: 1000) { nodes { ${fields} } } }`,
  variables: { where },
});
const observationsQuery = (where: object, fields: string): GraphqlRequest => ({
  query: `query ($where: ObservationFilter) { observations(where: $where, first: 100000) { nodes { ${fields} } } }`,
  variables: { where },
});
const aggregateQuery = (where: object, settings: string, fields: string): GraphqlRequest => ({
  query: `query ($where: ObservationFilter) { aggregate(where: $where ${settings}) { ${fields} } }`,
  variables: { where },
});

export const QUERIES: Query[] = [
  defineQuery({
    name: 'Q1',
    category: 'spatial',
    title: 'Stations within 20 miles',
    draw: (seed) => circleFor(seed, 20),
    sparql: (circle, { near }) => `SELECT ?station ?name { ${near(circle)} ?station rdfs:label ?name }`,
    graphql: (circle) => stationsQuery(graphqlNear(circle), 'iri name'),
    fromGraphql: ({ stations }) => stations.nodes.map(({ iri, name }) => [iri, name]),
    expected: ({ stations }) => stations.map((station) => [stationIri(station), station.name]),
  }),
  defineQuery({
    name: 'Q2',
    category: 'plain',
    title: "A station's sensors and their properties",
    draw: stationFor,
    sparql: (station) => `SELECT ?name ?sensor ?property { <${stationIri(station)}> rdfs:label ?name .
      ?sensor sosa:isHostedBy <${stationIri(station)}> ; a sosa:Sensor ; sosa:observes ?property }`,
    graphql: ({ id }) => stationsQuery({ ids: [id] }, 'name sensors { iri properties { iri } }'),
    fromGraphql: ({ stations: { nodes } }) =>
      nodes.flatMap(({ name, sensors }) => sensors.map(({ iri, properties }) => [name, iri, properties[0].iri])),
    expected: (station) => ALL.map((property) => [station.name, sensorIri(station, property), propertyIri(property)]),
  }),
  defineQuery({
    name: 'Q3',
    category: 'mixed',
    title: 'Four weeks of wind speeds within 40 miles',
    draw: (seed, data) => ({ ...circleFor(seed, 40), ...daysFor(seed, data, 28) }),
    sparql: (asked, { near }) =>
      `SELECT ?station ?time ?value { ${near(asked)} ${hostedReadings('wind')} ${during(asked)} }`,
    extended: (asked) =>
      `SELECT ?station ?time ?value { ${EXTENDED.near(asked)} ${hostedReadings('wind')} ${temporal('values', asked)} }`,
    graphql: (asked) =>
      observationsQuery(
        { stations: graphqlNear(asked), properties: ['wind'], ...graphqlDays(asked) },
        'station { iri } time value',
      ),
    fromGraphql: ({ observations }) =>
      observations.nodes.map(({ station, time, value }) => [station.iri, Date.parse(time), value]),
    expected: (asked) =>
      [...readingsOf(asked.stations, ['wind'], asked)].map(({ station, time, value }) => [
        stationIri(station),
        time,
        value,
      ]),
  }),
  defineQuery({
    name: 'Q4',
    category: 'mixed',
    title: 'Five daily mean wind speeds of each station within 20 miles',
    draw: (seed, data) => ({ ...circleFor(seed, 20), ...daysFor(seed, data, 5) }),
    sparql: (asked, { near, nearApart = near }) => `SELECT ?station ?year ?month ?day (AVG(?value) AS ?mean) {
      ${nearApart(asked)} ${hostedReadings('wind')} ${during(asked)} } GROUP BY ?station ${BY_DAY}`,
    extended: (asked) => `SELECT ?station ?time ?value {
      ${EXTENDED.near(asked)} ${hostedReadings('wind')} ${temporal('avg', asked, '1d-avg')} }`,
    graphql: (asked) =>
      aggregateQuery(
        { stations: graphqlNear(asked), properties: ['wind'], ...graphqlDays(asked) },
        'every: "1d" by: [STATION]',
        'station { iri } start avg',
      ),
    fromGraphql: ({ aggregate }) => aggregate.map(({ station, start, avg }) => [station.iri, Date.parse(start), avg]),
    expected: (asked) =>
      summarised(readingsOf(asked.stations, ['wind'], asked), ({ station, time }) => [
        stationIri(station),
        dayOf(time),
      ]),
  }),
  defineQuery({
    name: 'Q5',
    category: 'temporal',
    title: "Five days of a station's temperatures",
    draw: (seed, data) => ({ station: stationFor(seed), ...daysFor(seed, data, 5) }),
    sparql: (asked) => `SELECT ?time ?value {
      ?sensor sosa:isHostedBy <${stationIri(asked.station)}> . ${readings('temperature')} ${during(asked)} } ORDER BY ?time`,
    extended: (asked) => `SELECT ?time ?value { ?sensor sosa:isHostedBy <${stationIri(asked.station)}> .
      ${readings('temperature')} ${temporal('values', asked)} } ORDER BY ?time`,
    graphql: (asked) =>
      observationsQuery(
        { stations: { ids: [asked.station.id] }, properties: ['temperature'], ...graphqlDays(asked) },
        'time value',
      ),
    fromGraphql: ({ observations }) => observations.nodes.map(({ time, value }) => [Date.parse(time), value]),
    influxql: (asked) =>
      `SELECT temperature FROM weather WHERE station = '${asked.station.id}' AND ${influxDays(asked)}`,
    fromInflux: ([{ values }]) => values,
    expected: (asked) =>
      [...readingsOf([asked.station], ['temperature'], asked)].map(({ time, value }) => [time, value]),
  }),
  defineQuery({
    name: 'Q6',
    category: 'temporal',
    title: 'A week of daily mean temperatures of the whole network',
    draw: (seed, data) => daysFor(seed, data, 7),
    sparql: (days) => `SELECT ?year ?month ?day (AVG(?value) AS ?mean) {
      ?obs sosa:observedProperty <${propertyIri('temperature')}> ; sosa:resultTime ?time ; sosa:hasSimpleResult ?value .
      ${during(days)} } GROUP BY ${BY_DAY}`,
    graphql: (days) =>
      aggregateQuery({ properties: ['temperature'], ...graphqlDays(days) }, 'every: "1d"', 'start avg'),
    fromGraphql: ({ aggregate }) => aggregate.map(({ start, avg }) => [Date.parse(start), avg]),
    influxql: (days) => `SELECT mean(temperature) FROM weather WHERE ${influxDays(days)} GROUP BY time(1d)`,
    fromInflux: ([{ values }]) => values,
    expected: (days) => summarised(readingsOf(REPORTERS, ['temperature'], days), ({ time }) => [dayOf(time)]),
  }),
  defineQuery({
    name: 'Q7',
    category: 'mixed',
    title: 'Four weeks of daily means of all properties within 40 miles',
    draw: (seed, data) => ({ ...circleFor(seed, 40), ...daysFor(seed, data, 28) }),
    sparql: (asked, { near }) => `SELECT ?year ?month ?day ?property (AVG(?value) AS ?mean) {
      ${near(asked)} ${hostedReadings()} ${during(asked)} } GROUP BY ?property ${BY_DAY} ORDER BY ?year ?month ?day`,
    graphql: (asked) =>
      aggregateQuery(
        { stations: graphqlNear(asked), ...graphqlDays(asked) },
        'every: "1d"',
        'start property { iri } avg',
      ),
    fromGraphql: ({ aggregate }) => aggregate.map(({ start, property, avg }) => [Date.parse(start), property.iri, avg]),
    expected: (asked) =>
      summarised(readingsOf(asked.stations, ALL, asked), ({ time, property }) => [dayOf(time), propertyIri(property)]),
  }),
  defineQuery({
    name: 'Q8',
    category: 'text',
    title: 'Stations by a word in their name, with coordinates',
    draw: wordFor,
    sparql: (word, { named }) => `SELECT ?station ?name ?lat ?lon {
      ${named(word)} ?station geo:hasGeometry ?geometry . ?geometry wgs84:lat ?lat ; wgs84:long ?lon }`,
    graphql: ({ prefix }) => stationsQuery({ text: `${prefix}*` }, 'iri name location { lat lon }'),
    fromGraphql: ({ stations }) =>
      stations.nodes.map(({ iri, name, location }) => [iri, name, location.lat, location.lon]),
    expected: ({ stations }) =>
      stations.map((station) => [stationIri(station), station.name, station.lat, station.lon]),
  }),
  defineQuery({
    name: 'Q9',
    category: 'text',
    title: 'Observations of each property at stations found by a word',
    grows: true,
    draw: (seed, data) => ({ ...wordFor(seed), ...everything(data) }),
    sparql: (word, { named }) => `SELECT ?property (COUNT(?obs) AS ?count) { ${named(word)}
      ?sensor sosa:isHostedBy ?station . ?obs sosa:madeBySensor ?sensor ; sosa:observedProperty ?property
      } GROUP BY ?property`,
    graphql: ({ prefix }) => aggregateQuery({ stations: { text: `${prefix}*` } }, '', 'property { iri } count'),
    fromGraphql: ({ aggregate }) => aggregate.map(({ property, count }) => [property.iri, count]),
    expected: (asked) =>
      summarised(
        readingsOf(asked.stations, ALL, asked),
        ({ property }) => [propertyIri(property)],
        ({ count }) => count,
      ),
  }),
  defineQuery({
    name: 'Q10',
    category: 'mixed',
    title: 'The hottest month of the last year within 20 miles',
    grows: true,
    draw: (seed, data) => ({
      ...circleFor(seed, 20),
      from: Math.max(data.firstHour, END_HOUR - 366 * 24),
      to: END_HOUR,
    }),
    sparql: (asked, { near }) => `SELECT ?year ?month (AVG(?value) AS ?mean) {
      ${near(asked)} ${hostedReadings('temperature')} ${during(asked)} } GROUP BY ${BY_MONTH} ORDER BY DESC(?mean) LIMIT 1`,
    graphql: (asked) =>
      aggregateQuery(
        { stations: graphqlNear(asked), properties: ['temperature'], ...graphqlDays(asked) },
        'every: "1mo"',
        'start avg',
      ),
    fromGraphql: ({ aggregate }) => hottest(aggregate.map(({ start, avg }) => [Date.parse(start), avg])),
    expected: (asked) =>
      hottest(summarised(readingsOf(asked.stations, ['temperature'], asked), ({ time }) => [monthOf(time)])),
  }),
  defineQuery({
    name: 'Q11',
    category: 'plain',
    title: 'All that is said of a station',
    draw: stationFor,
    sparql: (station) => `SELECT ?predicate ?object { <${stationIri(station)}> ?predicate ?object }`,
    expected: (station) => [
      [`${PREFIXES.rdf}type`, `${PREFIXES.sosa}Platform`],
      [`${PREFIXES.rdfs}label`, station.name],
      [`${PREFIXES.geo}hasGeometry`, geometryIri(station)],
    ],
  }),
];

function hottest(months: Row[]): Row[] {
  return months.toSorted((a, b) => Number(b[1]) - Number(a[1])).slice(0, 1);
}

/** Not one of EAGLE's: it reads every reading. */
export const LARGE_AGGREGATE = defineQuery({
  name: 'All',
  category: 'large',
  title: 'The mean of each sensor',
  grows: true,
  draw: (_, data) => everything(data),
  sparql: () =>
    'SELECT ?sensor (AVG(?value) AS ?mean) { ?obs sosa:madeBySensor ?sensor ; sosa:hasSimpleResult ?value } GROUP BY ?sensor',
  graphql: () => aggregateQuery({}, 'by: [SENSOR]', 'sensor { iri } avg'),
  fromGraphql: ({ aggregate }) => aggregate.map(({ sensor, avg }) => [sensor.iri, avg]),
  influxql: () => `SELECT ${ALL.map((property) => `mean(${property})`)} FROM weather GROUP BY station`,
  fromInflux: (series) =>
    series.flatMap(({ tags, values: [[, ...means]] }) =>
      means.map((mean, index) => [sensorIri({ id: tags.station }, required(ALL[index])), mean]),
    ),
  expected: (hours) =>
    REPORTERS.flatMap((station) =>
      ALL.map((property) => {
        let sum = 0;
        let count = 0;
        for (const { value } of readingsOf([station], [property], hours)) {
          sum = sum + value;
          count = count + 1;
        }
        return [sensorIri(station, property), sum / count];
      }),
    ),
});

/** Nor is this: what a map asks. */
export const LATEST = defineQuery({
  name: 'Now',
  category: 'latest',
  title: 'The latest temperature of each station within 50 miles',
  draw: (seed) => circleFor(seed, 50),
  graphql: (circle) => stationsQuery(graphqlNear(circle), 'iri latest(property: "temperature") { value }'),
  fromGraphql: ({ stations }) => stations.nodes.flatMap(({ iri, latest }) => latest.map(({ value }) => [iri, value])),
  expected: ({ stations }) =>
    stations.flatMap((station) =>
      [...readingsOf([station], ['temperature'], { from: END_HOUR - 96, to: END_HOUR })]
        .slice(-1)
        .map(({ value }) => [stationIri(station), value]),
    ),
});
