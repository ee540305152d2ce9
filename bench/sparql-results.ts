// The parts of the SPARQL 1.1 Query Results JSON Format that the benchmark reads.

export interface ResultTerm {
  value: string;
  datatype?: string;
}

/** The answer to a SELECT query that binds every one of these variables. */
export interface SelectResults<Variable extends string = string> {
  head: { vars: Variable[] };
  results: { bindings: Record<Variable, ResultTerm>[] };
}
