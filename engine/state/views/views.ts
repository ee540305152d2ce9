import type { Records } from '../../model/log/records.js';
import { OBSERVATION_PREFIX } from '../../model/rdf/ids.js';
import type { IndexedPredicates } from '../../model/rdf/indexed-predicates.js';
import { ONTOLOGY_PREDICATES, Ontology } from '../../model/rdf/ontology.js';
import { QuadIndex } from '../../model/rdf/quad-index.js';
import type { StampedGraphs } from '../../model/rdf/streams.js';
import type { Term } from '../../model/rdf/term.js';
import type { Roles } from '../../model/readings/observation-patterns.js';
import type { Stores } from '../../stores/ports/stores.js';
import type { Directory } from './directory.js';
import { DirectoryView } from './directory-view.js';
import { EvaluatorsView } from './evaluators-view.js';
import { PredicateCountsView } from './predicate-counts-view.js';
import { QuadsView } from './quads-view.js';
import { RecordsView } from './records-view.js';
import { RolesView } from './roles-view.js';
import { RollupLedger } from './rollup-ledger.js';
import type { SeriesIndex } from './series-index.js';
import { SeriesView } from './series-view.js';
import { StampedGraphsView } from './stamped-graphs-view.js';
import type { View } from './view.js';

/** What a process knows without asking a store. Only commits change it. */
export interface Views {
  readonly records: Records;
  /** Which roll-ups can be trusted, as of the moment at which this is read. */
  readonly rollups: RollupLedger;
  readonly roles: Roles;
  /** How many plain triples each predicate has. One that has none is absent. */
  readonly plainPredicates: ReadonlyMap<Term, number>;
  readonly series: SeriesIndex;
  readonly ontology: Ontology;
  /** Plain triples that state a part of an observation on a generated IRI. A reading put there replaces them. */
  readonly strays: QuadIndex;
  readonly stamped: StampedGraphs;
  readonly directory: Directory;
}

export interface ViewSet {
  readonly views: Views;
  /** Each may read those before it, so they are rebuilt and given commits in this order. */
  readonly inOrder: readonly View[];
}

/** Makes every view, empty. */
export function createViews({ readings, evaluators }: Stores, predicates: IndexedPredicates): ViewSet {
  const records = new RecordsView();
  const roles = new RolesView();
  const predicateCounts = new PredicateCountsView();
  const series = new SeriesView(readings, records);
  const ontology = new QuadsView(new Ontology(), () => ({ predicates: ONTOLOGY_PREDICATES }));
  const strays = new QuadsView(new QuadIndex([]), () => ({
    subjectPrefix: OBSERVATION_PREFIX,
    predicates: [...roles.roles.all],
  }));
  const stamped = new StampedGraphsView();
  const directory = new DirectoryView(series, predicates);
  const views: Views = {
    records,
    series,
    directory,
    ontology: ontology.index,
    strays: strays.index,
    get rollups() {
      return new RollupLedger(records);
    },
    get roles() {
      return roles.roles;
    },
    get plainPredicates() {
      return predicateCounts.counts;
    },
    get stamped() {
      return stamped.graphs;
    },
  };
  const threads = new EvaluatorsView(evaluators);
  return { views, inOrder: [records, roles, predicateCounts, series, ontology, strays, stamped, directory, threads] };
}
