const FORMATS = [
  'SPARQL_Results_JSON',
  'SPARQL_Results_XML',
  'SPARQL_Results_CSV',
  'SPARQL_Results_TSV',
  'Turtle',
  'N-Triples',
  'RDF_XML',
  'JSON-LD',
];

/** A query that builds the endpoint's SPARQL 1.1 Service Description, so that it comes in any RDF format. */
export function serviceDescriptionQuery(endpoint: string): string {
  return `PREFIX sd: <http://www.w3.org/ns/sparql-service-description#>
    PREFIX format: <http://www.w3.org/ns/formats/>
    CONSTRUCT {
      [] a sd:Service ;
        sd:endpoint <${endpoint}> ;
        sd:supportedLanguage sd:SPARQL11Query, sd:SPARQL11Update ;
        sd:feature sd:BasicFederatedQuery ;
        sd:resultFormat ${FORMATS.map((name) => `format:${name}`).join(', ')} ;
        sd:propertyFeature text:match, geo:sfWithin, geo:sfIntersects, geo:sfDisjoint, geo:sfContains,
          temporal:values, temporal:sum, temporal:avg, temporal:min, temporal:max, temporal:count .
    } {}`;
}
