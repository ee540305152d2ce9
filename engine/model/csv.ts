const FORMULA = /^'*[=+\-@\t\r]/;

const isFormula = (text: string): boolean => FORMULA.test(text) && !/^[+-](?:INF|[\d.]+(?:e[+-]?\d+)?)$/i.test(text);

/** A cell of CSV. An apostrophe goes before text that a spreadsheet would run as a formula; a signed number is none. */
export function csvText(text: string): string {
  const safe = isFormula(text) ? `'${text}` : text;
  return /[",\r\n]|^[#/]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** Removes the apostrophe that `csvText` put before a formula. */
export function withoutFormulaGuard(cell: string): string {
  return cell.startsWith("'") && isFormula(cell.slice(1)) ? cell.slice(1) : cell;
}
