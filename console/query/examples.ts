export type Language = 'graphql' | 'sparql';

const TEMPERATURE = 'sosa:observedProperty <urn:eyrie:property:temperature>';

/** Each runs on the demo as it is. */
export const EXAMPLES: Readonly<Record<Language, Readonly<Record<string, string>>>> = {
  graphql: {
    'The mean temperature in Dublin': `{
  area(id: "dublin") {
    name
    aggregate(where: { properties: ["temperature"], last: "30m" }) {
      avg
      unit
      count
    }
  }
}`,
    'The nearest stations, in Fahrenheit': `{
  stations(
    where: { near: { lat: 53.35, lon: -6.26, radius: 10 } }
    first: 3
  ) {
    nodes {
      name
      distance
      latest(property: "temperature", unit: "°F") { time value unit }
    }
  }
}`,
    "A ferry's track": `{
  station(id: "ferry") {
    track(where: { last: "2h" }, every: "15m") { nodes { time lat lon } }
  }
}`,
    'Live observations': `subscription {
  observations(where: { stations: { area: "dublin" }, properties: ["temperature"] }) {
    observation { station { name } time value unit }
  }
}`,
    'Live matches of a pattern': `subscription {
  matches(pattern: """
    ?obs sosa:madeBySensor <urn:eyrie:sensor:cork-1:temperature> ;
         sosa:hasSimpleResult ?value
  """) { bindings }
}`,
  },
  sparql: {
    'Temporal: hourly means in two cities': `SELECT ?name ?hour ?mean {
  VALUES ?name { "Dublin 1" "Cork 1" }
  ?station rdfs:label ?name .
  ?sensor sosa:isHostedBy ?station .
  ?obs sosa:madeBySensor ?sensor ;
       ${TEMPERATURE} ;
       sosa:resultTime ?hour ;
       sosa:hasSimpleResult ?mean .
  ?mean temporal:avg ('3d-ago' 'now' 'groupin' '1h-avg')
} ORDER BY ?hour`,
    'Spatial: stations within 150 miles': `SELECT ?name ?point {
  ?geometry geo:sfWithin (53.35 -6.26 150 'miles') ;
            geo:asWKT ?point .
  ?station a sosa:Platform ;
           geo:hasGeometry ?geometry ;
           rdfs:label ?name .
}`,
    'GeoSPARQL: stations in each area': `SELECT ?name (COUNT(?station) AS ?stations) ?outline {
  ?area a geo:Feature ;
        rdfs:label ?name ;
        geo:hasGeometry/geo:asWKT ?outline .
  ?station a sosa:Platform ; geo:sfWithin ?area .
} GROUP BY ?name ?outline ORDER BY ?name`,
    'Text: a name with a slip in it': `SELECT ?name ?score {
  (?station ?score) text:match 'galwya~1 OR dub*' .
  ?station a sosa:Platform ; rdfs:label ?name .
} ORDER BY DESC(?score)`,
    'Stream: the warmest, every 3 seconds': `SELECT ?name (AVG(?value) AS ?mean)
FROM STREAM <urn:eyrie:stream:observations> [FROM NOW - 10 S STEP 3 S]
{
  ?obs sosa:madeBySensor/sosa:isHostedBy/rdfs:label ?name ;
       ${TEMPERATURE} ;
       sosa:hasSimpleResult ?value .
} GROUP BY ?name ORDER BY DESC(?mean) LIMIT 10`,
  },
};
