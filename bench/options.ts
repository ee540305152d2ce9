import { parseArgs } from 'node:util';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    full: { type: 'boolean', default: false },
    chart: { type: 'string' },
    case: { type: 'string', multiple: true, default: [] },
  },
});

export const { full: isFull, chart: chartFile, case: caseNames } = values;
export const suiteNames = positionals;

/** The quick form shows that everything runs and agrees. Only the full one's figures are comparable with the targets. */
export const sized = <Size>(full: Size, quick: Size): Size => (isFull ? full : quick);
