// How each system is asked for a place and a word. All else is standard SPARQL, and the same for each.
import { PREFIXES, pointLiteral, propertyIri } from './formats.js';
import { type Circle, type Hours, MILE, type Word } from './parameters.js';
import { timeOf } from './weather.js';

/** Each function gives a SPARQL pattern that binds `?station`. */
export interface Dialect {
  near(circle: Circle): string;
  /** Replaces `near` in a query that groups by station. */
  nearApart?(circle: Circle): string;
  named(word: Word): string;
}

export const PROLOGUE = Object.entries(PREFIXES)
  .map(([name, iri]) => `PREFIX ${name}: <${iri}>\n`)
  .join('');

export const STANDARD: Dialect = {
  near: (circle) => `?geometry geo:asWKT ?point . ?station geo:hasGeometry ?geometry .
    FILTER(geof:distance(?point, ${pointLiteral(circle)}, units:metre) <= ${circle.miles * MILE * 1000})`,
  named: ({ prefix }) => `?station rdfs:label ?name . FILTER(REGEX(?name, "(^| )${prefix}"))`,
};

export const EXTENDED: Dialect = {
  near: ({ lat, lon, miles }) =>
    `?geometry geo:sfWithin (${lat} ${lon} ${miles} 'miles') . ?station geo:hasGeometry ?geometry .`,
  named: ({ prefix }) => `?station text:match (rdfs:label '${prefix}*') ; rdfs:label ?name .`,
};

export const VIRTUOSO: Dialect = {
  near: ({ lat, lon, miles }) => `?geometry geo:asWKT ?point .
    FILTER(bif:st_intersects(?point, bif:st_point(${lon}, ${lat}), ${miles * MILE}))
    ?station geo:hasGeometry ?geometry .`,
  // Where it groups by station on two threads, 7.2.5 otherwise gives wrong means or fails.
  nearApart: (circle) => `{ SELECT DISTINCT ?station { ${VIRTUOSO.near(circle)} } }`,
  named: ({ prefix }) => `?station rdfs:label ?name . ?name bif:contains "'${prefix}*'" .`,
};

export function readings(property?: string): string {
  return `?obs sosa:madeBySensor ?sensor ; sosa:observedProperty ${property ? `<${propertyIri(property)}>` : '?property'} ;
    sosa:resultTime ?time ; sosa:hasSimpleResult ?value .`;
}

export const hostedReadings = (property?: string): string => `?sensor sosa:isHostedBy ?station . ${readings(property)}`;

export const during = ({ from, to }: Hours): string =>
  `FILTER(?time >= "${timeOf(from)}"^^xsd:dateTime && ?time < "${timeOf(to)}"^^xsd:dateTime)`;

export const temporal = (name: string, { from, to }: Hours, groupIn?: string): string =>
  `?value temporal:${name} ('${timeOf(from)}' '${timeOf(to)}'${groupIn ? ` 'groupin' '${groupIn}'` : ''})`;

export const BY_MONTH = '(YEAR(?time) AS ?year) (MONTH(?time) AS ?month)';
export const BY_DAY = `${BY_MONTH} (DAY(?time) AS ?day)`;

export const graphqlNear = ({ lat, lon, miles }: Circle) => ({ near: { lat, lon, radius: miles, unit: 'MILES' } });
export const graphqlDays = ({ from, to }: Hours) => ({ from: timeOf(from), to: timeOf(to) });
