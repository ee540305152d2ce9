import { badInput } from '../../../model/errors.js';
import { pointOf } from '../../../model/geo/geometry.js';
import { readGeometryLiteral } from '../../../model/geo/geometry-literal.js';
import { checkWktNesting } from '../../../model/rdf/nesting.js';
import { literal } from '../../../model/rdf/term.js';
import type { Load } from '../../input/load-options.js';
import { lineLabel } from '../../input/load-options.js';
import { PlacesLoader } from '../../write/places-loader.js';
import { Cells, HALF_A_POSITION } from './cells.js';
import type { Layout, ReadingColumns } from './layout.js';
import type { Row } from './rows.js';
import type { Table } from './table.js';
import { addRowsPaced } from './table.js';

/** Loads a list of stations, or of geometries. An empty cell leaves what is stored. */
export async function loadPlaceRows(load: Load, table: Table, layout: Exclude<Layout, ReadingColumns>): Promise<void> {
  const places = new PlacesLoader(load);
  const cells = new Cells(load, table, layout);
  const add = (row: Row): void => {
    const named = {
      id: cells.required(row, layout.id, '') || (load.options.station ?? ''),
      name: cells.name(row, layout.name),
    };
    if (layout.holds === 'stations') {
      const position = cells.position(row);
      cells.in(layout.id, () => places.addStation({ ...named, location: position === 'half' ? undefined : position }));
      if (position === 'half') load.tally.warn(lineLabel(load), HALF_A_POSITION);
      return;
    }
    const text = cells.required(row, [layout.geometry], '');
    checkWktNesting(text, load.limits);
    cells.in([layout.geometry], () => {
      const geometry = readGeometryLiteral(literal(text));
      if (!geometry) throw badInput('The geometry is empty.');
      if (geometry.type === 'Point' && !load.options.as) places.addStation({ ...named, location: pointOf(geometry) });
      else places.addArea({ ...named, geometry }, lineLabel(load));
    });
  };
  try {
    for await (const rows of table.blocks) {
      cells.study(rows, []);
      await addRowsPaced(load, rows, add);
      await places.flushIfFull();
    }
    cells.report();
  } finally {
    await places.flush();
  }
}
