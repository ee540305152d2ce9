import { badInput } from '../../model/errors.js';
import { pointOf } from '../../model/geometry.js';
import { readGeometryLiteral } from '../../model/geometry-literal.js';
import { literal } from '../../model/term.js';
import type { CsvRow } from '../formats/csv-rows.js';
import { type Load, placeIn } from '../load-options.js';
import { PlacesLoader } from '../places-loader.js';
import type { Cells } from './cells.js';
import type { Layout, ReadingColumns } from './layout.js';
import { HALF_A_POSITION, type RowLoader } from './row-loader.js';

/** Loads a list of stations, or of geometries. An empty cell leaves what is stored. */
export function placeRows(load: Load, layout: Exclude<Layout, ReadingColumns>, cells: Cells): RowLoader {
  const places = new PlacesLoader(load);
  const add = (row: CsvRow): void => {
    const named = { id: cells.required(row, layout.id, ''), name: cells.text(row, layout.name) };
    if (layout.holds === 'stations') {
      const position = cells.position(row, layout);
      cells.in(layout.id, () => places.addStation({ ...named, location: position === 'half' ? undefined : position }));
      if (position === 'half') load.tally.warn(placeIn(load, row.line), HALF_A_POSITION);
      return;
    }
    const text = cells.required(row, [layout.geometry], '');
    cells.in([layout.geometry], () => {
      const geometry = readGeometryLiteral(literal(text));
      if (!geometry) throw badInput('The geometry is empty.');
      if (geometry.type === 'Point' && !load.options.as) places.addStation({ ...named, location: pointOf(geometry) });
      else places.addArea({ ...named, geometry }, placeIn(load, row.line));
    });
  };
  return { add, flushIfFull: () => places.flushIfFull(), flush: () => places.flush() };
}
