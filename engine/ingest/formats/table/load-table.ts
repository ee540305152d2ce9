import { badInput } from '../../../model/errors.js';
import type { LoadContext } from '../../input/load-options.js';
import type { ColumnPreview } from '../../input/preview.js';
import type { ReadingSink } from '../../write/reading-sink.js';
import { Header } from './header.js';
import { describeIsdColumn, isIsdTable, loadIsdTable } from './isd.js';
import type { Layout, ReadingColumns } from './layout.js';
import { analyseTable, rolesIn } from './layout.js';
import { ReadingRows } from './reading-rows.js';
import type { Table } from './table.js';

/** A table can list stations or areas, in place of readings. */
export interface TableSink extends ReadingSink {
  /** Absent where only readings are taken. */
  loadPlaces?(table: Table, layout: Exclude<Layout, ReadingColumns>): Promise<void>;
}

/** A flag with a slip in it would otherwise do nothing, and in silence. */
function checkFlags({ options }: LoadContext, { header, delimiter }: Table, layout: Layout): void {
  // In JSON a member may turn up later, and a long table has its properties in its rows.
  if (delimiter === undefined || (layout.holds === 'observations' && layout.property !== undefined)) return;
  const named = (names: readonly string[], flag: string): void => {
    for (const name of names) if (name !== options.property) header.named(name, flag);
  };
  named(Object.keys(options.units ?? {}), '--unit');
  named(Object.keys(options.types ?? {}), '--type');
  named(options.missing?.flatMap((entry) => /^(.+)=/.exec(entry)?.[1]?.trim() ?? []) ?? [], '--missing');
  const original = new Header(header.written);
  for (const name of Object.keys(options.rename ?? {})) original.named(name, '--rename');
}

/** Works out a table's layout, and loads it. A bad row is rejected alone. The rows before a fatal error are stored. */
export async function loadTable(load: LoadContext, table: Table, sink: TableSink): Promise<void> {
  const { header, sample, line, delimiter = null } = table;
  const { preview } = load.tally;
  const show = (describe: (column: number) => Partial<ColumnPreview>): void => {
    const example = (column: number): string | null =>
      sample.map(({ cells }) => cells[column]?.trim()).find(Boolean) ?? null;
    const columns = header.names.map(
      (name, column): ColumnPreview => ({
        name: name || (header.written[column] ?? ''),
        original: header.originals[column] ?? '',
        role: 'ignored',
        type: null,
        unit: null,
        example: example(column),
        ...describe(column),
      }),
    );
    if (preview) Object.assign(preview, { delimiter, headerLine: line, columns });
  };
  if (preview) show(() => ({}));
  if (isIsdTable(table)) {
    if (preview) show((column) => describeIsdColumn(header.names[column] ?? ''));
    return loadIsdTable(load, table, sink);
  }
  const layout = analyseTable(table, load);
  if (layout.holds !== 'observations' && !sink.loadPlaces) throw badInput('It holds no reading.');
  checkFlags(load, table, layout);
  const rows = layout.holds === 'observations' ? new ReadingRows(load, table, layout, sink) : undefined;
  try {
    await (layout.holds === 'observations' ? rows?.run() : sink.loadPlaces?.(table, layout));
  } finally {
    const roles = preview && rolesIn(layout);
    if (roles)
      show((column) => ({
        role: roles.get(column) ?? 'ignored',
        ...(roles.get(column) === 'value' && rows?.describe(column)),
      }));
  }
}
