import type { JSX } from 'preact';
import { counted } from '../ui/format.js';
import { Table } from '../ui/table.js';
import type { Report } from './ingest.js';

export function describeCounts({ stations, areas, observations, triples, rejected }: Report): string {
  const counts = Object.entries({ station: stations, area: areas, reading: observations, triple: triples }).filter(
    ([, count]) => count > 0,
  );
  return `${counts.map(([name, count]) => counted(count, name)).join(', ') || 'nothing'}${rejected > 0 ? `; ${rejected.toLocaleString()} rejected` : ''}`;
}

export function Problems({ report: { problems, error } }: { report: Report }): JSX.Element | null {
  const listed = error ? problems.slice(0, -1) : problems;
  return listed.length === 0 ? null : (
    <Table label="Problems" header={['Place', 'Problem']} rows={listed.map(({ at, message }) => [at, message])} />
  );
}
