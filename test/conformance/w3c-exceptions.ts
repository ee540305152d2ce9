const BY_REASON = {
  'Oxigraph stores numbers and times by value, so two spellings of one value are one term.': [
    'sparql10/open-world/open-eq-01',
    'sparql10/expr-builtin/dawg-str-1',
    'sparql10/expr-builtin/dawg-str-2',
    'sparql10/expr-builtin/sameTerm-simple',
    'sparql10/expr-builtin/sameTerm-eq',
    'sparql10/expr-builtin/sameTerm-not-eq',
    'sparql10/expr-equals/eq-graph-1',
    'sparql10/expr-equals/eq-graph-2',
    'sparql10/distinct/distinct-1',
    'sparql10/distinct/distinct-9',
  ],
  'Oxigraph takes a date with a zone and one without for unequal, where the case expects an error.': [
    'sparql10/open-world/date-2',
  ],
  'Oxigraph simplifies a doubled group before it scopes the FILTER of an OPTIONAL.': [
    'sparql10/optional-filter/dawg-optional-filter-005-not-simplified',
  ],
  'Oxigraph binds the variable of GRAPH inside the clause, where the specification joins it afterwards.': [
    'sparql10/graph/graph-variable-scope',
    'sparql10/graph/graph-optional',
    'sparql11/aggregates/agg-empty-group-count-graph',
    'sparql11/bindings/graph',
    'sparql11/negation/graph-minus',
  ],
  "Oxigraph's GROUP_CONCAT keeps a language tag that all values share.": [
    'sparql11/aggregates/agg-groupconcat-04',
    'sparql11/aggregates/agg-groupconcat-06',
  ],
  "Oxigraph's BNODE gives one node for one label in all solutions.": ['sparql11/functions/bnode01'],
  'In Oxigraph, a path of length zero matches only terms that are in the graph.': [
    'sparql11/property-path/zero_or_more_set_start',
    'sparql11/property-path/zero_or_more_set_end',
    'sparql11/property-path/zero_or_one_set_start',
    'sparql11/property-path/zero_or_one_set_end',
  ],
};

/** The cases of the W3C suites that Eyrie does not pass. The run checks that plain Oxigraph fails each of them too. */
export const EXCEPTIONS = new Map(Object.entries(BY_REASON).flatMap(([reason, ids]) => ids.map((id) => [id, reason])));
