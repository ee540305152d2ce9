// How each system is asked for a place and a word. All else is standard SPARQL, and the same for each.
import { PREFIXES, pointLiteral, propertyIri } from './formats.js';
import { MILE } from './parameters.js';
import { timeOf } from './weather.js';

export const PROLOGUE = Object.entries(PREFIXES)
  .map(([name, iri]) => `PREFIX ${name}: <${iri}>\n`)
  .join('');

export const STANDARD = {
  near: (circle) => `?geometry geo:asWKT ?point . ?station geo:hasGeometry ?geometry .
    FILTER(geof:distance(?point, ${pointLiteral(circle)}, units:metre) <= ${circle.miles * MILE * 1000})`,
  named: ({ prefix }) => `?station rdfs:label ?name . FILTER(REGEX(?name, "(^| )${prefix}"))`,
};

export const EXTENDED = {
  near: ({ lat, lon, miles }) =>
    `?geometry geo:sfWithin (${lat} ${lon} ${miles} 'miles') . ?station geo:hasGeometry ?geometry .`,
  named: ({ prefix }) => `?station text:match (rdfs:label '${prefix}*') ; rdfs:label ?name .`,
};

export const VIRTUOSO = {
  near: ({ lat, lon, miles }) => `?geometry geo:asWKT ?point .
    FILTER(bif:st_intersects(?point, bif:st_point(${lon}, ${lat}), ${miles * MILE}))
    ?station geo:hasGeometry ?geometry .`,
  // Where it groups by station on two threads, 7.2.5 otherwise gives wrong means or fails.
  nearApart: (circle) => `{ SELECT DISTINCT ?station { ${VIRTUOSO.near(circle)} } }`,
  named: ({ prefix }) => `?station rdfs:label ?name . ?name bif:contains "'${prefix}*'" .`,
};

export function readings(property) {
  return `?obs sosa:madeBySensor ?sensor ; sosa:observedProperty ${property ? `<${propertyIri(property)}>` : '?property'} ;
    sosa:resultTime ?time ; sosa:hasSimpleResult ?value .`;
}

export const hostedReadings = (property) => `?sensor sosa:isHostedBy ?station . ${readings(property)}`;

export const during = ({ from, to }) =>
  `FILTER(?time >= "${timeOf(from)}"^^xsd:dateTime && ?time < "${timeOf(to)}"^^xsd:dateTime)`;

export const temporal = (name, { from, to }, groupIn) =>
  `?value temporal:${name} ('${timeOf(from)}' '${timeOf(to)}'${groupIn ? ` 'groupin' '${groupIn}'` : ''})`;

export const BY_MONTH = '(YEAR(?time) AS ?year) (MONTH(?time) AS ?month)';
export const BY_DAY = `${BY_MONTH} (DAY(?time) AS ?day)`;

export const graphqlNear = ({ lat, lon, miles }) => ({ near: { lat, lon, radius: miles, unit: 'MILES' } });
export const graphqlDays = ({ from, to }) => ({ from: timeOf(from), to: timeOf(to) });
