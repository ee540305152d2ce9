// Any reader can list jobs, while webhooks and mappings are for administrators. Jobs outlive an upgrade, so these
// functions also know the messages of releases that wrote whole addresses and remote bodies into them.

import type { LoadReport } from '../../engine/ingest/input/report.js';
import { redactAddresses } from '../../engine/model/secrets.js';
import { INGEST } from './ingest.js';

const REMOTE_BODY = /(?<=it answered \d{3}): .*/s;
/** What followed the address of a source, in the message of a row that could not be loaded. */
const ROW_FAULT = /(?::|, item )(\d+): /;
/** The messages of an upload that name other sources. A source without a name goes by its address. */
const OTHER_SOURCES = /No (?:mapping has|row of) the source .*/s;

/** A poll's error that does not start with its mapping is an old one, and quotes the rows of the remote body. */
function withoutRemoteRows(error: string): string {
  if (error.startsWith('The mapping ')) return error;
  const start = error.indexOf('://');
  const fault = start < 0 ? null : ROW_FAULT.exec(error.slice(start));
  if (!fault) return error;
  return `${error.slice(0, start + fault.index)} cannot be loaded at row ${fault[1]}.`;
}

const withoutSourceAddresses = (message: string): string => message.replace(OTHER_SOURCES, redactAddresses);

/** A job's error without secrets. That of an upload keeps its IRIs, which are the uploader's own data. */
export function shownError(kind: string, error: string): string {
  if (kind === INGEST) return withoutSourceAddresses(error);
  return redactAddresses(withoutRemoteRows(error.replace(REMOTE_BODY, '.')));
}

/** A load's report without secrets. */
export function shownReport(report: LoadReport): LoadReport {
  const problems = report.problems.map(({ at, message }) => ({ at, message: withoutSourceAddresses(message) }));
  return { ...report, problems };
}
