// At start-up the stores are compared with each other, because each can be whole by itself and still be out of date.

import type { Series } from '../../model/readings/series.js';
import type { Stores } from '../../stores/ports/stores.js';

/** A store takes a commit only after the log has it. */
export function checkLogReachesStores({ log, catalogue, graph, readings }: Stores, head: number): void {
  const applied = Math.max(catalogue.applied, graph.applied, readings.applied);
  if (applied > head) throw log.damaged(`the change log ends at commit ${head}, but a store holds commit ${applied}`);
}

/** Series are numbered in order, so a new one would inherit the readings of one that the catalogue has lost. */
export async function checkCatalogueIsWhole({ catalogue, readings }: Stores, series: readonly Series[]): Promise<void> {
  const missing = series.findIndex(({ id }, index) => id !== index);
  if (missing >= 0) throw catalogue.damaged(`the catalogue lacks series ${missing}`);
  if (await readings.hasSeriesBeyond(series.length))
    throw catalogue.damaged(`the catalogue lists ${series.length} series, but there are readings of later ones`);
}
