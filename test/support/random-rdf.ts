// Seeded sensor data, queries and updates, in the prefixes of the oracle.

const SENSORS = ['ex:s1', 'ex:s2', 'ex:s3'];
const PROPERTIES = ['ex:temp', 'ex:wind'];
const DAYS = ['2023-12-31', '2024-01-01', '2024-01-02', '2024-02-01'];
const CLOCKS = ['00:00:00', '00:30:00', '12:00:00', '23:59:59.5', '12:00:00.000000001'];

function time(random, zones) {
  return `"${random.pick(DAYS)}T${random.pick(CLOCKS)}${random.pick(zones)}"^^xsd:dateTime`;
}

function number(random, type) {
  const amount = random.below(9) - 2;
  if (type === 'integer') return String(amount);
  return `"${amount}.${random.pick(['0', '1', '25', '5'])}"^^xsd:${type}`;
}

/** `mess`, from 0 to 1, is how far the data strays from regular observations. */
function observation(random, index, { mess, zones, types, shapes }) {
  const odd = (weight = 1) => random.chance(mess * weight * 0.15);
  const node = (prefix) => (random.chance(0.25) ? `_:${prefix}${index}` : `ex:${prefix}${index}`);
  const obs = node('o');
  const sensor = random.pick(SENSORS);
  const property = random.pick(PROPERTIES);
  const result = odd() ? 'ex:sharedResult' : node('r');
  const value = odd()
    ? random.pick(['"calm"', 'true', '"NaN"^^xsd:double', '"zwei"@de', '12345678901234567', '0.123456789012345678'])
    : number(random, random.pick(types));
  const when = odd()
    ? random.pick(['"2024-01-01T00:00:00Z"', '"2024-01-01"^^xsd:date', '"soon"'])
    : time(random, zones);
  const instant = odd() ? 'ex:sharedInstant' : `ex:i${when.replace(/\W/g, (mark) => mark.charCodeAt(0))}`;
  const common = [
    `${obs} a sosa:Observation`,
    `${obs} sosa:madeBySensor ${sensor}`,
    `${obs} sosa:observedProperty ${property}`,
  ];
  const triples = {
    flat: () => [
      ...common,
      `${obs} sosa:resultTime ${when}`,
      `${obs} sosa:hasSimpleResult ${value}`,
      ...(sensor === 'ex:s1' ? [`${obs} qudt:ucumCode "Cel"`] : []),
    ],
    result: () => [
      ...common,
      `${obs} sosa:resultTime ${when}`,
      `${obs} sosa:hasResult ${result}`,
      `${result} qudt:numericValue ${value}`,
      `${result} qudt:unit ex:unit`,
      `${result} a ex:Quantity`,
    ],
    phenomenon: () => [
      ...common,
      `${obs} sosa:phenomenonTime ${instant}`,
      `${instant} time:inXSDDateTime ${when}`,
      `${obs} sosa:hasSimpleResult ${value}`,
    ],
    omOwl: () => [
      ...[
        `${obs} a ex:Weather`,
        `${obs} om:procedure ${sensor}`,
        `${obs} om:observedProperty ${property}`,
        `${sensor} om:generatedObservation ${obs}`,
      ],
      ...[`${obs} om:samplingTime ${instant}`, `${instant} a time:Instant`, `${instant} time:inXSDDateTime ${when}`],
      ...[`${obs} om:result ${result}`, `${result} om:floatValue ${value}`, `${result} om:uom ex:unit`],
    ],
    oldSsn: () => [
      ...[
        `${obs} old:observedBy ${sensor}`,
        `${obs} old:observedProperty ${property}`,
        `${obs} old:observationResultTime ${when}`,
      ],
      ...[
        `${obs} old:observationResult ${result}`,
        `${result} old:hasValue ex:v${index}`,
        `ex:v${index} qudt:numericValue ${value}`,
      ],
    ],
  }[random.pick(shapes)]();
  const extras = [
    `${obs} rdfs:comment "checked"`,
    `${obs} a ex:Suspect`,
    `${obs} sosa:hasSimpleResult ${number(random, 'double')}`,
    `${obs} sosa:madeBySensor ${random.pick(SENSORS)}`,
    `${obs} sosa:hasFeatureOfInterest ex:room`,
    `${sensor} sosa:madeObservation ${obs}`,
    `${obs} sosa:hasResult _:twin${index} . _:twin${index} qudt:numericValue ${value}`,
    `${obs} wgs84:lat 53.5 ; wgs84:long -6.25`,
    `${obs} sosa:phenomenonTime ${when}`,
    `ex:report ex:cites ${obs}, ${result}`,
  ];
  const graph = odd() ? random.pick(['ex:g1', 'ex:g2']) : '';
  return [...triples.filter(() => !odd(0.2)), ...extras.filter(() => odd(0.4))].map(
    (triple) => `${odd(0.1) ? 'ex:g1' : graph} { ${triple} }`,
  );
}

/** Returns TriG documents, to be written one after the other. Statements about a blank node stay in one. */
export function randomDocuments(random) {
  const style = {
    mess: random.pick([0, 0, 0.3, 1]),
    zones: random.pick([['Z'], ['Z', '+01:00', '-07:00'], [''], ['Z', '', '+01:00']]),
    types: random.pick([['double'], ['float'], ['decimal', 'integer'], ['double', 'float', 'decimal', 'integer']]),
    shapes: random.pick([
      ['flat'],
      ['flat'],
      ['result'],
      ['omOwl'],
      ['flat', 'result', 'omOwl', 'oldSsn', 'phenomenon'],
    ]),
  };
  const documents = [[], [], []];
  random
    .pick(documents)
    .push(
      '{ ex:s1 sosa:isHostedBy ex:north . ex:s2 sosa:isHostedBy ex:north . ex:s3 sosa:isHostedBy _:south . _:south rdfs:label "South" . ex:north rdfs:label "North", "Nord"@fr . ex:Suspect rdfs:subClassOf sosa:Observation }',
    );
  for (let index = 0; index < 30; index++) {
    const home = random.pick(documents);
    for (const statement of observation(random, index, style))
      (statement.includes('_:') ? home : random.pick(documents)).push(statement);
  }
  return { style, documents: documents.map((statements) => random.shuffled(statements).join('\n')) };
}

export function star(random, style, suffix = '') {
  const obs = `?o${suffix}`;
  const value = `?v${suffix}`;
  const sensor = random.chance(0.2) ? random.pick(SENSORS) : `?s${random.chance(0.5) ? '' : suffix}`;
  const property = random.chance(0.4) ? random.pick(PROPERTIES) : `?p${suffix}`;
  const sosa = [`${obs} sosa:madeBySensor ${sensor}`, `${obs} sosa:observedProperty ${property}`];
  const [required, optional] = {
    flat: [
      [`${obs} sosa:resultTime ?t`, `${obs} sosa:hasSimpleResult ${value}`],
      [...sosa, `${obs} a sosa:Observation`],
    ],
    result: [[`${obs} sosa:resultTime ?t`, `${obs} sosa:hasResult/qudt:numericValue ${value}`], sosa],
    phenomenon: [
      [`${obs} sosa:phenomenonTime [ time:inXSDDateTime ?t ]`, `${obs} sosa:hasSimpleResult ${value}`],
      sosa,
    ],
    omOwl: [
      [
        `${obs} om:samplingTime ?i . ?i time:inXSDDateTime ?t`,
        `${obs} om:result ?r${suffix} . ?r${suffix} om:floatValue ${value}`,
      ],
      [
        random.pick([`${obs} om:procedure ${sensor}`, `${sensor} om:generatedObservation ${obs}`]),
        `${obs} om:observedProperty ${property}`,
        '?i a time:Instant',
      ],
    ],
    oldSsn: [
      [`${obs} old:observationResultTime ?t`, `${obs} old:observationResult/old:hasValue/qudt:numericValue ${value}`],
      [`${obs} old:observedBy ${sensor}`],
    ],
  }[random.pick(style.shapes)];
  return `${random.shuffled([...required, ...optional.filter(() => random.chance(0.8))]).join(' . ')} .`;
}

export function filter(random) {
  const comparison = () => {
    const operator = random.pick(['<', '<=', '>', '>=', '=', '!=']);
    if (random.chance(0.5)) return `?t ${operator} ${time(random, ['Z', 'Z', '', '+01:00'])}`;
    const bound = number(random, random.pick(['double', 'float', 'decimal', 'integer']));
    return random.chance(0.8) ? `?v ${operator} ${bound}` : `${bound} ${operator} ?v`;
  };
  return `FILTER(${random.pick([
    comparison,
    comparison,
    () => `${comparison()} && ${comparison()}`,
    () => `${comparison()} || ${comparison()}`,
    () => `!(${comparison()})`,
    () =>
      random.pick([
        'HOURS(?t) = 12',
        '?s IN (ex:s1, ex:s3)',
        '?p != ex:wind',
        'isBlank(?o)',
        '?v * 2 > 3',
        '?t > xsd:dateTime("2024-01-01T00:00:00Z") - "PT1H"^^xsd:dayTimeDuration',
      ]),
  ])()})`;
}

function where(random, style) {
  const additions = [
    () => filter(random),
    () => filter(random),
    () => '?s sosa:isHostedBy ?station .',
    () => '?s sosa:isHostedBy ?station . ?station rdfs:label ?name .',
    () => '?s sosa:isHostedBy [ rdfs:label "South" ] .',
    () => 'VALUES ?s { ex:s1 ex:s3 }',
    () =>
      random.pick([
        'OPTIONAL { ?o rdfs:comment ?c }',
        'OPTIONAL { ?o qudt:ucumCode ?u }',
        'OPTIONAL { ?s sosa:isHostedBy ?station }',
        '?o rdfs:comment ?c .',
        '?o a ?type .',
      ]),
    () =>
      random.pick([
        'MINUS { ?o a ex:Suspect }',
        'FILTER NOT EXISTS { ?o sosa:observedProperty ex:wind }',
        'FILTER EXISTS { ?other sosa:resultTime ?t FILTER(?other != ?o) }',
      ]),
    () =>
      random.pick([
        '?o a/rdfs:subClassOf* sosa:Observation .',
        '?o (sosa:madeBySensor|om:procedure)/sosa:isHostedBy? ?station .',
        '?o ?any ?thing .',
        '?report ex:cites ?o .',
      ]),
    () => `${star(random, style, '2')} ${random.chance(0.5) ? 'FILTER(?v > ?v2)' : ''}`,
    () => `OPTIONAL { ${star(random, style, '3')} ${filter(random)} }`,
  ];
  const group = [
    star(random, style),
    ...random
      .shuffled(additions)
      .slice(0, random.below(4))
      .map((make) => make()),
  ].join(' ');
  return random.pick([
    ...Array(6).fill(() => group),
    () => `{ ${group} } UNION { ${star(random, style)} }`,
    () => `?s sosa:isHostedBy ?station OPTIONAL { ${group} }`,
    () => `?s sosa:isHostedBy ex:north MINUS { ${group} }`,
    () => `GRAPH ${random.pick(['?g', 'ex:g1'])} { ${group} }`,
  ])();
}

/** Oxigraph's own order among mixed types, and among times with and without a zone, depends on its storage. */
export function randomQuery(random, style) {
  const patterns = where(random, style);
  const hasOrder = style.mess === 0 && style.types.length === 1 && style.zones.length === 1;
  const aggregates = [
    'COUNT(*)',
    'COUNT(?v)',
    'COUNT(DISTINCT ?s)',
    'COUNT(DISTINCT ?o)',
    'SUM(?v)',
    'AVG(?v)',
    'AVG(?v * 2)',
    ...(hasOrder ? ['MIN(?v)', 'MAX(?v)', 'MIN(?t)', 'MAX(?t)'] : []),
  ];
  const measures = () =>
    random
      .shuffled(aggregates)
      .slice(0, 2)
      .map((aggregate, index) => `(${aggregate} AS ?a${index})`)
      .join(' ');
  const key = random.pick([
    '?s',
    '?p',
    '?station',
    '?t',
    'YEAR(?t)',
    'MONTH(?t)',
    'HOURS(?t)',
    'xsd:date(?t)',
    'SUBSTR(STR(?t), 1, 13)',
    'CONCAT(STR(DAY(?t)), TZ(?t))',
  ]);
  const ordered = random.pick(['?t', '?v']);
  return random.pick([
    () => ({ text: `SELECT * { ${patterns} }` }),
    () => ({
      text: `SELECT ${random.pick(['', 'DISTINCT'])} ?s ${random.pick(['?v', '?t', '(DAY(?t) AS ?day)'])} { ${patterns} }`,
    }),
    () => ({ text: `SELECT ${measures()} { ${patterns} }` }),
    () => ({
      text: `SELECT ?k ${measures()} { ${patterns} } GROUP BY (${key.startsWith('?') ? `COALESCE(${key})` : key} AS ?k) ${random.chance(0.3) ? 'HAVING (COUNT(*) > 2)' : ''}`,
    }),
    () => ({ text: `SELECT ?s ?p ${measures()} { ${patterns} } GROUP BY ?s ?p` }),
    () => ({
      text: `SELECT ?station (SUM(?n) AS ?all) { ?s sosa:isHostedBy ?station { SELECT ?s (COUNT(*) AS ?n) { ${patterns} } GROUP BY ?s } } GROUP BY ?station`,
    }),
    () => ({
      text: `SELECT ?y ?m ?h ${measures()} { ${star(random, style)} ${random.chance(0.5) ? filter(random) : ''} }
        GROUP BY (YEAR(?t) AS ?y) (${random.pick(['MONTH', 'DAY'])}(?t) AS ?m) (${random.pick(['HOURS', 'MINUTES'])}(?t) AS ?h) ORDER BY DESC(?y) ?m ?h LIMIT 5`,
      ordered: true,
    }),
    () => ({ text: `ASK { ${patterns} }` }),
    () =>
      hasOrder
        ? {
            text: `SELECT ${ordered} { ${patterns} } ORDER BY ${random.pick(['ASC', 'DESC'])}(${ordered}) LIMIT 4 OFFSET ${random.below(3)}`,
            ordered: true,
          }
        : { text: `SELECT (COUNT(*) AS ?n) { SELECT * { ${patterns} } LIMIT 5 }` },
    () => ({
      text: random.pick([
        'SELECT * { ex:o3 ?p ?x }',
        'SELECT * { ?x ?p ex:s1 }',
        'SELECT (COUNT(*) AS ?n) { ?o a sosa:Observation }',
        'SELECT ?g { GRAPH ?g { ?s ?p ?o } }',
        'SELECT * { ex:r4 ex:none* ?x }',
        'SELECT * { ?x !(rdf:type|^ex:cites) ex:o5 }',
        'SELECT ?v { ?r qudt:numericValue ?v }',
        'SELECT (COUNT(*) AS ?n) { ?a ex:none? ?b }',
        'SELECT ?o ?v FROM ex:g1 { ?o sosa:madeBySensor ex:s1 ; sosa:hasSimpleResult ?v }',
      ]),
    }),
  ])();
}

export function randomUpdate(random, style) {
  const index = random.below(30);
  const operations = [
    () => `DELETE WHERE { ex:o${index} ?p ?x }`,
    () =>
      `DELETE { ?o sosa:hasSimpleResult ?v } INSERT { ?o sosa:hasSimpleResult 7 } WHERE { ${star(random, style)} ${filter(random)} }`,
    () => `DELETE { ?o ?any ?thing } WHERE { ${star(random, style)} ?o ?any ?thing ${filter(random)} }`,
    () => `INSERT { ?o a ex:Suspect ; ex:note [ ex:was ?v ] } WHERE { ${star(random, style)} ${filter(random)} }`,
    () => `DELETE WHERE { ?i time:inXSDDateTime ${time(random, style.zones)} }`,
    () => `DELETE { ?i a time:Instant } INSERT { ?i a ex:Moment } WHERE { ?o om:samplingTime ?i ; om:procedure ex:s1 }`,
    () =>
      `INSERT DATA { ex:o${index} sosa:madeBySensor ex:s2 ; sosa:observedProperty ex:temp ; sosa:resultTime ${time(random, style.zones)} ; sosa:hasSimpleResult 3.50 }`,
    () => `DELETE DATA { ex:o${index} sosa:madeBySensor ex:s1, ex:s2 ; a sosa:Observation }`,
    () => `INSERT { GRAPH ex:g2 { ?o ?any ?thing } } WHERE { ?o sosa:madeBySensor ex:s3 ; ?any ?thing }`,
    () =>
      random.pick([
        'CLEAR SILENT GRAPH ex:g1',
        'ADD SILENT ex:g1 TO DEFAULT',
        'COPY DEFAULT TO ex:g2',
        'MOVE SILENT ex:g2 TO ex:g1',
        'DROP NAMED',
      ]),
  ];
  return random
    .shuffled(operations)
    .slice(0, 1 + random.below(3))
    .map((make) => make())
    .join(' ;\n');
}
