// The names in a data folder, which docs/storage.md describes.

/** The stores that a folder can hold. A server can take the place of each. */
export const PART_FILES = {
  log: 'log',
  catalogue: 'series.log',
  readings: 'readings.duckdb',
  graph: 'graph.duckdb',
} as const;

export type PartName = keyof typeof PART_FILES;
export const PART_NAMES = Object.keys(PART_FILES) as PartName[];

export const MARKER_FILE = 'eyrie.json';
export const LOCK_FILE = 'eyrie.lock';
export const PROGRESS_FILE = 'eyrie.progress';
export const SCRATCH_FOLDER = 'eyrie.tmp';
export const CUT_OFF_FOLDER = 'cut-off';
const JOBS_FOLDER = 'jobs';

/** Whether Eyrie made this entry of a data folder. Drafts and DuckDB's logs add an ending to their file's name. */
export function isOwnEntry(name: string): boolean {
  const stem = name.replace(/\.(?:new|wal)$/, '');
  return stem.startsWith('eyrie.') || [...Object.values(PART_FILES), CUT_OFF_FOLDER, JOBS_FOLDER].includes(stem);
}
