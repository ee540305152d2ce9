/** A row of the table that the benchmark prints. */
export type ReportRow = [what: string, measured: string, target: string];

/** A suite yields rows of that table, or text to print as it is. */
export type Report = AsyncGenerator<ReportRow | string, void>;
