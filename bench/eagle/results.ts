import type { TablesResults } from './tables-side.js';
import type { OxigraphComparison, VirtuosoComparison } from './triples-side.js';
import type { DataSet } from './weather.js';

/** All that the suite measured, from which the report and the chart are made. */
export interface Results {
  sizes: { fewer: DataSet; data: DataSet; larger: DataSet };
  triples: VirtuosoComparison;
  fewer: OxigraphComparison;
  tables: TablesResults;
}
