export const NAMESPACES = {
  rdf: 'http://www.w3.org/1999/02/22-rdf-syntax-ns#',
  rdfs: 'http://www.w3.org/2000/01/rdf-schema#',
  xsd: 'http://www.w3.org/2001/XMLSchema#',
  owl: 'http://www.w3.org/2002/07/owl#',
  sosa: 'http://www.w3.org/ns/sosa/',
  ssn: 'http://www.w3.org/ns/ssn/',
  time: 'http://www.w3.org/2006/time#',
  wgs84: 'http://www.w3.org/2003/01/geo/wgs84_pos#',
  geo: 'http://www.opengis.net/ont/geosparql#',
  geof: 'http://www.opengis.net/def/function/geosparql/',
  sf: 'http://www.opengis.net/ont/sf#',
  qudt: 'http://qudt.org/schema/qudt/',
  units: 'http://www.opengis.net/def/uom/OGC/1.0/',
  temporal: 'urn:eyrie:temporal:',
  text: 'http://jena.apache.org/text#',
} as const;

function terms<const Name extends string>(namespace: string, names: readonly Name[]): Readonly<Record<Name, string>> {
  return Object.fromEntries(names.map((name) => [name, namespace + name])) as Record<Name, string>;
}

export const rdf = terms(NAMESPACES.rdf, ['type', 'value', 'first', 'rest', 'nil']);
export const rdfs = terms(NAMESPACES.rdfs, ['label', 'subClassOf', 'subPropertyOf', 'domain', 'range']);
export const owl = terms(NAMESPACES.owl, [
  'equivalentClass',
  'equivalentProperty',
  'inverseOf',
  'onProperty',
  'someValuesFrom',
]);
export const xsd = terms(NAMESPACES.xsd, [
  'string',
  'boolean',
  'integer',
  'decimal',
  'float',
  'double',
  'anyURI',
  'date',
  'dateTime',
  'dateTimeStamp',
]);
export const sosa = terms(NAMESPACES.sosa, [
  'Observation',
  'Platform',
  'Sensor',
  'hasFeatureOfInterest',
  'hasResult',
  'hasSimpleResult',
  'hosts',
  'isHostedBy',
  'isObservedBy',
  'madeBySensor',
  'madeObservation',
  'observedProperty',
  'observes',
  'phenomenonTime',
  'resultTime',
]);
export const owlTime = terms(NAMESPACES.time, [
  'hasBeginning',
  'hasEnd',
  'hasTime',
  'inXSDDate',
  'inXSDDateTime',
  'inXSDDateTimeStamp',
]);
export const wgs84 = terms(NAMESPACES.wgs84, ['lat', 'long', 'alt', 'location']);
export const geo = terms(NAMESPACES.geo, [
  'Feature',
  'asGeoJSON',
  'asGML',
  'asWKT',
  'geoJSONLiteral',
  'gmlLiteral',
  'hasDefaultGeometry',
  'hasGeometry',
  'wktLiteral',
]);
export const qudt = terms(NAMESPACES.qudt, ['hasUnit', 'numericValue', 'ucumCode', 'unit', 'value']);
export const qudt11 = terms('http://qudt.org/1.1/schema/qudt#', ['numericValue', 'unit']);
export const om = terms('http://www.ontology-of-units-of-measure.org/resource/om-2/', ['hasNumericalValue', 'hasUnit']);
export const oldSsn = terms('http://purl.oclc.org/NET/ssnx/ssn#', [
  'featureOfInterest',
  'hasValue',
  'madeObservation',
  'observationResult',
  'observationResultTime',
  'observationSamplingTime',
  'observedBy',
  'observedProperty',
  'onPlatform',
]);
/** DOLCE Ultralite, which the older SSN builds on, has been published under both namespaces. */
export const duls = [
  'http://www.loa-cnr.it/ontologies/DUL.owl#',
  'http://www.ontologydesignpatterns.org/ont/dul/DUL.owl#',
].map((namespace) => terms(namespace, ['hasDataValue', 'hasRegionDataValue', 'isClassifiedBy']));
export const omOwl = terms('http://knoesis.wright.edu/ssw/ont/sensor-observation.owl#', [
  'System',
  'booleanValue',
  'featureOfInterest',
  'floatValue',
  'generatedObservation',
  'observedProperty',
  'procedure',
  'processLocation',
  'result',
  'samplingTime',
  'uom',
]);
